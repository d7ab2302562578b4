"""Which posterior moments exist. Quadrature cannot tell, so the tails are read exactly."""

from collections.abc import Mapping

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.size_priors import LognormalPrior, WeibullPrior
from ndtstats.flaws.zone import Zone

# A moment this close to being infinite is made of values of sigma too large to compute with.
_MARGINS = {1: 0.03, 2: 0.3}
_COUNT_REASON = (
    "with Jeffreys's prior, the data cannot rule out a vast number of flaws of sizes that are "
    "never reported. Give an expected_count with a gamma prior"
)
_SIGMA_REASON = (
    "the prior on sigma has a heavy tail, and too few flaws were measured to shorten it. "
    "Dilate the size prior less"
)
_LABELS = {
    "missed": "the count",
    "poisson_mean": "the flaw density",
    "small_flaws": "the small flaws",
}


def require_proper(model: FlawModel) -> None:
    if not _count_moment_exists(model, 0) or _sigma_freedom(model) <= 0:
        raise NoEstimateError(f"The posterior is improper: {_COUNT_REASON}.")


def missing_moments(model: FlawModel) -> dict[tuple[str, int], str]:
    """The reason for each (quantity, order) whose moment is infinite."""
    missing: dict[tuple[str, int], str] = {}
    for order in (1, 2):
        if not _count_moment_exists(model, order) or _sigma_freedom(model, order) <= 0:
            missing |= {(name, order): _COUNT_REASON for name in ("missed", "poisson_mean")}
        if _sigma_freedom(model) <= order + _MARGINS[order]:
            missing |= {(name, order): _SIGMA_REASON for name in ("mu", "sigma")}
    return missing


def explain(missing: Mapping[tuple[str, int], str]) -> list[str]:
    names: dict[tuple[str, str], list[str]] = {}
    for (name, order), reason in missing.items():
        if order == 1 or (name, 1) not in missing:
            what = "mean or standard deviation" if order == 1 else "standard deviation"
            names.setdefault((what, reason), []).append(_LABELS.get(name, name))
    return [
        f"There is no posterior {what} for {' and '.join(labels)}: {reason}, or read the quantiles."
        for (what, reason), labels in names.items()
    ]


def _visible(model: FlawModel, zone: Zone) -> tuple[float, float]:
    """The true sizes outside which a flaw of this zone never gives an indication."""
    smallest, largest = _detectable(model, zone)
    if model.small_indications:
        return smallest, largest
    return max(smallest, model.smallest_reported(zone)), largest


def _detectable(model: FlawModel, zone: Zone) -> tuple[float, float]:
    points = zone.curve.breakpoints
    points = points[points > 0]
    if not zone.coverage:
        return np.inf, 0.0
    if not len(points):
        return 0.0, np.inf
    between = np.r_[points[0] * (1 - 1e-9), (points[1:] + points[:-1]) / 2, points[-1] * 1.001]
    seen = np.flatnonzero(model.pod(zone, between).max(axis=0) > 0)
    ends = np.r_[0, points, np.inf]
    return (float(ends[seen[0]]), float(ends[seen[-1] + 1])) if len(seen) else (np.inf, 0.0)


def _true_sizes(model: FlawModel) -> tuple[Floats, Floats]:
    """The smallest and largest true size that each measured flaw may have."""
    bounds = []
    for zone in model.zones:
        error = zone.sizing_error
        low, high = (error.true_size(zone.measured, side * error.cut) for side in (-1, 1))
        if model.likelihood == "exact" and zone.curve.size_range is None:
            low = np.maximum(low, _detectable(model, zone)[0])
        bounds.append([low, high])
    low, high = np.hstack(bounds)
    return low, high


def _seen_at(model: FlawModel, factor: float) -> bool:
    """Whether flaws far smaller, or far larger, than the usual ones give indications."""
    fates = model.fates(np.array([model.prior.size.typical_size * factor]))
    return bool((fates.reported + fates.small).min() > 1e-25)


def _count_moment_exists(model: FlawModel, order: int) -> bool:
    """With no rate in the count's prior, the integrand grows as a power of 1 / P(indication)."""
    if model.prior.count.rate > 0:
        return True
    prior, power = model.prior.size, model.counts.shape + order
    floors, ceilings = zip(*(_visible(model, zone) for zone in model.zones), strict=True)
    floor, ceiling = min(floors), max(ceilings)
    low, high = _true_sizes(model)
    if isinstance(prior, WeibullPrior):
        spare = model.prior.count.shape + order
        if ceiling < np.inf and prior.rate_shape <= prior.shape_max * spare:
            return False
        if floor == 0 or prior.shape_max < 1:
            return True
        if prior.shape_max == 1:
            return bool(power * floor < low.sum() + prior.rate_rate)
        with np.errstate(over="ignore"):
            return bool(power < np.sum((low / floor) ** max(prior.shape_min, 1)))
    assert isinstance(prior, LognormalPrior)
    if _seen_at(model, 1e-40) and _seen_at(model, 1e40):
        return True
    if prior.mu_weight <= model.prior.count.shape + order:
        return False
    return (floor == 0 or _squares_stay_positive(prior, power, floor, low, 1)) and (
        ceiling == np.inf or _squares_stay_positive(prior, power, ceiling, high, -1)
    )


def _squares_stay_positive(
    prior: LognormalPrior, power: float, limit: float, sizes: Floats, side: int
) -> bool:
    """As sigma shrinks, the integrand is exp(-Q(mu) / 2 sigma²). Is Q positive beyond `limit`?"""
    distance = np.geomspace(1e-4, 1e4, 400)
    gaps = side * np.log(np.maximum(sizes, 1e-300) / limit)
    of_flaws = [np.sum(np.maximum(gaps + one, 0) ** 2) for one in distance]
    of_prior = prior.mu_weight * (side * (prior.mu_mean - np.log(limit)) + distance) ** 2
    return bool(np.all(prior.sum_of_squares + of_prior + of_flaws > power * distance**2))


def _sigma_freedom(model: FlawModel, count_order: int = 0) -> float:
    """The posterior of ln sigma falls as sigma to the minus this power."""
    prior = model.prior.size
    if not isinstance(prior, LognormalPrior):
        return np.inf
    freedom = prior.sigma_weight
    tiny = np.array([prior.typical_size * 1e-40])
    for zone in model.zones:
        # A flaw whose true size may be next to nothing says nothing against a huge sigma.
        at_zero = (
            zone.sizing_error.reaches(zone.measured, 0.0) * model.pod_of_found(zone, tiny).max()
        )
        freedom += np.count_nonzero(at_zero < 1e-12)
    if model.prior.count.rate == 0 and not (_seen_at(model, 1e-40) or _seen_at(model, 1e40)):
        freedom -= model.counts.shape + count_order
    return float(freedom)
