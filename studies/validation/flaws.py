"""The vessel flaw model: reference values, the two engines, and simulation-based calibration."""

import itertools

import numpy as np
from scipy import stats

from ndtstats.flaws import FlawPrior, fit_flaws
from ndtstats.flaws.chains import convergence
from studies.pages import markdown_table
from studies.vessel_paper.printed_sampler import run_sampler
from studies.vessel_paper.setting import CRITICAL_SIZE, ERRORS, inspect, paper_prior, paper_zone

LAWS = ("weibull", "exponential", "lognormal")
# (threshold, expected count): count, shape, rate and P(missed flaw > 6 mm) from separate code.
REFERENCE = {
    (4, 50): (50.33, 1.667, 0.6953, 0.0058),
    (4, 10): (12.72, 2.036, 0.4446, 0.0065),
    (4, 4): (8.469, 2.280, 0.3929, 0.0051),
    (2, 50): (53.26, 1.805, 0.6019, 0.0052),
    (2, 10): (20.64, 2.256, 0.4304, 0.0051),
    (2, 4): (16.83, 2.488, 0.4007, 0.0041),
}
# The paper's tables 1 and 2, in the same order.
PAPER = ("45, 2.4, 0.46", "10, 2.0, 0.43", "4, 2.5, 0.36")
PAPER += ("44, 2.1, 0.49", "11, 2.4, 0.40", "6, 2.5, 0.38")
RANKS = 20
# Moderately wide, with a few flaws reported in most vessels and none in some.
CALIBRATION_PRIOR = {
    "shape_min": 1.2,
    "shape_max": 3.5,
    "rate_mean": 0.35,
    "rate_sd": 0.1,
    "mu_mean": 1.0,
    "mu_weight": 3.0,
    "sigma_guess": 0.45,
    "sigma_weight": 8.0,
}


def reference_rows():
    rows, worst = [], 0.0
    for ((threshold, expected), reference), printed in zip(REFERENCE.items(), PAPER, strict=True):
        zone, prior = paper_zone(threshold), paper_prior(expected)
        fit = fit_flaws(zone, prior, critical_size=CRITICAL_SIZE)
        means = np.array([fit.count.mean, *(one.mean for one in fit.parameters.values())])
        worst = max(worst, np.abs(means / reference[:3] - 1).max())
        traces = run_sampler(zone, prior, 32, 2000, printed=True)
        rows.append(
            (
                f"{threshold} mm, {len(zone.measured)}",
                expected,
                ", ".join(f"{value:.4g}" for value in means) + f", {fit.p_missed_critical:.5f}",
                ", ".join(map(str, reference)),
                f"{fit_flaws(zone, prior, likelihood='paper').count.mean:.2f}",
                "{:.0f}, {:.1f}, {:.2f}".format(*(one[:, 500:].mean() for one in traces.values())),
                printed,
            )
        )
    return rows, worst


def engine_gaps(law, error, *, chains=48, iterations=3000, printed=False):
    """Name: (quadrature's mean, the sampler's mean, its Monte Carlo standard error)."""
    zone, prior = paper_zone(error=error), paper_prior(size_law=law)
    fit = fit_flaws(zone, prior)
    exact = {"count": fit.count, **fit.parameters}
    gaps = {}
    seed = LAWS.index(law) * len(ERRORS) + list(ERRORS).index(error)
    for name, trace in run_sampler(
        zone, prior, chains, iterations, seed=seed, printed=printed
    ).items():
        kept = trace[:, iterations // 4 :]
        if np.ptp(kept):
            gaps[name] = exact[name].mean, kept.mean(), kept.std() / convergence(kept)[1] ** 0.5
    return gaps


def _largest_gap(gaps):
    return max(abs(sampled - exact) / error for exact, sampled, error in gaps.values())


def _engine_row(law, error):
    gaps = engine_gaps(law, error)
    control = engine_gaps(law, error, iterations=1500, printed=True)
    return (
        law,
        error,
        ", ".join(f"{name} {exact:.4g}" for name, (exact, _, _) in gaps.items()),
        ", ".join(f"{sampled:.4g} ± {noise:.1g}" for _, sampled, noise in gaps.values()),
        f"{_largest_gap(gaps):.1f}",
        f"{_largest_gap(control):.1f}",
    )


def _vessel(law, rng):
    """True values and flaw sizes, drawn from the calibration prior without the library."""
    given = CALIBRATION_PRIOR
    count = rng.poisson(rng.gamma(9, 15 / 9))
    if law == "lognormal":
        sigma = given["sigma_guess"] / np.sqrt(
            rng.chisquare(weight := given["sigma_weight"]) / weight
        )
        mu = rng.normal(given["mu_mean"], sigma / np.sqrt(given["mu_weight"]))
        return {"count": count, "mu": mu, "sigma": sigma}, rng.lognormal(mu, sigma, count)
    spread = (given["rate_sd"] / given["rate_mean"]) ** 2
    rate = rng.gamma(1 / spread, given["rate_mean"] * spread)
    if law == "exponential":
        return {"count": count, "rate": rate}, rng.exponential(1 / rate, count)
    shape = rng.uniform(given["shape_min"], given["shape_max"])
    return {"count": count, "shape": shape, "rate": rate}, rng.weibull(shape, count) / rate


def _posterior_draws(engine, zone, prior, seed):
    if engine == "quadrature":
        # The library's draws are stratified; a few out of many are as good as independent.
        vessels = fit_flaws(zone, prior).draws(20 * RANKS, seed=seed)
        drawn = {"count": vessels.count, **vessels.parameters}
        return {name: values[: RANKS - 1] for name, values in drawn.items()}
    traces = run_sampler(zone, prior, RANKS - 1, 100, seed=seed, printed=engine == "printed")
    return {name: trace[:, -1] for name, trace in traces.items()}


def calibration(engine, law, error, vessels, *, seed=0):
    """Name: the rank of each vessel's true value among its posterior draws."""
    rng = np.random.default_rng([seed, LAWS.index(law), list(ERRORS).index(error)])
    prior = FlawPrior(size_law=law, expected_count=15, count_sd=5, size_prior=CALIBRATION_PRIOR)
    ranks = {}
    for index in range(vessels):
        truth, sizes = _vessel(law, rng)
        zone, _ = inspect(sizes, rng, error=error)
        drawn, ties = _posterior_draws(engine, zone, prior, index), rng.random(RANKS)
        for name, true in truth.items():
            below = (drawn[name] < true) | ((drawn[name] == true) & (ties[1:] < ties[0]))
            ranks.setdefault(name, []).append(np.count_nonzero(below))
    return ranks


def uniformity(ranks):
    """The p-value of Neyman's smooth test, which sees a shift or a wrong width; Bonferroni."""
    basis = np.linalg.qr(np.vander(np.arange(RANKS), 3, increasing=True)).Q[:, 1:] * RANKS**0.5
    scores = [np.sum(basis[one].sum(axis=0) ** 2) / len(one) for one in ranks.values()]
    return min(len(scores) * stats.chi2.sf(max(scores), 2), 1.0)


def _calibration_rows(vessels):
    engines, rows = ("quadrature", "gibbs", "printed"), []
    for law in LAWS:
        pooled = {engine: {} for engine in engines}
        for error in ERRORS:
            found = {engine: calibration(engine, law, error, vessels) for engine in engines}
            rows.append((law, error, *(_p_value(uniformity(found[one])) for one in engines)))
            for engine, ranks in found.items():
                for name, values in ranks.items():
                    pooled[engine].setdefault(name, []).extend(values)
        rows.append((law, "all three", *(_p_value(uniformity(pooled[one])) for one in engines)))
    return rows


def _p_value(value):
    if value >= 0.01:
        return f"{value:.2f}"
    return f"**{value:.0e}**" if value else "**< 1e-300**"


def report(vessels=200):
    rows, worst = reference_rows()
    means = ["Threshold, flaws", "Expected count", "ndtstats: count, shape, rate, P"]
    others = ["Separate code", "Count by equation (3)", "Sampler as printed", "Paper"]
    engines = ["Law", "Sizing error", "Quadrature", "Gibbs", "Largest gap", "As printed"]
    return f"""
## Vessel flaws

### The paper's example

Posterior means for section 5 of Celeux and others (1998), with P the probability of a missed flaw
above 6 mm. Count, shape and rate differ from a separate calculation of the same model by at most
{100 * worst:.2f} % (target: 0.5 %); that calculation gives P to two digits.

{markdown_table(means + others, rows)}

The paper's tables differ, and its [errors](methods/flaws.md#departures-from-the-paper) explain only
part of that: its own sampler, run as printed, does not give them either. Equation (3) moves the
count by a few per cent. The paper's counts stay near the expected count whatever is found, which
the model does not allow: it reports about one flaw in ten, so three reports point to far more than
6 or 11 flaws. The printed counts are too low, which is the unsafe side.

### Gibbs against quadrature

The three flaws above, with an expected count of 10; 48 chains of 3,000 sweeps. Gaps are in Monte
Carlo standard errors, so up to about 3 is agreement. The last column is the largest gap of the
sampler as printed, run half as long. With exponential sizes and no sizing error, none of its errors
applies; with Weibull sizes it mixes so slowly that its bias shows better in the next table.

{markdown_table(engines, [_engine_row(*case) for case in itertools.product(LAWS, ERRORS)])}

### Simulation-based calibration

For each cell, {vessels} vessels are drawn from the prior, inspected and fitted. If an engine is
right, the rank of the true count and parameters among {RANKS - 1} posterior draws is uniform. The
table gives the p-value of a test of that (Neyman's smooth test, Bonferroni over the quantities);
bold is under 0.01. The sampler as printed is the control. Its exponential step has only the small
errors in sizing and threshold, which this many vessels cannot show, but the table above does.

{markdown_table([*engines[:4], "As printed"], _calibration_rows(vessels))}
"""
