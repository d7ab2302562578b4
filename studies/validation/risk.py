"""Failure risk against closed forms, independent quadrature and simulated vessels."""

import numpy as np
import openturns as ot
from scipy import integrate, stats

from ndtstats.flaws import FlawPrior, SizingError, Zone, fit_flaws
from ndtstats.pod import known_curve
from ndtstats.reliability.risk import CriticalSize, Fracture, LimitState, failure_risk
from ndtstats.report import plot
from ndtstats.workflow import run_study
from studies.pages import DOCS, markdown_table
from studies.validation import risk_questions as questions

# With exponential sizes and a constant POD, the count and the rate have gamma posteriors.
POD, MEASURED = 0.8, [0.7, 1.9, 1.2]
COUNT = stats.gamma(5 + 3, scale=1 / (1 + POD))
RATE_SHAPE, RATE_RATE = 100 + 3, 100 + sum(MEASURED)
TIMES, REPEATS = [0, 15, 30], [10, 20]


def conjugate_posterior():
    prior = FlawPrior(
        size_law="exponential", expected_count=5, size_prior={"rate_mean": 1.0, "rate_sd": 0.1}
    )
    return fit_flaws(Zone(known_curve("constant", value=POD, unit="mm"), MEASURED), prior)


def missed_above(size):
    """The mean number of missed flaws above a size, in closed form."""
    return COUNT.mean() * (1 - POD) * (1 + np.maximum(size, 0) / RATE_RATE) ** -RATE_SHAPE


def over_lognormal(median, log_sd):
    """`missed_above`, averaged over a log-normal critical size."""
    z = np.linspace(-12, 12, 4801)
    return integrate.trapezoid(missed_above(median * np.exp(log_sd * z)) * stats.norm.pdf(z), z)


def lognormal(median, log_sd):
    return ot.LogNormal(np.log(median), log_sd)


def fracture_case(stress):
    """Log-normal toughness, stress and geometry factor make the critical size log-normal."""
    criterion = Fracture(
        toughness=lognormal(120, 0.2),
        stress=lognormal(stress, 0.1),
        geometry_factor=lognormal(1.1, 0.05),
    )
    median = 1000 * (120 / (1.1 * stress)) ** 2 / np.pi
    return criterion, over_lognormal(median, 2 * np.linalg.norm([0.2, 0.1, 0.05]))


def two_modes_case(level):
    """Any flaw fails if either of two among six normal variables is extreme."""
    laws = {name: ot.Normal() for name in "abcdef"}

    def margin(size, **x):
        return np.minimum(level - x["a"], level + 0.1 + x["b"]) - 1e-9 * size

    chance = stats.norm.sf([level, level + 0.1])
    return LimitState(margin, laws), missed_above(0) * (chance.sum() - chance.prod())


def exact_cases():
    """(name, criterion, the exact mean number of failures)."""
    for size in (5, 15, 22, 30):
        yield f"Critical size {size} mm", size, missed_above(size)
    for median in (20, 60):
        yield (
            f"Log-normal critical size, median {median} mm",
            CriticalSize(lognormal(median, 0.3)),
            over_lognormal(median, 0.3),
        )
    for stress in (400, 200, 150, 110):
        yield f"Fracture, three laws, median stress {stress} MPa", *fracture_case(stress)
    yield "Limit state, two failure modes in six variables", *two_modes_case(6.0)


def _exact_table(seeds=10):
    flaws, rows = conjugate_posterior(), []
    for name, criterion, exact in exact_cases():
        risks = [failure_risk(flaws, criterion, seed=seed) for seed in range(seeds)]
        errors = np.array([risk.expected_failures[0] / exact - 1 for risk in risks])
        stated = np.mean([risk.error[0] / risk.probability[0] for risk in risks])
        actual = np.sqrt(np.mean(errors**2))
        rows.append(
            (
                name,
                f"{exact:.4e}",
                f"{risks[0].expected_failures[0]:.4e}",
                f"{100 * actual:.3f} %",
                f"{100 * stated:.3f} %",
            )
        )
    return markdown_table(["Case", "Exact", "Ours", "Actual error", "Stated error"], rows)


def _pod(size, median):
    return stats.norm.cdf(2 * np.log(size / median))


def _reported(size, median):
    """A flaw is reported if detected, and measured at 2 mm or more with an error of ±0.5 mm."""
    return _pod(size, median) * np.clip(size - 1.5, 0, 1)


def simulated_vessels(vessels, seed=0):
    """P(failure by each of TIMES) in vessels drawn from the prior whose inspection reports nothing.

    Returns the number of those vessels, and the shares for each programme. Cracks grow in small
    steps, by no closed form.
    """
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.gamma(4, 1, vessels))
    vessel = np.repeat(np.arange(vessels), counts)
    shape, rate = rng.uniform(1.2, 2.0, vessels), rng.gamma(25, 0.02, vessels)
    size = rng.weibull(shape[vessel]) / rate[vessel]
    luck = rng.random(len(size))
    clean = np.bincount(vessel, luck < _reported(size, 4.0), vessels) == 0
    vessel, size, luck = (values[clean[vessel]] for values in (vessel, size, luck))
    toughness = 60 * np.exp(0.2 * rng.standard_normal(len(size)))
    coefficient = 1e-11 * np.exp(0.4 * rng.standard_normal(len(size)))
    sizes = [size]
    for _ in range(TIMES[-1]):
        for _ in range(2):  # the midpoint rule, over 500 cycles
            half = size + 250 * _growth(size, coefficient)
            size = np.minimum(size + 500 * _growth(half, coefficient), 1e4)
        sizes.append(size)
    broken = [_intensity(size, 300) >= toughness for size in sizes]
    lucks = {"full": [luck] * 2, "independent": rng.random((2, len(luck)))}
    programmes = {
        "no repeats": (4.0, []),
        "full": (4.0, lucks["full"]),
        "independent": (4.0, lucks["independent"]),
        "better": (2.5, lucks["full"]),
    }
    shares = {}
    for name, (median, later) in programmes.items():
        kept = luck >= _reported(sizes[0], median)
        repeats = dict(zip(REPEATS, later, strict=False))
        failed, shares[name] = np.zeros(len(size), bool), []
        for year in range(TIMES[-1] + 1):
            failed |= kept & broken[year]
            if year in repeats:
                kept &= repeats[year] >= _reported(sizes[year], median)
            if year in TIMES:
                shares[name].append(len(np.unique(vessel[failed])) / clean.sum())
    return clean.sum(), shares


def _intensity(size, stress):
    return 1.12 * stress * np.sqrt(np.pi * size / 1000)


def _growth(size, coefficient):
    return 1000 * coefficient * _intensity(size, 150) ** 3


def clean_vessel():
    """The posterior of the simulated vessels."""
    size_prior = {"shape_min": 1.2, "shape_max": 2.0, "shape_r": 1, "shape_t": 1}
    prior = FlawPrior(expected_count=4, size_prior=size_prior | {"rate_mean": 0.5, "rate_sd": 0.1})
    curve = known_curve("normal", q=2, median=4, unit="mm")
    return fit_flaws(Zone(curve, [], threshold=2, sizing_error=SizingError("uniform", 1)), prior)


def clean_vessel_exact(critical_size):
    """P(a missed flaw above the size), by a dense product rule over shape, rate and size."""

    def rule(low, high, points):
        nodes, weights = np.polynomial.legendre.leggauss(points)
        return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2

    (shape, by_shape), (rate, by_rate) = rule(1.2, 2, 40), rule(0.01, 1.4, 160)

    def share(chance, low, high):
        size, weights = rule(low, high, 120)
        density = stats.weibull_min.pdf(size, shape[:, None, None], scale=1 / rate[:, None])
        return density @ (weights * chance(size, 4.0))

    exposure = 1 + share(_reported, 1.5, 2.5) + share(_reported, 2.5, 80)
    missed = share(lambda *x: 1 - _reported(*x), critical_size, 6 * critical_size)
    posterior = np.outer(by_shape, by_rate * stats.gamma.pdf(rate, 25, scale=0.02)) / exposure**4
    return np.sum(posterior * -np.expm1(-4 * np.log1p(missed / exposure))) / posterior.sum()


def _weibull_table():
    flaws, rows = clean_vessel(), []
    for size in (6, 12, 20, 25, 30):
        risk = failure_risk(flaws, size)
        ours = f"{risk.probability[0]:.4e} ± {risk.error[0]:.0e}"
        rows.append((f"{size} mm", f"{clean_vessel_exact(size):.4e}", ours))
    return markdown_table(["Critical size", "Dense quadrature", "Ours"], rows)


def computed_vessels():
    """The same programmes, as `failure_risk` computes them."""
    flaws, better = clean_vessel(), known_curve("normal", q=2, median=2.5, unit="mm")
    criterion = Fracture(
        toughness=lognormal(60, 0.2),
        stress=300,
        stress_range=150,
        paris_coefficient=lognormal(1e-11, 0.4),
        paris_exponent=3,
        cycles=1000,
    )
    options = {"times": TIMES, "inspections": REPEATS}
    full = failure_risk(flaws, criterion, compare={"better": better}, **options)
    return {
        "no repeats": full.without_repeats,
        "full": full,
        "independent": failure_risk(flaws, criterion, correlation="independent", **options),
        "better": full.compared["better"],
    }


def _simulation_table(batches=16):
    runs = [simulated_vessels(500_000, seed) for seed in range(batches)]
    kept = np.array([count for count, _ in runs])
    labels = {
        "no repeats": "No repeats",
        "full": "Repeats, full correlation",
        "independent": "Repeats, independent",
        "better": "Repeats, full correlation, a better curve",
    }
    rows = []
    for name, risk in computed_vessels().items():
        shares = kept @ [run[name] for _, run in runs] / kept.sum()
        errors = np.sqrt(shares * (1 - shares) / kept.sum())
        for index, time in enumerate(TIMES):
            simulated = f"{shares[index]:.5f} ± {errors[index]:.5f}"
            ours = f"{risk.probability[index]:.5f} ± {risk.error[index]:.0e}"
            rows.append((labels[name], time, simulated, ours))
    return markdown_table(["Programme", "Year", "Simulated", "Ours"], rows)


def _crack_table():
    rows = [
        (name, reference, questions.one_crack(times=time, inspections=inspections).text())
        for name, (time, inspections, reference) in questions.ONE_CRACK.items()
    ]
    return markdown_table(["Case", "Separate code", "Ours"], rows)


def _complicated_table():
    rows = []
    for correlation in ("full", "independent"):
        count, *simulated = questions.simulated_vessel(correlation, 2_000_000)
        risk = questions.computed_vessel(correlation)
        for index, year in enumerate(questions.YEARS):
            cells = []
            for shares, ours in zip(simulated, (risk.probability, risk.annual), strict=True):
                error = np.sqrt(shares[index] / count)
                cells += [f"{shares[index]:.5f} ± {error:.5f}", f"{ours[index]:.5f}"]
            rows.append((correlation, year, *cells))
    headings = ["Correlation", "Year", "Failed, simulated", "Ours", "Annual, simulated", "Ours"]
    return markdown_table(headings, rows)


def report():
    worked = run_study(DOCS.parent / "studies" / "risk" / "one-crack.toml")
    plot(worked.outcomes["risk"].risk, DOCS / "figures" / "annual-risk.png")
    return f"""## Failure risk

With exponential sizes and a constant POD, the mean number of missed flaws above a size has a closed
form. It is the exact mean number of failures for a fixed critical size, and gives it by one plain
integral for a log-normal one. The actual error is the root mean square over 10 seeds.

{_exact_table()}

Eight million vessels are drawn from a prior and inspected, with a threshold and a sizing error.
Those with no flaw reported are kept. Their cracks grow by Paris's law in small steps, with
uncertain toughness and growth, and are inspected again in years 10 and 20. The table gives the
probability of one or more failures.

{_simulation_table()}

Simulation cannot reach small probabilities. For the same vessels and a fixed critical size, a dense
quadrature that shares no code with the product can.

{_weibull_table()}

### One growing crack

The fatigue example of Morato and others (2022), recomputed on 8 million cases. The initial depth is
exponential with mean 1 mm, the crack fails at 20 mm, and POD is 1 - exp(-a / 8 mm).

{_crack_table()}

### Zones, coverage, sizing and a clean inspection

Two million vessels have a weld, of which 70 % is inspected, and a nozzle that is hard to reach.
Sizing has a bias, and a scatter that grows. Those are kept in which nothing is found at first or in
year 5. In year 10 a better curve covers 90 %, and its finds are repaired from 4 mm.

{_complicated_table()}
"""
