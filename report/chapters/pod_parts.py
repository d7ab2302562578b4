"""What each further analysis adds to the POD chapter."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from ndtstats.arguments import Floats
from ndtstats.pod import (
    Comparison,
    FalseCallRate,
    Noise,
    PodAnalysis,
    PodCurve,
    StudyPlan,
    size_name,
)
from ndtstats.report.findings import Block, Facts, Plot, Table, Verdict
from ndtstats.report.plots import pod as figures
from ndtstats.units import percent, quantity

# Entries for the lists of a Findings, by their names.
Part: TypeAlias = Mapping[str, Sequence[Any]]


def heading(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def further_parts(found: PodAnalysis) -> Iterator[Part]:
    if found.inspectors:
        yield _inspectors(found)
    if found.groups and found.groups is not found.inspectors:
        yield _groups(found)
    if found.exclusion:
        yield _exclusion(found)
    if found.comparison:
        yield _comparison(found, found.comparison)
    if isinstance(found.false_calls, Noise):
        yield _noise(found.false_calls)
    elif found.false_calls:
        method = "False calls are as counted, with the exact binomial bound."
        yield {"headline": _false_call_cards(found.false_calls), "method": [method]}
    if found.trades:
        yield _trade_off(found)
    if found.averages:
        yield _averages(found)
    if found.plan:
        yield _plan(found.plan)


def _size_columns(curves: Sequence[PodCurve | None], unit: str | None) -> dict[str, list[Any]]:
    return {
        heading(key.replace("_", "/"), unit): [getattr(each, key, None) for each in curves]
        for key in ("a50", "a90", "a90_95")
    }


def _own_fits(
    found: PodAnalysis, kind: str, fits: Sequence[Any], beside: Mapping[str, PodCurve | None]
) -> list[Block]:
    """A plot and a table of each one's own fit, beside the curves of them all."""
    assert found.data is not None
    noun = found.data.group_name if kind == "groups" else "inspector"
    columns = {
        noun: [*(each.name for each in fits), *beside],
        **_size_columns([*(each.curve for each in fits), *beside.values()], found.unit),
    }
    for key, name in (("a90_above", "a90 lies above"), ("joint_a90", "a90 in the joint fit")):
        if any(values := [getattr(each, key) for each in fits]):
            columns[heading(name, found.unit)] = values + [None] * len(beside)
    own = {each.name: each.curve for each in fits if each.curve}
    shown = {name: curve for name, curve in beside.items() if curve}
    draw = partial(figures.draw_curves, own, shown, figures.size_label(found))
    return [
        Plot(f"pod-{kind}", f"The curve of each {noun}, fitted alone.", draw),
        Table(f"pod-{kind}", f"The fit per {noun}", columns),
    ]


def _groups(found: PodAnalysis) -> Part:
    assert found.data is not None
    return {
        "headline": _single(found.curve, found.data.group_name),
        "curves": _own_fits(found, "groups", found.groups, {"a new one": found.curve}),
    }


def _single(curve: PodCurve | None, noun: str) -> list[tuple[str, str]]:
    """What counts when one group or one inspector is all that the next job has."""
    if curve is None or curve.a90_95 is None or "single_group_a90_95" not in curve.details:
        return []
    if (size := curve.details["single_group_a90_95"]) and size <= curve.a90_95:
        return []
    return [
        (f"own a90 of a new {noun}", f"up to {quantity(size, curve.unit)}" if size else "no bound")
    ]


def _inspectors(found: PodAnalysis) -> Part:
    new, beside, headline = found.new_inspector, {}, []
    if new is None or found.groups is not found.inspectors:
        beside["pooled"] = found.curve
        levels = found.probability, found.confidence
        size = quantity(new.size_at(*levels) if new else None, found.unit)
        headline.append((f"{size_name(*levels)} of a new inspector", size))
    if worst := found.worst_inspector:
        size = "over " * (worst.a90 is None) + quantity(worst.a90 or worst.a90_above, found.unit)
        headline.append(("largest a90 of one inspector", f"{size} ({worst.name})"))
    return {
        "headline": [*headline, *_single(new, "inspector")],
        "curves": _own_fits(found, "inspectors", found.inspectors, beside | {"a new one": new}),
        "checks": found.inspector_checks,
    }


def _exclusion(found: PodAnalysis) -> Part:
    assert found.exclusion is not None
    reasons, whole = found.exclusion.reasons, found.exclusion
    ways: dict[str, list[Any]] = {"rows": ["without those excluded", "all"]}
    if tests := found.demonstration and (found.demonstration, whole.demonstration):
        for name in ("hits", "trials", "passed"):
            ways[name] = [getattr(each, name, None) for each in tests]
    else:
        ways |= _size_columns([found.curve, whole.curve], found.unit)
    if found.requirement:
        verdicts = (found.requirement, whole.requirement)
        ways["requirement"] = [Verdict(each.met if each else None, "").word for each in verdicts]
    rows: dict[str, list[Any]] = {"row": list(reasons)}
    if data := found.data and found.data.before_excluding:
        result = heading("signal", data.signal_unit) if data.kind == "signal" else "hit"
        for name, values in ((heading("size", found.unit), data.size), (result, data.response)):
            rows[name] = [_in_row(values[data.rows == row]) for row in reasons]
    rows["reason"] = list(reasons.values())
    return {
        "data": [
            Table("pod-excluded", "Rows excluded", rows, whole=True),
            Table("pod-both-ways", "The answer without and with those rows", ways),
        ]
    }


def _in_row(values: Floats) -> float | str | None:
    """A row holds several values where it has repeats that differ."""
    if len(set(values.tolist())) > 1:
        return ", ".join(f"{value:g}" for value in values)
    return next(iter(values.tolist()), None)


def _comparison(analysis: PodAnalysis, found: Comparison) -> Part:
    best, candidates = found.recommended, found.candidates
    flags = " ".join(
        f"--{key.replace('_', '-')} {value}"
        for key, value in {"estimator": best.estimator, **best.options}.items()
    )
    least = candidates[0].aic or 0.0
    columns = {
        "model": [each.name for each in candidates],
        **_size_columns([each.curve for each in candidates], analysis.unit),
        "AIC over the best": [each.aic and each.aic - least for each in candidates],
        "fails": [each.problem or ", ".join(each.failed_checks) for each in candidates],
    }
    return {
        "headline": [
            ("recommended model", flags),
            ("its a90/95", quantity(best.curve.a90_95 if best.curve else None, analysis.unit)),
        ],
        "listing": found.facts(),
        "checks": [
            f"Recommended model: {best.name}. {found.reason} The answer above is that of the "
            "model asked for.",
            Table("pod-compare", "Models side by side", columns),
            Plot(
                "pod-compare",
                "The recommended curve among the other candidates.",
                partial(figures.draw_comparison, found, name=figures.size_label(analysis)),
            ),
        ],
    }


def _false_call_cards(rate: FalseCallRate) -> list[tuple[str, str]]:
    (label, estimate), (_, upper), *others = rate.facts()
    return [(label, f"{estimate} (at most {upper})"), *others]


def _noise(noise: Noise) -> Part:
    return {
        "headline": _false_call_cards(noise)[:1],
        "curves": [Facts("Noise", noise.facts())],
        "method": [noise.method],
    }


def _trade_off_columns(found: PodAnalysis) -> dict[str, Floats]:
    assert found.data is not None
    names = {
        "threshold": heading("threshold", found.data.signal_unit),
        "false_call": "false-call probability",
        "false_call_upper": f"its {percent(found.confidence)} upper bound",
        "a90": heading("a90", found.unit),
        "a90_95": heading("a90/95", found.unit),
    }
    columns = figures.trade_off_columns(found)
    return {name: columns[key] for key, name in names.items()}


def _trade_off(found: PodAnalysis) -> Part:
    draw = partial(figures.draw_trade_off, found)
    if "false calls" not in found.trades:
        caption = (
            "How the threshold moves a90 and a90/95. Give noise signals to see false calls too."
        )
        return {"curves": [Plot("pod-trade-off", caption, draw, height=2.8)]}
    caption = "A higher threshold gives fewer false calls, and misses larger flaws."
    title = "The threshold's trade-off (a size is blank where it is not within the data)"
    table = Table("pod-trade-off", title, partial(_trade_off_columns, found))
    return {"curves": [Plot("pod-trade-off", caption, draw, height=3.3), table]}


def _averages(found: PodAnalysis) -> Part:
    columns = {
        heading("size from", found.unit): [each.above for each in found.averages],
        "chance of detection": [each.probability for each in found.averages],
        f"{percent(found.confidence)} lower bound": [each.lower for each in found.averages],
    }
    return {
        "headline": [
            (
                f"P(detect | size ≥ {quantity(each.above, found.unit)})",
                f"{quantity(each.probability)} (at least {quantity(each.lower)})",
            )
            for each in found.averages
        ],
        "curves": [Table("pod-average", "Detection among flaws above a size", columns)],
    }


def _plan(plan: StudyPlan) -> Part:
    return {
        "headline": [(f"plan: {label}", text) for label, text in plan.facts()],
        "curves": [
            Table("pod-plan", plan.title(), {heading("size", plan.unit): plan.sizes}, False)
        ],
        "method": [
            f"{plan.title()}: found by simulating studies on this curve's a50 and a90, with one "
            "inspection of each flaw."
        ],
    }
