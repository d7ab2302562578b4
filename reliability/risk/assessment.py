"""From a flaw posterior, a failure criterion and a schedule to the failure risk."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    Floats,
    as_vector,
    check_choice,
    check_count,
    check_number,
    generator,
    require_all,
)
from ndtstats.errors import InputError
from ndtstats.flaws import FlawPosterior
from ndtstats.limits import check_limit
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk import cautions
from ndtstats.reliability.risk.criteria import Criterion, CriticalSize
from ndtstats.reliability.risk.integral import FailureIntegral, weighted_median
from ndtstats.reliability.risk.population import FlawPopulation
from ndtstats.reliability.risk.programme import CORRELATIONS, Programme, Repeat
from ndtstats.reliability.risk.result import FailureRisk
from ndtstats.uncertainty.describe.laws import Law
from ndtstats.units import agreed_unit

Inspection: TypeAlias = float | tuple[float, PodCurve | None]

SAMPLES = 32_768
_FEWEST_SAMPLES = 1024
_MOST_SAMPLES = 2**20
_MOST_TIMES = 200
_MOST_CURVES = 20


@dataclass(frozen=True)
class Schedule:
    """The checked options of `failure_risk`."""

    times: Floats
    repeats: list[tuple[float, PodCurve | None]]
    compare: Mapping[str, PodCurve]
    samples: int

    @property
    def curves(self) -> dict[str, PodCurve]:
        """The curves that the flaw posterior does not hold, by a name for messages."""
        own = {
            f"inspection {n}": curve
            for n, (_, curve) in enumerate(self.repeats, 1)
            if curve is not None
        }
        return own | {f"the compared curve {name!r}": curve for name, curve in self.compare.items()}


def check_schedule(
    times: ArrayLike, inspections: Iterable[Any], compare: Mapping[str, PodCurve], samples: int
) -> Schedule:
    moments = as_vector("times", times)
    require_all("times", moments, moments >= 0, "0 or more")
    if not len(moments):
        raise InputError("times is empty. Give one or more; the first inspection is at time 0.")
    if not isinstance(inspections, Iterable) or not isinstance(compare, Mapping):
        raise InputError("Give inspections as a list of times, and compare as {name: curve}.")
    repeats = [_check_repeat(inspection) for inspection in inspections]
    check_limit("Times and inspections", len(moments) + len(repeats), _MOST_TIMES, "Give fewer.")
    check_limit("Compared curves", len(compare), _MOST_CURVES, "Compare them in several runs.")
    samples = check_count("samples", samples, minimum=_FEWEST_SAMPLES)
    check_limit("samples", samples, _MOST_SAMPLES, "Ask for fewer.")
    schedule = Schedule(np.unique(moments), repeats, compare, samples)
    for name, curve in schedule.curves.items():
        if not isinstance(curve, PodCurve):
            raise InputError(f"Expected a POD curve for {name}; received {type(curve).__name__}.")
    return schedule


def _check_repeat(inspection: Any) -> tuple[float, PodCurve | None]:
    is_pair = isinstance(inspection, tuple | list) and len(inspection) == 2
    time, curve = inspection if is_pair else (inspection, None)
    if check_number("The time of an inspection", time) < 0:
        raise InputError(f"The time of an inspection must be 0 or more; received {time:g}.")
    return float(time), curve


def failure_risk(
    flaws: FlawPosterior,
    criterion: Criterion | Law | float,
    *,
    times: ArrayLike = 0.0,
    inspections: Iterable[Inspection] = (),
    correlation: str = "full",
    compare: Mapping[str, PodCurve] | None = None,
    time_unit: str | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
) -> FailureRisk:
    """The probability that one or more missed flaws fail by each time. A screening model.

    `criterion` is a `CriticalSize`, `Fracture` or `LimitState`; a number or a law is a critical
    size. Time 0 is the inspection behind `flaws`. Each of `inspections` is the time of a repeat,
    or a (time, curve) pair. `correlation` between them is "full" (conservative) or "independent".
    Each curve in `compare` inspects the same population of flaws in place of the posterior's own.
    """
    if not isinstance(flaws, FlawPosterior):
        raise InputError(f"flaws must be a flaw posterior; received {type(flaws).__name__}.")
    check_choice("correlation", correlation, CORRELATIONS)
    schedule = check_schedule(times, inspections, compare or {}, samples)
    units = {name: curve.unit for name, curve in schedule.curves.items()}
    unit = agreed_unit({"the flaw posterior": flaws.unit, **units})
    rule = (criterion if isinstance(criterion, Criterion) else CriticalSize(criterion)).in_unit(
        unit
    )

    last = schedule.times[-1]
    repeats = [(time, curve) for time, curve in schedule.repeats if time < last or not time]
    repeat_times = tuple(sorted(time for time, _ in repeats))
    programmes = _programmes(flaws, replace(schedule, repeats=repeats), correlation)
    steps = np.unique(
        np.r_[schedule.times, repeat_times, np.linspace(0, last, rule.extra_steps + 1)]
    )
    shown = np.searchsorted(steps, schedule.times)
    failures = FailureIntegral(rule, programmes, steps, shown, generator(seed)).estimate(
        schedule.samples
    )
    shared: dict[str, Any] = {
        "times": schedule.times,
        "criterion": rule.description,
        "inspections": repeat_times,
        "correlation": correlation,
        "unit": unit,
        "time_unit": time_unit,
    }
    risks = [
        _risk(*parts, shared)
        for parts in zip(programmes, failures.by_cell, failures.error, strict=True)
    ]
    warnings = [
        *rule.cautions(),
        *failures.cautions,
        *cautions.about_schedule(rule, risks[0], [time for time, _ in schedule.repeats]),
        *cautions.about_accuracy(risks, flaws),
        *cautions.about_detection(
            risks[0], programmes[0], [zone.curve for zone in flaws.model.zones]
        ),
    ]
    for number, (name, curve) in enumerate(schedule.compare.items(), 1):
        warnings += cautions.about_detection(
            risks[number], programmes[number], [curve], f"With {name}: "
        )
    return replace(
        risks[0],
        typical=MappingProxyType({**risks[0].typical, **failures.typical}),
        compared=MappingProxyType(dict(zip(schedule.compare, risks[1:], strict=False))),
        without_repeats=replace(risks[-1], inspections=()) if repeats else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _programmes(flaws: FlawPosterior, schedule: Schedule, correlation: str) -> list[Programme]:
    """The actual programme, one for each compared curve, and last the one without its repeats."""
    curves = list(dict.fromkeys(schedule.curves.values()))
    population = FlawPopulation(flaws, curves)
    unreported = {curve: population.unreported(curve) for curve in [None, *curves]}
    programmes = [
        Programme(
            population,
            unreported[first],
            [Repeat(time, unreported[own or first]) for time, own in schedule.repeats],
            correlation,
        )
        for first in [None, *schedule.compare.values()]
    ]
    if schedule.repeats:
        programmes.append(Programme(population, unreported[None], [], correlation))
    return programmes


def _risk(
    programme: Programme, by_cell: Floats, sampling_error: Floats, shared: dict[str, Any]
) -> FailureRisk:
    population, expected = programme.population, by_cell.sum(axis=1)
    ratio, posterior_error = population.probability_per_failure(programme.unreported, by_cell)
    probability = np.minimum(np.maximum.accumulate(expected * ratio), 1.0)
    draws_error = population.error_of_draws(programme.unreported, by_cell)
    relative = np.sqrt(
        sampling_error**2 + posterior_error**2 + draws_error**2 + population.error**2
    )
    return FailureRisk(
        probability=probability,
        error=relative * probability,
        expected_failures=expected,
        sizes=population.middles,
        failures_by_size=by_cell[-1],
        typical={"size": weighted_median(population.middles, by_cell[-1])} if expected[-1] else {},
        **shared,
    )
