"""From a table of inspections to a judged curve: all that `ndtstats pod` does."""

from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np

from ndtstats.arguments import check_choice, check_positive, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.averaged import average_detection
from ndtstats.pod.compare import compare_models
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.dispatch import ESTIMATORS, Method, options_taken
from ndtstats.pod.false_calls import false_call_part
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.inspectors import per_group, per_inspector
from ndtstats.pod.judgement import PodAnalysis
from ndtstats.pod.messages import size_warnings
from ndtstats.pod.planning import plan_study
from ndtstats.pod.qualification import demonstration_part, exclusion_part, required_of_curve
from ndtstats.pod.tables.columns import ROLES
from ndtstats.pod.tables.reader import read_inspections
from ndtstats.pod.tables.splits import split_warnings
from ndtstats.results import Caveat, level_of
from ndtstats.tables import read_table

# Fields of a PodAnalysis, with their own `warnings`.
_Part = dict[str, Any]
_OF_A_TABLE = (*ROLES, "exclude", "unit")


@checked
def analyse_pod(
    source: Any,
    *,
    estimator: str = "berens",
    probability: float = 0.9,
    confidence: float = 0.95,
    require: float | None = None,
    compare: bool = False,
    demonstrate: bool = False,
    noise: Mapping[str, Any] | None = None,
    false_calls: Mapping[str, int] | None = None,
    average: Mapping[str, Any] | None = None,
    plan: Mapping[str, Any] | None = None,
    curve: PodCurve | None = None,
    seed: int = 0,
    **options: Any,
) -> PodAnalysis:
    """Fit a POD curve to a table, and judge it as the command does. Keywords are [pod]'s keys.

    Args:
        source: A table (a path, a DataFrame or a dict of columns), `Inspections`, or a curve.
        estimator: "berens", "kernel" or "quantile".
        probability: The POD to reach.
        confidence: The one-sided confidence of the bound.
        require: The size that the bound must not exceed.
        compare: Also fit the other models, and recommend one.
        demonstrate: Make the binomial test (29 of 29) in place of a curve.
        noise: Signals where there is no flaw: a `column`, of another `table` if given, or those
            of flaws under `below_size`. It may also give their `law` and `left_censor`.
        false_calls: Counted `calls` and `opportunities`.
        average: A `size_law`, and the sizes `above` which to average POD over it.
        plan: The `ratio` of a90/95 to a90 that a next study should reach, and any other
            keywords of `plan_study`.
        curve: A curve already fitted to these inspections.
        seed: Of everything random.
        **options: Keywords of `read_inspections` (`size`, `hit`, `signal`, `threshold`, `group`,
            `covariate`, `exclude`, ...) and of the estimator (`bound`, `link`, `at`, ...).

    Returns:
        The curve, the further analyses, and every warning.

    Example:
        >>> from ndtstats.pod import analyse_pod
        >>> table = {"size": [1, 2, 4], "hits": [5, 25, 45], "trials": [50, 50, 50]}
        >>> round(analyse_pod(table).a90, 3)  # 45 of 50 are found at size 4
        4.0
    """
    options = _checked_options(options)
    _check_keys("noise", noise, (), ("table", "column", "below_size", "law", "left_censor"))
    _check_keys("false_calls", false_calls, ("calls", "opportunities"), ())
    _check_keys("average", average, ("size_law",), ("above",))
    _check_keys("plan", plan, ("ratio",), tuple(signature(plan_study).parameters))
    levels = {
        "probability": check_probability("probability", probability),
        "confidence": check_probability("confidence", confidence),
    }
    require = None if require is None else check_positive("require", require)
    data = None
    if isinstance(source, PodCurve | Inspections):
        if stray := [key for key in options if key in _OF_A_TABLE]:
            raise InputError(
                f"`{stray[0]}` says how to read a table, but there is none. Remove it."
            )
        curve, data = (source, None) if isinstance(source, PodCurve) else (curve, source)
        if data and data.kind == "signal":
            data = data.censor(options.get("left_censor"), options.get("right_censor"))
    else:
        table = read_table(source)
        data = read_inspections(table, **options_taken(read_inspections, options))
        noise = noise and {"table": table, **noise}
    given = {key: value for key, value in options.items() if key not in _OF_A_TABLE}
    method = Method(estimator, given | {"seed": seed})
    calls = false_call_part(method, data, noise, false_calls, confidence)
    if demonstrate:
        if data is None or curve or compare or plan or average:
            raise InputError(
                "A demonstration needs a table of inspections, and gives no POD curve to compare, "
                "average or plan from. Run it on its own."
            )
        tested = demonstration_part(method, data, require, levels)
        test = tested["demonstration"]
        both_ways = [exclusion_part(method, data, test, require, levels)] if data.excluded else []
        parts = [tested, *both_ways, calls | {"_trade_off": None}]
    else:
        judged = _judged(method, data, curve, require, levels)
        curve = judged["curve"]
        used = {"seed", *["link", "size_scale"] * bool(plan)}
        if noise or curve.details.get("threshold") == given.get("threshold"):
            used.add("threshold")
        idle = [key for key in method.idle(data) if key not in used]
        parts = [
            {"warnings": _caveats(curve, data, idle, **levels)},
            judged,
            _comparison(method, data) if compare else {},
            calls,
            _averages(curve, confidence, seed, **average) if average else {},
            _plan(method, curve, data, {**levels, **plan}) if plan else {},
        ]
    found = _joined([{"curve": None, **levels}, *parts])
    return PodAnalysis(data=data, threshold=given.get("threshold"), _method=method, **found)


def _checked_options(options: dict[str, Any]) -> dict[str, Any]:
    functions = (analyse_pod, read_inspections, *ESTIMATORS)
    known = [key for function in functions for key in signature(function).parameters]
    for key in options:
        check_choice("A keyword of analyse_pod", key, known)
    return {key: value for key, value in options.items() if value is not None}


def _check_keys(
    name: str, given: Mapping[str, Any] | None, needed: tuple[str, ...], optional: tuple[str, ...]
) -> None:
    for key in given.keys() if given is not None else ():
        check_choice(f"A key of {name}", key, (*needed, *optional))
    if given is not None and (lacking := [key for key in needed if key not in given]):
        raise InputError(f"{name} needs the key {lacking[0]!r}. Add it.")


def _joined(parts: list[_Part]) -> _Part:
    warnings = tuple(dict.fromkeys(text for part in parts for text in part.get("warnings", ())))
    return {key: value for part in parts for key, value in part.items()} | {"warnings": warnings}


def _judged(
    method: Method,
    data: Inspections | None,
    curve: PodCurve | None,
    require: float | None,
    levels: dict[str, float],
) -> _Part:
    """The curve carries every doubt about its data, so that later analyses learn of them."""
    found: _Part = {}
    if data is not None:
        curve = curve or method.fit(data)
        groups = per_group(method, data, curve)
        splits = split_warnings(data, curve, method.options.get("threshold"))
        inspectors = per_inspector(method, data, curve, groups.get("groups", ()))
        found = _joined([{"warnings": splits}, groups, inspectors])
        if data.excluded:
            found = _joined([found, exclusion_part(method, data, curve, require, levels)])
        doubts = [text for text in data.warnings if level_of(text) != "note"]
        doubts += [text for text in found["warnings"] if level_of(text) == "unsafe"]
        curve = curve.with_warnings(*doubts)
    assert curve is not None
    requirement = required_of_curve(require, curve, **levels) if require else None
    new = found.get("new_inspector")
    if (
        requirement
        and requirement.met
        and new
        and not required_of_curve(requirement.size, new, **levels).met
    ):
        reason = f"{requirement.reason} It is not shown for a new inspector."
        requirement = replace(requirement, reason=reason)
    return found | {"curve": curve, "requirement": requirement}


def _caveats(
    curve: PodCurve,
    data: Inspections | None,
    idle: list[str],
    probability: float,
    confidence: float,
) -> list[str]:
    warnings = [*curve.warnings, *(data.warnings if data else ())]
    # An estimator has explained its own a90/95 already.
    if not curve.uncertain or (probability, confidence) != (0.9, 0.95):
        warnings += size_warnings(curve, probability, confidence)
    if not curve.uncertain:
        warnings.append("The curve is taken as exact, so it has no a90/95 and adds no uncertainty.")
    if idle:
        text = f"These settings have no effect on this curve: {', '.join(idle)}."
        warnings.append(Caveat(text, "caution", "Remove them", dict.fromkeys(idle)))
    return warnings


def _comparison(method: Method, data: Inspections | None) -> _Part:
    if data is None:
        raise InputError("pod.compare needs a table or plain runs to fit. Remove it.")
    found = method.apply(compare_models, data, "A comparison", bound=method.planning_bound)
    return {"comparison": found}


def _averages(
    curve: PodCurve, confidence: float, seed: int, size_law: Any, above: Any = 0
) -> _Part:
    found = tuple(
        average_detection(curve, size_law, above=size, confidence=confidence, seed=seed)
        for size in np.atleast_1d(above).tolist()
    )
    return {"averages": found, "warnings": [text for each in found for text in each.warnings]}


def _plan(method: Method, curve: PodCurve, data: Inspections | None, keys: _Part) -> _Part:
    keywords = {**method.options, "data": data and data.kind, "unit": curve.unit}
    keywords["bound"] = method.planning_bound
    try:
        if curve.a50 is None or curve.a90 is None:
            raise NoEstimateError("A plan starts from an a50 and an a90, and this curve lacks one.")
        keywords |= {"a50": curve.a50, "a90": curve.a90}
        found = plan_study(**options_taken(plan_study, keywords) | keys)
    except InputError as error:
        return {"_plan_asked": True, "warnings": [f"There is no study plan. {error}"]}
    return {"_plan_asked": True, "plan": found, "warnings": found.warnings}
