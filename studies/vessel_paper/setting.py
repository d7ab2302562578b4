"""Section 5 of Celeux, Persoz, Ngatchou Wandji and Perrot (1998), and synthetic vessels."""

import numpy as np

from ndtstats.flaws import FlawPrior, SizingError, Zone
from ndtstats.pod import fit_hit_miss, known_curve

CURVE = known_curve("normal", q=3.2418, median=4.0084)
REFERENCE_FLAWS = [[(2, 1e-1), (3, 1e-7)], [(3, 1e-2), (4, 1e-3)]]
MEASURED = {4: [4.4], 2: [4.4, 3.2, 2.4]}
CRITICAL_SIZE = 6.0
ERRORS = {
    "uniform": SizingError("uniform", 1.0),
    "normal": SizingError("normal", 0.4),
    "none": None,
}


def paper_zone(threshold=2, error="uniform", curve=CURVE):
    return Zone(curve, MEASURED[threshold], threshold=threshold, sizing_error=ERRORS[error])


def paper_prior(expected_count=10, size_law="weibull", **changes):
    statements = {
        "reference_flaws": REFERENCE_FLAWS,
        "size_dilatation": 0.1,
        "count_dilatation": 0.1,
    }
    return FlawPrior(size_law=size_law, expected_count=expected_count, **statements | changes)


def inspect(true_sizes, rng, *, curve=CURVE, threshold=2.0, error="uniform"):
    """The zone that an inspection of these flaws gives, and which of them it reports."""
    measured = true_sizes.copy()
    if error == "uniform":
        measured += ERRORS[error].spread * (rng.random(len(measured)) - 0.5)
    elif error == "normal":
        measured += rng.normal(0, ERRORS[error].spread, len(measured))
    reported = (rng.random(len(measured)) < curve.pod(true_sizes)) & (measured >= threshold)
    return Zone(
        curve, measured[reported], threshold=threshold, sizing_error=ERRORS[error]
    ), reported


def large_zone(found, *, error="uniform", curve=CURVE, seed=0):
    """A zone with this many measured flaws, from the paper's law: shape 2, rate 0.5."""
    rng = np.random.default_rng(seed)
    zone, _ = inspect(2 * rng.weibull(2, 30 * found), rng, curve=curve, error=error)
    return Zone(curve, zone.measured[:found], threshold=2.0, sizing_error=ERRORS[error])


def wide_prior(size_law="weibull"):
    """Lets the data of a large zone speak."""
    sizes = {"shape_min": 0.8, "shape_max": 4, "rate_mean": 0.6, "rate_sd": 0.4}
    sizes |= {"mu_mean": 0.5, "mu_weight": 1, "sigma_guess": 0.5, "sigma_weight": 4}
    return FlawPrior(size_law=size_law, expected_count=5e4, count_sd=5e4, size_prior=sizes)


def estimated_curve(smallest=1.0, largest=12.0, trials=80):
    """Fitted to synthetic hits and misses from the paper's curve."""
    sizes = np.geomspace(smallest, largest, trials)
    return fit_hit_miss(sizes, np.random.default_rng(1).random(trials) < CURVE.pod(sizes))
