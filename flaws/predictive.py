"""Could this inspection's findings have come from the prior, or from the fitted model?"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints, generator
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.size_grid import size_grid
from ndtstats.flaws.size_priors import WeibullPrior
from ndtstats.results import Caveat, Check

if TYPE_CHECKING:
    from ndtstats.flaws.draws import FlawDraws

_LEVEL = 0.01
_PRIOR_DRAWS = 1500
_FIT_POINTS = 40


class _Predicted(NamedTuple):
    """For each size law: the chance of a report, and that a report is of each size or more."""

    reported: Floats
    at_least: Floats


def predict(model: FlawModel, laws: tuple[Floats, Floats], rows: Ints, sizes: Floats) -> _Predicted:
    limits = [np.maximum(np.r_[0, sizes], zone.threshold) for zone in model.zones]
    edges = [zone.sizing_error.edges(at) for zone, at in zip(model.zones, limits, strict=True)]
    grid = size_grid(model, np.concatenate(edges))
    chances = np.zeros((len(rows), len(sizes) + 1))
    for zone, at in zip(model.zones, limits, strict=True):
        pod = model.pod(zone, grid.sizes) * zone.volume / model.volume
        above = zone.sizing_error.reaches(at, grid.sizes[:, None])
        for part, masses in grid.in_parts(model.prior.size.standard, *laws):
            chances[part] += (masses * pod[rows[part]]) @ above
    shares = chances[:, 1:] / np.maximum(chances[:, :1], 1e-300)
    return _Predicted(chances[:, 0], np.minimum(shares, 1))


def _two_sided(at_least: float, at_most: float) -> tuple[float, bool]:
    """The p-value, and whether the observation is high."""
    return float(min(2 * min(at_least, at_most), 1.0)), bool(at_least < at_most)


def _count_test(found: int, shape: Floats | float, odds: Floats) -> tuple[float, bool]:
    """The number reported is negative binomial, with mean `shape` times `odds`."""
    at_least = special.betainc(found, shape, odds / (1 + odds)).mean() if found else 1.0
    return _two_sided(at_least, special.betainc(shape, found + 1, 1 / (1 + odds)).mean())


def _order_test(at_least: Floats, rank: int, found: int) -> tuple[float, bool]:
    """For the `rank`-th largest of `found` sizes."""
    high = float(special.betainc(rank, found - rank + 1, at_least).mean())
    return _two_sided(high, 1 - high)


def _verdict(name: str, test: tuple[float, bool], source: str, next_step: str) -> Check:
    p_value, high = test
    if p_value >= _LEVEL:
        return Check(name, True, f"In line with {source}.", p_value=p_value)
    shown = f"= {p_value:.1g}" if p_value > 1e-3 else "< 0.001"
    verdict = f"{'Higher' if high else 'Lower'} than {source} allows (p {shown})."
    return Check(name, False, verdict, next_step, p_value)


def prior_checks(model: FlawModel) -> list[Check]:
    """The prior predictive tests of the number of flaws reported, and of their sizes."""
    prior, count, found = model.prior.size, model.prior.count, len(model.measured)
    laws = prior.location_scale(*prior.sample(generator(model.seed, 4), _PRIOR_DRAWS))
    ranks = {"largest": 1, "middle": (found + 1) // 2} if found > 2 else {"largest": 1}
    ranks = ranks if found else {}
    sizes = np.sort(model.measured)[[-rank for rank in ranks.values()]]
    predicted = predict(model, laws, np.arange(_PRIOR_DRAWS) % model.rows, sizes)
    checks = []
    if count.rate:
        test = _count_test(found, count.shape, predicted.reported / count.rate)
        advice = "Reconsider expected_count and the size prior, or dilate them."
        checks.append(_verdict("Number of flaws reported", test, "the prior", advice))
    for (label, rank), at_least in zip(ranks.items(), predicted.at_least.T, strict=True):
        advice = "Check the units, and reconsider the size prior or dilate it."
        test = _order_test(at_least, rank, found)
        checks.append(_verdict(f"Size of the {label} flaw", test, "the prior", advice))
    return checks


def shape_check(model: FlawModel, mean_shape: float | None) -> list[Check]:
    """No amount of data moves the shape out of its prior range, so piling up at an end is named."""
    prior = model.prior.size
    if not isinstance(prior, WeibullPrior) or prior.one_dimensional or mean_shape is None:
        return []
    place = (mean_shape - prior.shape_min) / (prior.shape_max - prior.shape_min)
    if 0.025 < special.betainc(prior.shape_r, prior.shape_t, place) < 0.975:
        return []
    verdict = (
        f"Pressed against the prior's range of {prior.shape_min:.3g} to {prior.shape_max:.3g}."
    )
    return [Check("Weibull shape", False, verdict, "Widen the range, or try another size law.")]


def fit_checks(vessels: "FlawDraws") -> list[Check]:
    """Posterior predictive tests. They use the data twice, so they err towards passing."""
    model, source = vessels.model, "the fitted model"
    ordered = np.sort(model.measured)
    found = len(ordered)
    places = np.unique(np.linspace(0, found - 1, min(found, _FIT_POINTS)).round().astype(int))
    sizes = np.unique(ordered[places])
    predicted = predict(model, (vessels.location, vessels.scale), vessels.curve_draw, sizes)
    odds = predicted.reported / model.counts.exposure(vessels.reported, vessels.small)
    test = _count_test(found, model.counts.shape + vessels.small_flaws.astype(float), odds)
    checks = [_verdict("Number of flaws reported", test, source, "Widen the prior on the count.")]
    if not found:
        return checks
    advice = "Try another size law, and check the POD curve and the sizing error."
    test = _order_test(predicted.at_least[:, -1], 1, found)
    checks.append(_verdict("Size of the largest flaw", test, source, advice))
    # Sizes are often rounded, so anything within a tie's step of the observed curve is a match.
    below = 1 - predicted.at_least.mean(axis=0)
    steps = [np.searchsorted(ordered, sizes, side) / found for side in ("left", "right")]
    gap = np.max(np.abs(below - np.clip(below, *steps))) + 1 / found
    p_value = float(special.smirnov(found, min(gap, 1.0))) * 2 if found > 4 else None
    if p_value is None:
        return [*checks, Check("Spread of the sizes", None, "Too few flaws to tell.")]
    if p_value < _LEVEL:
        verdict = f"The sizes stray from {source} by up to {gap:.2f} in cumulative probability."
        return [*checks, Check("Spread of the sizes", False, verdict, advice, p_value)]
    return [*checks, _verdict("Spread of the sizes", (min(p_value, 1.0), False), source, "")]


def failures(heading: str, checks: Iterable[Check]) -> list[str]:
    return [
        Caveat(f"{heading} {c.name}: {c.verdict[0].lower()}{c.verdict[1:]} {c.next_step}", "unsafe")
        for c in checks
        if c.passed is False
    ]
