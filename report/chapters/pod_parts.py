"""What each further analysis adds to the POD chapter."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from ndtstats.pod import Comparison, Noise, PodAnalysis, PodCurve, StudyPlan
from ndtstats.report.findings import Facts, Plot, Table
from ndtstats.report.plots import pod as figures
from ndtstats.units import percent, quantity

# Entries for the lists of a Findings, by their names.
Part: TypeAlias = Mapping[str, Sequence[Any]]


def heading(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def further_parts(found: PodAnalysis) -> Iterator[Part]:
    if found.inspectors:
        yield _inspectors(found)
    if found.comparison:
        yield _comparison(found, found.comparison)
    if isinstance(found.false_calls, Noise):
        yield _noise(found.false_calls)
    elif found.false_calls:
        method = "False calls are as counted, with the exact binomial bound."
        yield {"headline": found.false_calls.facts(), "method": [method]}
    if found.trade_off:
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


def _inspectors(found: PodAnalysis) -> Part:
    fits = found.inspectors
    curves = {each.name: each.curve for each in fits if each.curve}
    sizes = [(curve.a90, name) for name, curve in curves.items() if curve.a90 is not None]
    columns = {
        "inspector": [*(each.name for each in fits), "pooled"],
        **_size_columns([*(each.curve for each in fits), found.curve], found.unit),
    }
    return {
        "headline": [
            ("largest a90 of one inspector", f"{quantity(size, found.unit)} ({name})")
            for size, name in sorted(sizes)[-1:]
        ],
        "curves": [
            Plot(
                "pod-inspectors",
                "Each inspector's own curve, beside the pooled one.",
                partial(
                    figures.draw_curves, curves, found.curve, "pooled", figures.size_label(found)
                ),
            ),
            Table("pod-inspectors", "The fit per inspector", columns),
        ],
        "checks": found.inspector_checks,
    }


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
            ("its a90/95", quantity(best.curve and best.curve.a90_95, analysis.unit)),
        ],
        "listing": found.facts(),
        "checks": [
            f"Recommended model: {best.name}. {found.reason} The answer above is that of the "
            "model asked for. Bounds do not allow for the choice among models.",
            Table("pod-compare", "Models side by side", columns),
            Plot(
                "pod-compare",
                "The recommended curve among the other candidates.",
                partial(figures.draw_comparison, found, name=figures.size_label(analysis)),
            ),
        ],
    }


def _noise(noise: Noise) -> Part:
    return {
        "headline": noise.facts()[:2],
        "curves": [Facts("Noise", noise.facts())],
        "method": [
            f"False calls: a {noise.law} law is fitted to {noise.count} noise signals by "
            "maximum likelihood, with a calibrated bound on its tail above the threshold."
        ],
    }


def _trade_off(found: PodAnalysis) -> Part:
    assert found.data is not None
    names = {
        "threshold": heading("threshold", found.data.signal_unit),
        "false_call": "false-call probability",
        "false_call_upper": f"its {percent(found.confidence)} upper bound",
        "a90": heading("a90", found.unit),
        "a90_95": heading("a90/95", found.unit),
    }
    return {
        "curves": [
            Plot(
                "pod-trade-off",
                "A higher threshold gives fewer false calls, and misses larger flaws.",
                partial(figures.draw_trade_off, found),
                height=3.3,
            ),
            Table(
                "pod-trade-off",
                "The threshold's trade-off (a size is blank where it is not within the data)",
                {name: [row[key] for row in found.trade_off] for key, name in names.items()},
            ),
        ]
    }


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
