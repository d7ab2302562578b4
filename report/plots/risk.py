"""The pictures of failure risk."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.reliability.risk import FailureRisk
from ndtstats.reliability.risk.cautions import RESOLUTION
from ndtstats.report.drawing import BLUE, GREY, PALETTE, axis_label, draw, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DECADES_BY_SIZE = 3


def alternatives(risk: FailureRisk) -> dict[str, FailureRisk]:
    unrepeated = {"Without repeats": risk.without_repeats} if risk.without_repeats else {}
    return unrepeated | {f"With {name}": other for name, other in risk.compared.items()}


def _lines(risk: FailureRisk) -> list[tuple[FailureRisk, dict[str, str]]]:
    others = zip(alternatives(risk).items(), cycle(PALETTE[1:]))
    return [(risk, {"label": "As inspected", "color": BLUE})] + [
        (other, {"label": literal(label), "color": colour, "linestyle": "--"})
        for (label, other), colour in others
    ]


@draw.register(FailureRisk)
def draw_risk(risk: FailureRisk, figure: "Figure") -> None:
    (draw_over_time if len(risk.times) > 1 else draw_by_size)(risk, figure)


def draw_over_time(risk: FailureRisk, figure: "Figure") -> None:
    axes = figure.subplots()
    for line, style in _lines(risk):
        axes.semilogy(line.times, np.maximum(line.probability, RESOLUTION), marker=".", **style)
    for number, time in enumerate(risk.inspections):
        axes.axvline(time, color=GREY, linestyle=":", label=None if number else "Repeat inspection")
    axes.set(xlabel=axis_label("Time", risk.time_unit), ylabel="Probability of failure")
    axes.legend()


def draw_by_size(risk: FailureRisk, figure: "Figure") -> None:
    axes = figure.subplots()
    totals = np.maximum([line.expected_failures[-1] for line, _ in _lines(risk)], RESOLUTION)
    floor = totals.min() / 10**_DECADES_BY_SIZE
    for line, style in _lines(risk):
        above = np.cumsum(line.failures_by_size[::-1])[::-1]
        shown = (above >= floor) & (line.sizes <= 10 * line.typical.get("size", 0))
        axes.semilogy(line.sizes[shown], above[shown], **style)
    axes.set(xlabel=axis_label("Size at time 0", risk.unit), ylim=(floor, 3 * totals.max()))
    axes.set_ylabel("Expected failures, from larger flaws")
    axes.legend()
