"""The pictures of failure risk."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats.reliability import FailureRisk
from ndtstats.report.drawing import BLUE, GREY, ORANGE, PALETTE, RED, axis_label, draw, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST = 1e-12
_DECADES = 6
_DECADES_BY_SIZE = 3


def alternatives(risk: FailureRisk) -> dict[str, FailureRisk]:
    rare = risk.with_rare_misses if risk.further_trials else None
    others = {"With rare misses": rare, "Without repeats": risk.without_repeats}
    others |= {f"With {name}": other for name, other in risk.compared.items()}
    return {label: other for label, other in others.items() if other}


def _lines(risk: FailureRisk) -> list[tuple[FailureRisk, dict[str, Any]]]:
    colours = cycle([colour for colour in PALETTE if colour not in (BLUE, ORANGE, RED)])
    fixed = {"With rare misses": ORANGE, "Without repeats": GREY}
    return [(risk, {"label": "As stated", "color": BLUE})] + [
        (other, {"label": literal(label), "color": fixed.get(label) or next(colours), "ls": "--"})
        for label, other in alternatives(risk).items()
    ]


@draw.register(FailureRisk)
def _draw_risk(risk: FailureRisk, axes: "Axes") -> None:
    (draw_annual if risk.plan else draw_over_time if len(risk.times) > 1 else draw_by_size)(
        risk, axes
    )


def draw_over_time(risk: FailureRisk, axes: "Axes") -> None:
    _against_time(risk, _lines(risk), "probability", axes)
    axes.set_ylabel("Probability of failure")


def draw_annual(risk: FailureRisk, axes: "Axes") -> None:
    lines, plan = _lines(risk), risk.plan
    if plan and plan.added:
        lines = [(risk, {"label": "Without the plan", "color": GREY, "ls": "--"})]
        lines.insert(0, (plan, {"label": "As planned", "color": BLUE}))
    if risk.annual_target:
        axes.axhline(risk.annual_target, color=RED, linewidth=1, label="Target")
    _against_time(plan or risk, lines, "annual", axes)
    axes.set_ylabel("Annual probability of failure")


def _against_time(marked: FailureRisk, lines: list[Any], key: str, axes: "Axes") -> None:
    top = max(getattr(line, key).max() for line, _ in lines)
    floor = max(top / 10**_DECADES, _SMALLEST)
    if top < floor:
        axes.set(ylim=(floor, 1), xlim=(0, marked.times[-1] or 1))
    for line, style in lines:
        values = getattr(line, key)
        axes.semilogy(line.times, np.where(values >= floor, values, np.nan), marker=".", **style)
    clean = marked.clean_inspections
    planned = [time for time in marked.inspections if time not in clean]
    marks: list[Any] = [("Nothing found", clean, "-"), ("Inspection", planned, ":")]
    for label, times, style in marks:
        if times:
            place = axes.get_xaxis_transform()
            axes.vlines(times, 0, 1, GREY, style, label=label, linewidth=1, transform=place)
    axes.set_xlabel(axis_label("Time", marked.time_unit))


def draw_by_size(risk: FailureRisk, axes: "Axes") -> None:
    totals = np.maximum([line.expected_failures[-1] for line, _ in _lines(risk)], _SMALLEST)
    floor = totals.min() / 10**_DECADES_BY_SIZE
    for line, style in _lines(risk):
        above = np.cumsum(line.failures_by_size[::-1])[::-1]
        shown = (above >= floor) & (line.sizes <= 10 * line.typical.get("size", 0))
        axes.semilogy(line.sizes[shown], above[shown], **style)
    axes.set(xlabel=axis_label("Size at time 0", risk.unit), ylim=(floor, 3 * totals.max()))
    axes.set_ylabel("Expected failures, from larger flaws")
