"""Sizing: how often the allowances and the verdict hold, also where the errors are not normal."""

import numpy as np

from ndtstats.pod import assess_sizing
from studies.pages import markdown_table

ERRORS = {
    "normal": lambda true, rng: rng.normal(0, 0.5, len(true)),
    "scatter grows fourfold": lambda true, rng: rng.normal(0, 0.06 * true),
    "large flaws undersized": lambda true, rng: rng.normal(1 - 0.2 * true, 0.5),
    "skewed to undersizing": lambda true, rng: 0.4 - rng.gamma(2, 0.2, len(true)),
    "heavy tails": lambda true, rng: 0.3 * rng.standard_t(5, len(true)),
}


def row(name, flaws, count):
    rng, errors = np.random.default_rng(flaws), ERRORS[name]
    new = errors(rng.uniform(4, 16, 100_000), rng)
    borderline, found = np.quantile(np.abs(new), 0.8), []
    for _ in range(count):
        true = rng.uniform(4, 16, flaws)
        fit = assess_sizing(true, np.abs(true + errors(true, rng)), tolerance=borderline)
        largest = np.abs(16 + errors(np.full(100, 16.0), rng))
        found.append(
            [
                np.mean(-new <= fit.allowance),
                np.mean(largest + fit.allowance_at(largest) >= 16),
                fit.within.met is True,
                fit.scatter_grows,
                any(check.passed is False for check in fit.checks),
            ]
        )
    return name, flaws, *(f"{100 * share:.1f} %" for share in np.mean(found, axis=0))


def report(count=1000):
    header = ["Errors", "Flaws", "Allowance covers", "At the largest size", "Verdict met"]
    rows = [row(name, flaws, count) for name in ERRORS for flaws in (30, 100)]
    return f"""
## Sizing

True sizes run evenly from 4 to 16, with {count} studies a row. The allowance should cover 95 %
of new flaws, and the allowance at a measured size 95 % of those of the largest size. The tolerance
is the one that just 80 % of flaws meet, so the verdict should be "met" in at most 5 % of studies.

{markdown_table([*header, "Scatter grows", "A check fails"], rows)}

On NIST's Alaska pipeline data, the tests reproduce the published line: intercept 4.99368, slope
0.731111 and residual sd 6.080924.
"""
