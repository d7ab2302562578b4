"""From flaws, a failure criterion and a schedule to the failure risk."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    as_sizes,
    check_choice,
    check_count,
    check_positive,
    check_probability,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.flaws import FlawPosterior
from ndtstats.limits import check_limit
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk import cautions
from ndtstats.reliability.risk.criteria import Criterion, CriticalSize
from ndtstats.reliability.risk.forecast import Forecast, plan_inspections
from ndtstats.reliability.risk.integral import FailureIntegral, Witness
from ndtstats.reliability.risk.question import Question
from ndtstats.reliability.risk.result import FailureRisk
from ndtstats.reliability.risk.schedule import (
    Inspection,
    Look,
    read_compared,
    read_repeat,
    steps_for,
    stood_until,
)

SAMPLES = 32_768
_FEWEST_SAMPLES = 1024
_MOST_SAMPLES = 2**20
_MOST_TIMES = 200
_MOST_CURVES = 20


@checked
def failure_risk(
    flaws: Any,
    criterion: Any,
    *,
    times: ArrayLike = 0.0,
    inspections: Iterable[Inspection] = (),
    pod: PodCurve | None = None,
    correlation: str = "full",
    repair_threshold: float | None = None,
    sizing_error: Any = None,
    annual_target: float | None = None,
    compare: Mapping[str, Any] | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
) -> FailureRisk:
    """The probability that one or more flaws fail by each time. A screening model.

    Args:
        flaws: A flaw posterior, whose inspection is at time 0. Or one flaw: its size at time 0,
            as a number or a law.
        criterion: A `CriticalSize`, `Fracture` or `LimitState`. A number or a law is a critical
            size.
        times: When to report.
        inspections: Later ones, each a time, a (time, curve) pair, or a dict with `time` and any
            of `pod`, `coverage`, `zones`, and `found=False` if it took place and found nothing.
        pod: The curve of those that name none. By default, the first inspection's.
        correlation: Between inspections of one flaw: "full" (conservative) or "independent".
        repair_threshold: Flaws measured under it stay in service. By default all are repaired.
        sizing_error: That of later inspections: a `SizingError`, or the result of `assess_sizing`.
        annual_target: Plan the latest inspections that keep the annual probability under it.
        compare: Other curves by name, or dicts of `pod`, `coverage` and `zones`. Each inspects the
            same flaws in place of the usual curve.
        unit: Of the sizes, where nothing else states it.
        time_unit: Of the times. A rate that states its own unit is converted.
        samples: Cases of the uncertain variables.
        seed: Of those cases.

    Returns:
        The risk over time, with its caveats.

    Example:
        >>> from scipy import stats
        >>> from ndtstats.reliability import CriticalSize
        >>> wear = CriticalSize(8.0, growth_rate=0.2)
        >>> risk = failure_risk(stats.expon(), wear, times=[0, 15], samples=1024)
        >>> risk.probability.round(5).tolist()  # exp(-8) and exp(-5)
        [0.00034, 0.00674]
    """
    moments = np.unique(as_sizes(times, "times"))
    if not len(moments):
        raise InputError("times is empty. Give one or more; the first inspection is at time 0.")
    zones = [zone.name for zone in flaws.model.zones] if isinstance(flaws, FlawPosterior) else []
    repeats = [read_repeat(each, f"inspection {n}", zones) for n, each in enumerate(inspections, 1)]
    compared = {
        name: read_compared(each, f"the compared curve {name!r}", zones)
        for name, each in (compare or {}).items()
    }
    check_limit("Times and inspections", len(moments) + len(repeats), _MOST_TIMES, "Give fewer.")
    check_limit("Compared curves", len(compared), _MOST_CURVES, "Compare them in several runs.")
    samples = check_count("samples", samples, minimum=_FEWEST_SAMPLES)
    check_limit("samples", samples, _MOST_SAMPLES, "Ask for fewer.")
    if (stood := stood_until(repeats)) and stood >= moments[-1]:
        raise InputError(f"The part is known to have stood until {stood:g}. Add a later time.")
    question = Question.of(
        flaws,
        criterion if isinstance(criterion, Criterion) else CriticalSize(criterion),
        times=moments,
        repeats=repeats,
        pod=read_compared(pod, "pod", ()).pod,
        compared=compared,
        correlation=check_choice("correlation", correlation, ("full", "independent")),
        repair_threshold=repair_threshold and check_positive("repair_threshold", repair_threshold),
        sizing_error=sizing_error,
        target=None if annual_target is None else check_probability("annual_target", annual_target),
        unit=unit,
        time_unit=time_unit,
        seed=seed,
    )
    return _answer(question, samples)


def _answer(question: Question, samples: int) -> FailureRisk:
    """One sample serves all programmes, so that their differences are sharper than each of them."""
    versions = [each for each in (question, question.with_rare_misses()) if each]
    sources = [each.source() for each in versions]
    programmes = [each.programmes(source) for each, source in zip(versions, sources, strict=True)]
    tracks = list(dict.fromkeys(t for some in programmes for each in some for t in each.tracks))
    rule, times = question.criterion, question.times
    integral = FailureIntegral(
        criterion=rule,
        search_sizes=sources[0].search_sizes,
        steps=steps_for(times, programmes[0][0].looks, rule.extra_steps),
        full=question.correlation == "full",
        samples=samples,
        seed=question.seed,
    )
    witness = Witness()
    tallies = integral.tally(map(witness.watch, integral.batches(tracks, times)), tracks)
    forecasts = [[Forecast.of(each, integral, tallies) for each in some] for some in programmes]
    risks, *rare = (_risks(*pair, integral) for pair in zip(versions, forecasts, strict=True))
    curves = [
        curve.with_rare_misses for curve in question.curves.values() if curve.with_rare_misses
    ]
    for number, cautious in enumerate(rare[0] if rare else ()):
        both = risks[number].probability[-1], cautious.probability[-1]
        trials = max(curve.trials_to_close(*both) for curve in curves)
        risks[number] = replace(risks[number], with_rare_misses=cautious, further_trials=trials)

    actual = forecasts[0][0]
    by_case = sum(np.concatenate(tally.by_case) for tally in actual.tallies) + np.array(1e-300)
    typical = {name: witness.median(name, by_case) for name in rule.uncertain}
    risk = replace(
        risks[0],
        typical={**risks[0].typical, **typical},
        variables=rule.variables,
        compared=dict(zip(question.compared, risks[1:], strict=False)),
        without_repeats=risks[-1] if actual.programme.looks else None,
        doubts=tuple(dict.fromkeys(t for curve in question.curves.values() for t in curve.doubts)),
        outside_data=max(
            actual.outside_data([z.curve for z in question.zones]).values(), default=0
        ),
        prior_swing=cautions.prior_swing(question, actual),
    )
    warnings = [*rule.cautions(), *witness.cautions(by_case)]
    warnings += cautions.about(question, risk, forecasts[0])
    return replace(risk, warnings=tuple(dict.fromkeys(warnings)))


def _risks(
    question: Question, forecasts: Sequence[Forecast], integral: FailureIntegral
) -> list[FailureRisk]:
    shared: dict[str, Any] = {
        "subject": question.subject,
        "criterion": question.criterion.description,
        "correlation": question.correlation,
        "unit": question.unit,
        "time_unit": question.time_unit,
        "annual_target": question.target,
    }
    risks = [FailureRisk(**each.numbers(question.times), **shared) for each in forecasts]
    if question.target:
        actual, last = forecasts[0].programme, question.times[-1]
        plan = plan_inspections(actual, integral, question.filled(Look()), last, question.target)
        risks[0] = replace(risks[0], plan=FailureRisk(**plan, **shared))
    return risks
