"""The posterior of a lifetime law under a non-informative prior, by quadrature."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ndtstats.arguments import Floats, as_vector, check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing.fit import (
    check_confidence,
    describe_parameters,
    natural_parameters,
)
from ndtstats.reliability.ageing.forms import AgeingData, InspectionCounts
from ndtstats.reliability.ageing.laws import LAWS, law_named
from ndtstats.reliability.ageing.likelihood import Likelihood
from ndtstats.reliability.ageing.maximum import likelihood_of
from ndtstats.reliability.ageing.profile import Ridge
from ndtstats.reliability.ageing.search import bounded_exp
from ndtstats.results import Interval, Result
from ndtstats.units import assured, percent, quantity

# Per unit of level and ln shape, each prior's density is the shape to this power.
PRIORS = {"reference": -1.0, "jeffreys": 0.0}
SHAPE_RANGE = (0.2, 20.0)
_SHAPES, _LEVELS = 96, 61
_NEGLIGIBLE = 16.0  # fall in log density
_DETECTION_STRATA = 40
_MAX_WORK = 20_000  # records, times values of detection
_SATURATED = (
    "The posterior is improper: the counts fit all units having failed, and only some being found. "
    "Check `detection`, or inspect sooner."
)


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifetimePosterior(Result):
    """The posterior of a lifetime law.

    Attributes:
        law, prior, shape_range, confidence: As asked for.
        shape, scale: Medians, with equal-tailed intervals.
        means: Of the law's parameters; None if infinite.
        p_ageing: The probability of a Weibull shape over 1.
        unit: Of the scale.
        shapes, shape_cdf: The probability that the shape is under each value.

    Example:
        >>> from ndtstats.reliability import fit_lifetime_bayes, inspection_counts
        >>> fit_lifetime_bayes(inspection_counts([1, 2], [5, 60], 500)).p_ageing > 0.99
        True
    """

    law: str
    prior: str
    shape_range: tuple[float, float]
    shape: Interval[float]
    scale: Interval[float]
    means: dict[str, float | None]
    p_ageing: float | None
    confidence: float
    unit: str | None
    shapes: Floats
    shape_cdf: Floats

    @property
    def parameters(self) -> dict[str, Interval[float]]:
        return natural_parameters(self.law, self.shape, self.scale)

    def _document(self) -> dict[str, Any]:
        summaries = {
            name: {"median": median, "mean": self.means[name], "lower": lower, "upper": upper}
            for name, (median, lower, upper) in self.parameters.items()
        }
        ageing = {} if self.p_ageing is None else {"p_ageing": self.p_ageing}
        return {**summaries, **ageing, "shape_range": self.shape_range, "warnings": self.warnings}

    def title(self) -> str:
        return f"Lifetime law ({LAWS[self.law].label}, Bayesian, {self.prior} prior)"

    def facts(self) -> list[tuple[str, str]]:
        facts = describe_parameters(self.parameters, self.unit)
        facts += [(f"mean {name}", quantity(mean)) for name, mean in self.means.items()]
        if self.p_ageing is not None:
            facts.append(("P(shape > 1)", assured(min(self.p_ageing, 0.999))))
        return [
            *facts,
            ("intervals", f"{percent(self.confidence)} equal-tailed, around the median"),
            ("shape bounded to", " to ".join(map(quantity, self.shape_range))),
        ]


class _Grid(NamedTuple):
    """Cells between `edges` of ln shape, one a row."""

    edges: Floats
    shape: Floats
    log_scale: Floats
    weight: Floats

    def under(self, prior: str) -> "_Grid":
        """With weights that add up to 1."""
        weight = self.weight * self.shape ** PRIORS[prior]
        weight /= weight.sum()
        if weight[:, -1].sum() > 1e-4:
            raise NoEstimateError(_SATURATED)
        return self._replace(weight=weight)


@checked
def fit_lifetime_bayes(
    data: AgeingData,
    *,
    law: str = "weibull",
    prior: str = "reference",
    shape_range: Sequence[float] = SHAPE_RANGE,
    confidence: float = 0.95,
) -> LifetimePosterior:
    """The posterior of a lifetime law under a non-informative prior.

    Args:
        data: From `inspection_counts`, `lifetimes` or `read_ageing_table`.
        law: "weibull" or "lognormal".
        prior: "reference" is 1 / (shape × scale), and "jeffreys" is 1 / scale.
        shape_range: Bounds on the shape. Without them the posterior would be improper.
        confidence: Of the intervals.

    Returns:
        Medians, intervals and means.

    Example:
        >>> from ndtstats.reliability import fit_lifetime_bayes, inspection_counts
        >>> data = inspection_counts([1, 2], [9950, 39210], 10**6)  # shape 2, scale 10
        >>> round(fit_lifetime_bayes(data).shape.value, 1)
        2.0
    """
    check_choice("prior", prior, PRIORS)
    return posteriors_of(data, law, shape_range, confidence, [prior])[prior]


def posteriors_of(
    data: AgeingData,
    law: str,
    shape_range: Sequence[float],
    confidence: float,
    priors: Collection[str] = tuple(PRIORS),
) -> dict[str, LifetimePosterior]:
    """The priors share the likelihood, which is nearly all of the work."""
    lowest, highest = as_vector("shape_range", shape_range, length=2).tolist()
    if not 1e-3 <= lowest < highest <= 1e6:
        raise InputError("shape_range must hold two rising values, from 0.001 to 1e6.")
    asked = {
        "law": law,
        "shape_range": (lowest, highest),
        "confidence": check_confidence(confidence),
    }
    likelihoods = _likelihoods(data, law)
    grids = [_grid(each, lowest, highest, rough=len(likelihoods) > 1) for each in likelihoods]
    failures = likelihoods[0].failures
    return {
        prior: _posterior(
            [grid.under(prior) for grid in grids], data, failures, prior=prior, **asked
        )
        for prior in priors
    }


def _posterior(
    grids: list[_Grid], data: AgeingData, failures: float, **asked: Any
) -> LifetimePosterior:
    law, bounds, tail = asked["law"], asked["shape_range"], (1 - asked["confidence"]) / 2
    edges = np.unique([grid.edges for grid in grids])
    cdf = np.mean([_shape_cdf(grid, edges) for grid in grids], axis=0)
    shape, log_scale, weight = (
        np.concatenate([grid[part].ravel() for grid in grids]) for part in (1, 2, 3)
    )
    weight /= len(grids)
    shares = np.array([0.5, tail, 1 - tail])
    order = np.argsort(log_scale)
    scales = np.interp(shares, weight[order].cumsum() - weight[order] / 2, log_scale[order])
    means = _means(law, shape, log_scale, weight, failures * bounds[0])
    return LifetimePosterior(
        **asked,
        shape=Interval(*np.exp(np.interp(shares, cdf, edges)).tolist()),
        scale=Interval(*map(bounded_exp, scales)),
        means=means,
        p_ageing=max(1 - float(np.interp(0, edges, cdf)), 0.0) if law == "weibull" else None,
        unit=data.unit,
        shapes=np.exp(edges),
        shape_cdf=cdf,
        warnings=(*data.warnings, *_warnings(edges, cdf, bounds, means)),
    )


def _likelihoods(data: AgeingData, law: str) -> list[Likelihood]:
    """One for each equally likely chance of detection; their posteriors are averaged."""
    first = likelihood_of(data, law_named(law))
    uncertain = isinstance(data, InspectionCounts) and data.detection.uncertain
    limit = _MAX_WORK // (_DETECTION_STRATA if uncertain else 1)
    if first.rows > limit:
        raise NoEstimateError(
            f"The data have {first.rows:,} distinct records, over the limit of {limit:,} for a "
            "Bayesian fit. Use the maximum-likelihood fit, or round the times."
        )
    if not (uncertain and isinstance(data, InspectionCounts)):
        return [first]
    chances = data.detection.strata(_DETECTION_STRATA)
    return [likelihood_of(data, first.law, chance) for chance in chances]


def _crests(ridge: Ridge, log_shapes: Floats) -> Floats:
    """Rows of the ridge's height, level and width."""
    crests = []
    for log_shape in log_shapes.tolist():
        height = ridge.at(log_shape).height
        crests.append((height, ridge.level, max(-ridge.local.aa, 1e-4) ** -0.5))
    return np.array(crests).T


def _support(likelihood: Likelihood, low: float, high: float) -> tuple[float, float]:
    """Close in on the values of ln shape that hold the mass, however narrow they are."""
    while True:
        log_shapes = np.linspace(low, high, 13)
        height = _crests(Ridge(likelihood, likelihood.first_level(), math.exp(low)), log_shapes)[0]
        held = np.flatnonzero(height > height.max() - _NEGLIGIBLE)
        low, high = log_shapes[max(held[0] - 1, 0)], log_shapes[min(held[-1] + 1, 12)]
        if held[-1] - held[0] >= 6:
            return low, high


def _grid(likelihood: Likelihood, lowest: float, highest: float, *, rough: bool) -> _Grid:
    edges = np.linspace(*_support(likelihood, math.log(lowest), math.log(highest)), _SHAPES + 1)
    log_shapes = (edges[1:] + edges[:-1]) / 2
    ridge = Ridge(likelihood, likelihood.first_level(), math.exp(log_shapes[0]))
    # The ridge only places the nodes, so with many grids to make, some of its points will do.
    solved = log_shapes[:: 5 if rough else 1]
    best, width = (
        np.interp(log_shapes, solved, each)[:, None] for each in _crests(ridge, solved)[1:]
    )
    # Dense near the ridge, and far-reaching: with one failure the tail is only exponential.
    stretch = np.linspace(-3.6, 3.6, _LEVELS)
    level = best + width * 1.5 * np.sinh(stretch)
    shape = np.exp(log_shapes)[:, None] * np.ones(_LEVELS)
    log_density = likelihood.values(level.ravel(), shape.ravel()).reshape(level.shape)
    weight = np.exp(log_density - log_density.max()) * width * np.cosh(stretch)
    return _Grid(edges, shape, likelihood.centre - level / shape, weight)


def _shape_cdf(grid: _Grid, log_shapes: Floats) -> Floats:
    return np.interp(log_shapes, grid.edges, np.append(0, grid.weight.sum(axis=1).cumsum()))


def _means(
    law: str, shape: Floats, log_scale: Floats, weight: Floats, tail_index: float
) -> dict[str, float | None]:
    if law != "weibull":
        return {"mu": float(weight @ log_scale), "sigma": float(weight @ (1 / shape))}
    # The scale's tail falls as scale^(−failures × shape). Up to index 2 it has no variance, and
    # its mean, if any, is all tail.
    log_terms = np.log(weight[weight > 0]) + log_scale[weight > 0]
    scale = bounded_exp(float(np.logaddexp.reduce(log_terms))) if tail_index > 2 else math.inf
    return {"shape": float(weight @ shape), "scale": scale if math.isfinite(scale) else None}


def _warnings(
    edges: Floats, cdf: Floats, bounds: tuple[float, float], means: dict[str, float | None]
) -> tuple[str, ...]:
    low, high = np.log(bounds)
    margin = min(math.log(1.5), (high - low) / 4)
    near_low, below_high = np.interp([low + margin, high - margin], edges, cdf)
    warnings = []
    if max(near_low, 1 - below_high) > 0.025:
        warnings.append(
            f"The Bayesian fit depends on the bounds put on the shape ({quantity(bounds[0])} to "
            f"{quantity(bounds[1])}). Set `shape_range` from what is known of the failure mode."
        )
    if None in means.values():
        warnings.append(
            "With so few failures the scale's posterior is too heavy-tailed to have a useful "
            "mean. Use the median."
        )
    return tuple(warnings)
