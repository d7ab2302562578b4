"""Truth for the risk of one crack, and for a vessel with all that complicates an inspection."""

import numpy as np
from scipy import stats

from ndtstats.flaws import FlawPrior, SizingError, Zone, fit_flaws
from ndtstats.pod import known_curve
from ndtstats.reliability import CriticalSize, Fracture, failure_risk

# The fatigue example of Morato and others (2022), recomputed on 8 million cases by separate code.
ONE_CRACK = {
    "No inspection, by 10 years": (10, [], 0.00397),
    "No inspection, by 18 years": (18, [], 0.0206),
    "No inspection, by 30 years": (30, [], 0.0633),
    "By 30 years, inspected at 18": (30, [18], 0.0365),
    "By 30 years, nothing found at 18": (30, [{"time": 18, "found": False}], 0.0192),
}
YEARS = [6, 10, 11, 20]


def one_crack(**options):
    fatigue = Fracture(
        toughness=200,
        stress=100,
        thickness=20,
        geometry_factor=1,
        stress_range=stats.norm(70, 10),
        paris_coefficient=stats.lognorm(0.5, scale=np.exp(-30.0192)),
        paris_exponent=3.5,
        cycles=1e6,
    )
    curve = known_curve("exponential", rate=1 / 8, unit="mm")
    return failure_risk(stats.expon(), fatigue, pod=curve, **options)


def simulated_crack(cracks, inspections, seed=0):
    """Its annual probability in years 1 to 30, when independent inspections remove their finds."""
    rng = np.random.default_rng(seed)
    stress, log_c = rng.normal(70, 10, cracks), rng.normal(-35.2, 0.5, cracks)
    # In mm and N/mm^1.5, the depth to the power -0.75 falls by the same amount each year.
    fall = 0.75e6 * np.exp(log_c) * (stress * np.sqrt(np.pi)) ** 3.5
    start = rng.exponential(1, cracks) ** -0.75
    life = (start - 20**-0.75) / fall
    for time in sorted(inspections):
        depth = np.maximum(start - fall * time, 1e-9) ** (-1 / 0.75)
        life[(life > time) & (rng.random(cracks) > np.exp(-depth / 8))] = np.inf
    standing = np.array([np.count_nonzero(life > year) for year in range(31)])
    return 1 - standing[1:] / standing[:-1]


def computed_vessel(correlation, **options):
    """A weld, 70 % of which is inspected, and a nozzle that is hard to reach. Nothing is found at
    first, nor in year 5. In year 10 a better curve covers 90 %, and repairs from 4 mm."""
    error = SizingError("normal", 0.2, bias=0.3, slope=0.8, sd_growth=0.15)
    shared = {"threshold": 2, "sizing_error": error}
    weld, nozzle, better = (known_curve("normal", q=2, median=m) for m in (3, 7, 1.5))
    zones = [
        Zone(weld, [], name="weld", volume=3, coverage=0.7, **shared),
        Zone(nozzle, [], name="nozzle", **shared),
    ]
    sizes = {"rate_mean": 0.6, "rate_sd": 0.2}
    prior = FlawPrior(size_law="exponential", expected_count=4, count_sd=2, size_prior=sizes)
    return failure_risk(
        fit_flaws(zones, prior),
        CriticalSize(9, growth_rate=stats.lognorm(0.5, scale=0.2)),
        times=YEARS,
        inspections=[{"time": 5, "found": False}, {"time": 10, "pod": better, "coverage": 0.9}],
        repair_threshold=4,
        correlation=correlation,
        **options,
    )


def simulated_vessel(correlation, vessels, seed=0):
    """The number of such vessels among those drawn from the prior; the share of them that have
    failed by each of YEARS; and of those standing a year before, the share that then fail."""
    rng = np.random.default_rng(seed)
    vessel = np.repeat(np.arange(vessels), rng.poisson(rng.gamma(4, 1, vessels)))
    count = len(vessel)
    size = rng.exponential(1, count) / rng.gamma(9, 0.6 / 9, vessels)[vessel]
    rate = 0.2 * rng.lognormal(0, 0.5, count)
    in_nozzle, place, luck = rng.random(count) < 0.25, rng.random(count), rng.random(count)

    def found(time, median, coverage, limit):
        grown = size + rate * time
        pod = stats.norm.cdf(2 * np.log(grown / np.where(in_nozzle, 7, median)))
        mean, sd = 0.3 + 0.8 * grown, 0.2 + 0.15 * grown
        if correlation == "full":
            called = luck < pod * stats.norm.sf(limit, mean, sd)
        else:
            called = (rng.random(count) < pod) & (rng.normal(mean, sd) >= limit)
        return called & (place < coverage)

    def any_flaw(which):
        return np.bincount(vessel, which, vessels) > 0

    life, usual = (9 - size) / rate, np.where(in_nozzle, 1, 0.7)
    kept = ~any_flaw(found(0, 3, usual, 2) | found(5, 3, usual, 2) | (life <= 5))
    life[(life > 10) & found(10, 1.5, 0.9, 4)] = np.inf
    failed, before = (
        np.array([any_flaw(life <= year - lag)[kept].mean() for year in YEARS]) for lag in (0, 1)
    )
    return kept.sum(), failed, (failed - before) / (1 - before)
