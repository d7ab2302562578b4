"""Size priors from reference flaws: "a vessel holds a flaw above this size with this chance"."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from scipy import special

from ndtstats.arguments import check_positive, check_probability
from ndtstats.errors import InputError
from ndtstats.flaws.size_priors import LognormalPrior, SizePrior, WeibullPrior


class _Statement(NamedTuple):
    size: float
    probability: float

    def __str__(self) -> str:
        return f"size {self.size:g} with probability {self.probability:g}"


def elicit(size_law: str, reference_flaws: Sequence[Any], expected_count: float) -> SizePrior:
    """Each pair of statements fixes one extreme law; the prior spans the extremes."""
    groups = _read(reference_flaws)
    for group in groups:
        _check_coherent(group, expected_count)
    if size_law == "exponential":
        rates = [
            math.log(expected_count / one.probability) / one.size
            for group in groups
            for one in group
        ]
        return _weibull([1.0], rates)
    if len(groups) < 2 or any(len(group) != 2 for group in groups):
        raise InputError(
            f"The {size_law} law needs reference_flaws as two or more pairs, each pair an extreme "
            "opinion: [[first, second], [first, second]]."
        )
    lines = [_line(size_law, group, expected_count) for group in groups]
    locations, scales = zip(*lines, strict=True)
    if size_law == "weibull":
        return _weibull([1 / scale for scale in scales], [math.exp(-at) for at in locations])
    half_weight, gamma_rate = _gamma_over("sigma", [scale**-2 for scale in scales])
    variance = gamma_rate / half_weight
    middle, sd = _middle_and_sd("mu", locations)
    return LognormalPrior(
        mu_mean=middle,
        mu_weight=variance / sd**2,
        sigma_guess=math.sqrt(variance),
        sigma_weight=2 * half_weight,
    )


def _read(reference_flaws: Sequence[Any]) -> list[list[_Statement]]:
    try:
        nested = not isinstance(reference_flaws[0][0], int | float)
        groups = [
            sorted(_Statement(*statement) for statement in group)
            for group in (reference_flaws if nested else [reference_flaws])
        ]
    except (TypeError, IndexError, KeyError):
        raise InputError(
            "reference_flaws must hold statements, each a size and a probability, in pairs; "
            f"received {reference_flaws!r}."
        ) from None
    for group in groups:
        for size, probability in group:
            check_positive("The size of a reference flaw", size)
            check_probability("The probability of a reference flaw", probability)
    return groups


def _check_coherent(group: list[_Statement], expected_count: float) -> None:
    for smaller, larger in pairwise(group):
        if smaller.size == larger.size or smaller.probability <= larger.probability:
            raise InputError(
                f"The reference flaws are incoherent: {smaller}, and {larger}. Within a pair, "
                "one flaw must be both larger and less likely than the other."
            )
    if group and group[0].probability >= expected_count:
        raise InputError(
            f"The reference flaws are incoherent: {group[0]} needs more flaws than the expected "
            f"count of {expected_count:g}. Lower the probability or raise the count."
        )


def _line(size_law: str, pair: list[_Statement], expected_count: float) -> tuple[float, float]:
    """The location and scale of the law that meets both statements."""
    shares = [one.probability / expected_count for one in pair]
    first, second = (
        math.log(-math.log(share)) if size_law == "weibull" else -float(special.ndtri(share))
        for share in shares
    )
    scale = math.log(pair[1].size / pair[0].size) / (second - first)
    return math.log(pair[0].size) - scale * first, scale


def _weibull(shapes: Sequence[float], rates: Sequence[float]) -> WeibullPrior:
    rate_shape, rate_rate = _gamma_over("rate", rates)
    return WeibullPrior(
        shape_min=min(shapes), shape_max=max(shapes), rate_shape=rate_shape, rate_rate=rate_rate
    )


def _gamma_over(name: str, values: Sequence[float]) -> tuple[float, float]:
    middle, sd = _middle_and_sd(name, values)
    return (middle / sd) ** 2, middle / sd**2


def _middle_and_sd(name: str, values: Sequence[float]) -> tuple[float, float]:
    """The range of the values is taken as two standard deviations either side of the mean."""
    if not values or math.isclose(min(values), max(values), rel_tol=1e-6):
        raise InputError(
            f"The reference flaws give no range for {name}, which claims it is known exactly. "
            "State a pessimistic and an optimistic opinion that differ."
        )
    return (min(values) + max(values)) / 2, (max(values) - min(values)) / 4
