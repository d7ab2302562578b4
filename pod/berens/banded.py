"""The curve of a fit that only its posterior can bound: averaged, truncated or grouped."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, generator
from ndtstats.pod.berens.band import Band, band_positions, last_crossing, spread_out
from ndtstats.pod.berens.beside import HasBounds
from ndtstats.pod.berens.flexible import Flexible
from ndtstats.pod.berens.problem import Problem
from ndtstats.pod.berens.robust import posterior_of, robust_model
from ndtstats.pod.berens.rows import Axis
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.messages import size_warnings
from ndtstats.results import Check, check_warnings

# From positions on the axis to POD there: of one curve, or of a plausible curve a row.
PodAt: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BandCurve(HasBounds, PodCurve, kind="band"):
    """POD as a normal score, `level`, at the positions `x`, with straight lines between them.

    `plain` is the band when Berens's shape is taken as right, if `band` allows for others too.
    """

    size_range: tuple[float, float]
    axis: Axis
    x: Floats
    level: Floats
    band: Band
    plain: Band | None

    @classmethod
    def _decode(cls, state: dict[str, Any]) -> dict[str, Any]:
        return state | {
            "axis": Axis(**state["axis"]),
            **{name: np.array(state[name], float) for name in ("x", "level")},
            **{name: state[name] and Band.decode(state[name]) for name in ("band", "plain")},
        }

    def _with_bound(self, name: str) -> Self | None:
        if name == "calibrated" and self.plain is not None:
            return replace(self, bound=name, band=self.plain, plain=None)
        return self if name == self.bound else None

    def _pod(self, size: Floats) -> Floats:
        return special.ndtr(np.interp(self.axis.position(size), self.x, self.level))

    def _lower(self, size: Floats, confidence: float) -> Floats:
        lower = special.ndtr(self.band.lower(self.axis.position(size), confidence))
        return np.minimum(lower, self._pod(size))

    def _draws(self, size: Floats, count: int, rng: np.random.Generator) -> Floats:
        return special.ndtr(self.band.draws(self.axis.position(size), count, rng))

    def _falls(self) -> bool:
        return bool(special.ndtr(self.level[-1]) < special.ndtr(self.level[-2]) - 1e-7)

    def _size_at(self, probability: float, confidence: float | None) -> float | None:
        level = special.ndtri(probability)
        x = last_crossing(self.x, self.level, level)
        if confidence is not None:
            if self.details.get("no_misses"):
                return None
            x = max(x, self.band.crossing(level, confidence))
        return self.axis.size(x) if np.isfinite(x) else None


def band_curve(
    problem: Problem,
    estimate: PodAt,
    samples: Sequence[tuple[PodAt, Floats]],
    *,
    checks: Sequence[Check],
    details: Mapping[str, Any],
    warnings: Sequence[str] = (),
) -> BandCurve:
    """`samples` are plausible curves with their weights. The bound is the lowest of theirs.

    Of two, the first takes Berens's shape as right. `details` add to the problem's own.
    """
    ends = problem.axis.position(np.array(problem.data.size_range))
    fine = np.linspace(ends[0], ends[1], 401)
    x = spread_out(fine, _score(estimate(fine)), 161)
    level = _score(estimate(x))
    knots = band_positions(x, level)
    bands = [Band.of(knots, _score(pod(knots)), weight) for pod, weight in samples]
    curve = BandCurve(
        estimator="berens",
        bound=problem.choice.name,
        unit=problem.unit,
        size_range=problem.data.size_range,
        checks=tuple(checks),
        details={**problem.described(), **details},
        axis=problem.axis,
        x=x,
        level=level,
        band=replace(bands[-1], quantiles=np.min([each.quantiles for each in bands], axis=0)),
        plain=bands[0] if len(bands) > 1 else None,
    )
    return curve.with_warnings(*warnings, *size_warnings(curve), *check_warnings(checks))


def posterior_curve(problem: Problem, checks: Sequence[Check]) -> BandCurve:
    """The curve of a fit to finds only, or the one averaged over a fit's factors."""
    choice, fit = problem.choice, problem.fit.discounted(problem.design_effect)
    if problem.details.get("finds_only"):
        choice.require(("robust", "calibrated", "wald"), "A fit to finds only")
    else:
        remedy = "state every factor's value with `at`"
        choice.require(("robust", "calibrated", "wald"), "A curve averaged over factors", remedy)
    plain = Flexible.of(fit.model, fit.rows, shaped=False)
    if choice.name == "wald":
        theta = generator(choice.seed).multivariate_normal(fit.theta, fit.covariance, 4000)
        drawn = [(plain, theta, np.full(len(theta), 1 / len(theta)))]
    else:
        drawn = [(plain, *posterior_of(plain, fit, choice.seed))]
    if choice.name == "robust":
        shaped = robust_model(fit, checks)
        drawn.append((shaped, *posterior_of(shaped, fit, choice.seed)))
    return band_curve(
        problem,
        lambda x: plain.mean_pod(problem.estimate[None], x, problem.population)[0],
        [
            (partial(model.mean_pod, theta, population=problem.population), weight)
            for model, theta, weight in drawn
        ],
        checks=checks,
        details={"large_sample": False, "posterior": True},
        warnings=problem.warnings,
    )


def _score(pod: Floats) -> Floats:
    return special.ndtri(np.clip(pod, 1e-15, 1 - 1e-15))
