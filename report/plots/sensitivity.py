"""Pictures of the ranking, of influence by size, and of a90 under shifted laws."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.report.drawing import BLUE, GREY, ORANGE, PALETTE, axis_label, draw, literal, panels
from ndtstats.results import Interval
from ndtstats.uncertainty import Ranking, Reduction, Sensitivity, Shifts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 6


def bars_height(count: int) -> float:
    return min(1.3 + 0.35 * count, 9.0)


def _whiskers(interval: Interval[Any]) -> Floats:
    return np.array([interval.estimate - interval.lower, interval.upper - interval.estimate])


@draw.register(Ranking)
def draw_ranking(ranking: Ranking, axes: "Axes") -> None:
    order = [ranking.names.index(name) for name in ranking.ranking]
    shares, whiskers = ranking.overall.estimate[order], _whiskers(ranking.overall)[:, order]
    axes.barh(range(len(order)), shares, 0.6, xerr=whiskers, color=BLUE, capsize=3)
    if (noise := ranking.noise) is not None and ranking.noise_label:
        axes.barh(len(order), noise.estimate, 0.6, xerr=_whiskers(noise)[:, None], color=GREY)
    labels = [literal(label) for label, _ in ranking.facts()]
    axes.set_yticks(range(len(labels)), labels)
    axes.invert_yaxis()
    axes.set_xlim(0, 1.02)
    axes.set_xlabel(f"Share of the variance of {ranking.ranked_on} ({ranking.measure})")


def draw_by_size(ranking: Ranking, axes: "Axes", *, unit: str | None) -> None:
    kind = "total" if ranking.method == "sobol" else "shapley"
    outputs = {"Signal": ranking.signal[kind], "Detection": ranking.detection[kind]}
    outputs = {title: each for title, each in outputs.items() if np.isfinite(each.estimate).any()}
    row = panels(axes, max(len(outputs), 1), share="y")
    for panel, (title, interval) in zip(row, outputs.items(), strict=False):
        for name, colour, marker in zip(ranking.ranking[:_MOST_LINES], PALETTE, cycle("os^Dv")):
            column = ranking.names.index(name)
            shares, whiskers = interval.estimate[:, column], _whiskers(interval)[..., column]
            style: dict[str, Any] = {"color": colour, "marker": marker, "label": literal(name)}
            panel.errorbar(ranking.sizes, shares, whiskers, ms=4, **style)
        panel.set_title(title)
        panel.set_xlabel(axis_label("Flaw size", unit))
    row[0].set_ylim(0, 1.04)
    row[0].set_ylabel(f"Share of variance ({ranking.measure})")


@draw.register(Shifts)
def draw_shifts(shifts: Shifts, axes: "Axes") -> None:
    order = np.argsort(np.nan_to_num(np.abs(shifts.change.estimate)).max(axis=1))
    places, whiskers = np.arange(len(order)), 100 * _whiskers(shifts.change)[:, order]
    for side, (word, colour) in enumerate((("down", BLUE), ("up", ORANGE))):
        change, label = 100 * shifts.change.estimate[order, side], f"law shifted {word}"
        where = places + 0.18 * (2 * side - 1)
        axes.barh(where, change, 0.36, xerr=whiskers[..., side], color=colour, label=label)
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set_yticks(places, [literal(shifts.names[row]) for row in order])
    axes.set_xlabel("Change of a90 (%)")


@draw.register(Reduction)
def draw_reduction(reduction: Reduction, axes: "Axes") -> None:
    allowed, change = 100 * reduction.tolerance, reduction.change.times(100)
    axes.axvspan(-allowed, allowed, color=GREY, alpha=0.15, label="tolerance")
    axes.errorbar(change.estimate, 0, xerr=_whiskers(change)[:, None], color=BLUE, marker="o")
    axes.set_yticks([0], ["reduced study"])
    axes.set_xlabel("Change of a90 (%)")


@draw.register(Sensitivity)
def _draw_sensitivity(found: Sensitivity, axes: "Axes") -> None:
    draw_ranking(found.ranking, axes)
