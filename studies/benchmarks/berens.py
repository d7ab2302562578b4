"""Berens fits: each bound, the bootstrap against statsmodels, and large tables."""

import warnings
from functools import partial

import numpy as np
import statsmodels.api as sm

from ndtstats.pod import fit_hit_miss, fit_signal_response
from studies.benchmarks.measure import in_fresh_process, seconds, targets_table

RESAMPLES = 2000
SIGNAL = {"threshold": 1.0, "left_censor": 0.4, "right_censor": 5.0}
LARGE = """
import numpy as np
from ndtstats.pod import fit_hit_miss, fit_signal_response
rng = np.random.default_rng(0)
size = np.exp(rng.uniform(-1.5, 2, {rows}))
signal = size * rng.lognormal(0, 0.4, {rows})
"""


def _statsmodels_bootstrap(size, hit):
    rng, design = np.random.default_rng(0), sm.add_constant(np.log(size))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for rows in rng.integers(len(size), size=(RESAMPLES, len(size))):
            sm.GLM(hit[rows], design[rows], family=sm.families.Binomial()).fit()


def report():
    size = np.exp(np.linspace(-1.5, 2, 100))
    signal = size * np.random.default_rng(1).lognormal(0, 0.4, 100)
    hit = (signal > 1).astype(float)
    rows = []
    for name, fit in {
        "hit/miss": partial(fit_hit_miss, size, hit),
        "signals": partial(fit_signal_response, size, signal, threshold=1.0),
        "censored signals": partial(fit_signal_response, size, signal, **SIGNAL),
    }.items():
        for bound, most in (("robust", 50), ("calibrated", 20)):
            ms = 1e3 * seconds(lambda f=fit, b=bound: f(bound=b).a90_95, repeats=21)
            rows.append(
                (f"Fit with the {bound} bound, {name}", f"{most} ms", f"{ms:.1f} ms", ms <= most)
            )
    ours = seconds(lambda: fit_hit_miss(size, hit, bound="bootstrap", resamples=RESAMPLES).a90_95)
    theirs = seconds(lambda: _statsmodels_bootstrap(size, hit), repeats=1)
    rows.append(
        (
            f"Bootstrap bound, {RESAMPLES} resamples, against a loop of statsmodels GLMs",
            "20 times faster",
            f"{theirs / ours:.0f} times ({1e3 * ours:.0f} ms, {theirs:.2f} s)",
            theirs / ours >= 20,
        )
    )
    for name, call in {
        "hit/miss": "fit_hit_miss(size, signal > 1)",
        "censored signals": f"fit_signal_response(size, signal, **{SIGNAL})",
    }.items():
        for count in (100_000, 1_000_000):
            time, memory = in_fresh_process(LARGE.format(rows=count), f"{call}.a90_95")
            target = count == 1_000_000
            rows.append(
                (
                    f"{count:,} rows, {name}",
                    "a few seconds, 1 GB" if target else "",
                    f"{time:.2f} s, {memory:.0f} MB",
                    time < 5 and memory < 1000 if target else None,
                )
            )
    return f"""## Berens fits

Each time covers the fit, all its checks and a90/95, on 100 flaws unless stated.

{targets_table(rows)}
"""
