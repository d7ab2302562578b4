"""A lifetime law by maximum likelihood, with profile-likelihood intervals."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_positive, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.forms import AgeingData, InspectionCounts
from ndtstats.reliability.ageing.laws import LAWS, law_named, normal_quantile
from ndtstats.reliability.ageing.maximum import likelihood_of, maximise
from ndtstats.reliability.ageing.profile import Summit
from ndtstats.reliability.ageing.search import bounded_exp
from ndtstats.results import Caveat, Interval, Result
from ndtstats.units import percent, quantity

Estimate = Interval  # its name in the first release
PARAMETERS = {"weibull": ("shape", "scale"), "lognormal": ("mu", "sigma")}
_FEW_FAILURES = 10
_NEAR_CEILING = 0.8
# Where the chance of detection is set, as shares of its own interval.
_DETECTION_STEPS = (0.35, 0.65, 0.85, 0.97)


def stored_interval(interval: Interval[float]) -> dict[str, float]:
    return dict(zip(("value", "lower", "upper"), interval, strict=True))


def natural_parameters(
    law: str, shape: Interval[float], scale: Interval[float]
) -> dict[str, Interval[float]]:
    """Shape and scale, or mu and sigma for the log-normal law."""
    if law == "weibull":
        return {"shape": shape, "scale": scale}
    with np.errstate(divide="ignore"):
        mu, sigma = np.log([*scale]).tolist(), (1 / np.array([*shape]))[[0, 2, 1]].tolist()
    return {"mu": Interval(*mu), "sigma": Interval(*sigma)}


@dataclass(frozen=True)
class _Region:
    """The laws that the data accept: maxima, each with the `score` that it may still fall by.

    An uncertain chance of detection is a third parameter. Setting it u standard errors from its
    estimate uses u² of the chi-square allowance, and leaves the rest to the lifetime law.
    """

    summits: list[tuple[Summit, float]]
    bounded: bool

    def interval(self, end: Callable[[Summit, float], float]) -> tuple[float, float]:
        if not self.bounded:
            return -math.inf, math.inf
        return (
            min(end(summit, -score) for summit, score in self.summits),
            max(end(summit, score) for summit, score in self.summits),
        )

    @property
    def best(self) -> Summit:
        return self.summits[0][0]

    def shape(self) -> Interval[float]:
        lower, upper = self.interval(Summit.shape_end)
        return Interval(self.best.shape, max(lower, 0.0), upper)

    def time_at(self, z: float) -> Interval[float]:
        ends = self.interval(lambda summit, score: summit.log_time_end(z, score))
        return Interval(*map(bounded_exp, (self.best.log_time(z), *ends)))


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifetimeFit(Result):
    """A lifetime law, with two-sided profile-likelihood intervals.

    Attributes:
        law: "weibull" or "lognormal".
        shape, scale: For the log-normal law, 1 / sigma and exp(mu): see `parameters`.
        log_likelihood: At the estimate.
        confidence: Of the intervals.
        data: As fitted.
        further_trials: The clean trials that would close the gap to `with_rare_misses`, if any.

    Example:
        >>> from ndtstats.reliability import fit_lifetime, inspection_counts
        >>> data = inspection_counts([100, 200], [14, 23], 500)  # Celeux and others, table 6
        >>> round(fit_lifetime(data).failed_by(100).value, 3)  # 14 of 500
        0.028
    """

    law: str
    shape: Interval[float]
    scale: Interval[float]
    log_likelihood: float
    confidence: float
    data: AgeingData
    _region: _Region = field(repr=False)
    further_trials: int = 0

    @property
    def parameters(self) -> dict[str, Interval[float]]:
        return natural_parameters(self.law, self.shape, self.scale)

    @cached_property
    def with_rare_misses(self) -> "LifetimeFit | None":
        """The fit when the POD curve gets only the credit that its trials can show."""
        with suppress(NoEstimateError):  # the fit's own warnings then say so
            if cautious := self.data.with_rare_misses:
                return fit_lifetime(cautious, law=self.law, confidence=self.confidence)
        return None

    @property
    def label(self) -> str:
        return LAWS[self.law].label

    @checked
    def life(self, share: float) -> Interval[float]:
        """The time by which `share` of units fail: 0.1 gives the B10 life."""
        return self._region.time_at(LAWS[self.law].z_of_share(check_probability("share", share)))

    @checked
    def failed_by(self, time: float) -> Interval[float]:
        """The share of new units that fail by `time`, whether or not they are found."""
        log_time = math.log(check_positive("time", time))
        ends = self._region.interval(lambda summit, score: summit.z_end(log_time, score))
        z = np.array([self._region.best.z(log_time), *ends])
        return Interval(*LAWS[self.law].share_failed(z).tolist())

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """Times to a little past the data, and the estimated share of new units failed by each."""
        times = 1.25 * self.data.longest_time * np.linspace(0, 1, 201)[1:]
        return times, LAWS[self.law].share_failed(
            self.shape.value * np.log(times / self.scale.value)
        )

    def _columns(self) -> dict[str, Any]:
        return dict(zip(("time", "failed"), self.curve, strict=True))

    def _document(self) -> dict[str, Any]:
        return {
            "law": self.law,
            **{name: each.value for name, each in self.parameters.items()},
            "intervals": {name: each[1:] for name, each in self.parameters.items()},
            "log_likelihood": self.log_likelihood,
            "warnings": self.warnings,
        }

    def title(self) -> str:
        return f"Lifetime law ({self.label}, maximum likelihood)"

    def facts(self) -> list[tuple[str, str]]:
        return [
            *describe_parameters(self.parameters, self.data.unit),
            ("intervals", f"{percent(self.confidence)} two-sided, profile likelihood"),
            ("log-likelihood", f"{self.log_likelihood:.2f}"),
        ]


def describe_parameters(
    parameters: dict[str, Interval[float]], unit: str | None
) -> list[tuple[str, str]]:
    return [
        (name, estimate.describe(unit if name == "scale" else None))
        for name, estimate in parameters.items()
    ]


def check_confidence(confidence: float) -> float:
    if not 0.5 <= check_probability("confidence", confidence) <= 0.9999:
        raise InputError(f"confidence must be from 0.5 to 0.9999; received {confidence:g}.")
    return float(confidence)


@checked
def fit_lifetime(
    data: AgeingData, *, law: str = "weibull", confidence: float = 0.95
) -> LifetimeFit:
    """One lifetime law for all rows, by maximum likelihood.

    Args:
        data: From `inspection_counts`, `lifetimes` or `read_ageing_table`.
        law: "weibull" or "lognormal".
        confidence: Of the intervals.

    Returns:
        The fit. Where no estimate exists, NoEstimateError gives the reason.

    Example:
        >>> from ndtstats.reliability import fit_lifetime, inspection_counts
        >>> data = inspection_counts([100, 200], [14, 23], 500)  # Celeux and others, table 6
        >>> round(fit_lifetime(data).shape.value, 4)
        0.7296
    """
    best = maximise(likelihood_of(data, law_named(law)))
    region = _region(data, best, normal_quantile(check_confidence(confidence)))
    shape, scale = region.shape(), region.time_at(0.0)
    trials, gap = _gap(data, best)
    return LifetimeFit(
        law=law,
        shape=shape,
        scale=scale,
        log_likelihood=best.height,
        confidence=confidence,
        data=data,
        _region=region,
        further_trials=trials,
        warnings=(*data.warnings, *gap, *_warnings(region, shape, scale), *_near_ceiling(data)),
    )


def _gap(data: AgeingData, best: Summit) -> tuple[int, tuple[str, ...]]:
    if not (isinstance(data, InspectionCounts) and (cautious := data.with_rare_misses)):
        return 0, ()
    law, end = best.likelihood.law, math.log(data.longest_time)
    try:
        summits = best, maximise(likelihood_of(cautious, law), best)
    except NoEstimateError as error:
        return 0, (Caveat(f"With rare misses allowed for there is no estimate. {error}", "unsafe"),)
    shares = law.share_failed(np.array([summit.z(end) for summit in summits])).tolist()
    what = f"the share failed by {quantity(data.longest_time, data.unit)}"
    return data.detection.average.gap(what, *shares)


def _region(data: AgeingData, best: Summit, score: float) -> _Region:
    summits = [(best, score)]
    if isinstance(data, InspectionCounts) and data.detection.uncertain:
        for step in (side * step for side in (-1, 1) for step in _DETECTION_STEPS):
            chance = data.detection.at_score(step * score)
            try:
                summit = maximise(likelihood_of(data, best.likelihood.law, chance), best)
            except NoEstimateError:
                return _Region(summits, bounded=False)
            summits.append((summit, score * math.sqrt(1 - step**2)))
    return _Region(summits, bounded=True)


def _warnings(region: _Region, shape: Interval[float], scale: Interval[float]) -> tuple[str, ...]:
    warnings = []
    if not region.bounded:
        warnings.append(
            "The intervals have no bounds, as no lifetime law can be estimated at some plausible "
            "chances of detection. Establish the POD more closely."
        )
    elif min(shape.lower, scale.lower) == 0 or math.inf in (shape.upper, scale.upper):
        warnings.append(
            "An interval is open: the data do not bound the lifetime law on that side. "
            "Inspect more units, over a wider range of times."
        )
    if (failures := region.best.likelihood.failures) < _FEW_FAILURES:
        warnings.append(
            f"With so few failures ({failures:.0f}), profile-likelihood intervals can be too "
            "narrow. Compare them with the Bayesian intervals."
        )
    return tuple(warnings)


def _near_ceiling(data: AgeingData) -> tuple[str, ...]:
    if not isinstance(data, InspectionCounts) or data.detection.perfect:
        return ()
    cells = Cells(data)
    found = (cells.failed.sum(axis=0) / cells.units.sum(axis=0)).max()
    caution = (
        f"In one period {percent(found, 2)} of units were found failed, close to all that the "
        "chance of detection allows. The fit then leans on that chance, and another law may fit "
        "as well or better. Check `detection`, or inspect sooner."
    )
    return (caution,) if found > _NEAR_CEILING * data.detection.probability else ()
