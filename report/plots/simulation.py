"""Pictures of the parameters' laws, of their dependence, and of the runs."""

import math
from collections.abc import Mapping
from itertools import combinations, cycle
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.report.drawing import BLUE, GREY, PALETTE, RED, SKY, axis_label, draw, literal, panels
from ndtstats.uncertainty import DescribedLaw, LawFit, Parameters, Runs, describe_law

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS_ACROSS = 3
_MOST_PAIRED = 6
_PAIR_DRAWS = 400
_MOST_POINTS = 4000


def _across(count: int) -> int:
    return count if count <= _PANELS_ACROSS + 1 else _PANELS_ACROSS


def laws_height(count: int) -> float:
    return 0.4 + 1.8 * math.ceil(count / _across(count))


def draw_laws(laws: Mapping[str, DescribedLaw], axes: "Axes") -> None:
    places = panels(axes, len(laws), across=_across(len(laws)))
    for (name, described), panel in zip(laws.items(), places, strict=True):
        _draw_law(described, panel, name)


@draw.register(DescribedLaw)
@draw.register(LawFit)
def _draw_law(law: DescribedLaw | LawFit, axes: "Axes", name: str = "value") -> None:
    described = describe_law(law)
    if described.fit:
        axes.hist(described.fit.values, bins="sturges", density=True, color=SKY, alpha=0.5)
    for (curve, (values, density)), color in zip(described.points().items(), cycle(PALETTE)):
        if described.discrete:
            axes.vlines(values, 0, density, color=color, linewidth=3)
        else:
            axes.plot(values, density, color=color, label=literal(curve and f"{name} at {curve}"))
            axes.fill_between(values, density, color=color, alpha=0.1)
    axes.set(xlabel=_label(name, described), yticks=[], ylim=(0, None))
    if described.labels:
        axes.set_xticks(range(len(described.labels)), map(literal, described.labels))
        axes.set_xlim(-0.5, len(described.labels) - 0.5)
    else:
        axes.locator_params(axis="x", nbins=4)


def _label(name: str, law: DescribedLaw, gap: str = " ") -> str:
    return literal(f"{name}{gap}({law.unit})" if law.unit else name)


def paired_names(parameters: Parameters) -> list[str]:
    """The parameters that fit in the picture, the dependent ones first."""
    linked = [name for group in parameters.groups for name in group.names]
    return list(dict.fromkeys([*linked, *parameters.names]))[:_MOST_PAIRED]


@draw.register(Parameters)
def draw_pairs(parameters: Parameters, axes: "Axes", seed: int = 0) -> None:
    names = paired_names(parameters)
    if len(names) == 1:
        return _draw_law(parameters.described[names[0]], axes, names[0])
    sample = dict(zip(parameters.names, parameters.sample(_PAIR_DRAWS, seed=seed).T, strict=True))
    labels = {name: _label(name, parameters.described[name], "\n") for name in names}
    labels |= {name: literal(f"{name}\n(normal score)") for name in parameters.by_size}
    ticks = {
        name: (range(len(each)), [*map(literal, each)])
        for name, each in parameters.categories.items()
    }
    side = len(names) - 1
    unused = dict(enumerate(panels(axes, side * side, across=side)))
    for (column, across), (row, up) in combinations(enumerate(names), 2):
        panel = unused.pop((row - 1) * side + column)
        linked = any({across, up} <= set(group.names) for group in parameters.groups)
        panel.plot(sample[across], sample[up], ".", markersize=2, color=RED if linked else BLUE)
        panel.locator_params(nbins=3)
        if row == side:
            panel.set_xlabel(labels[across])
            if across in ticks:
                panel.set_xticks(*ticks[across])
        else:
            panel.set_xticks([])
        if column == 0:
            panel.set_ylabel(labels[up])
            if up in ticks:
                panel.set_yticks(*ticks[up])
        else:
            panel.set_yticks([])
    for panel in unused.values():
        panel.remove()
    return None


@draw.register(Runs)
def draw_runs(
    runs: Runs,
    axes: "Axes",
    *,
    unit: str | None = None,
    signal_unit: str | None = None,
    threshold: float | None = None,
) -> None:
    good, failed = np.flatnonzero(~runs.failed), np.flatnonzero(runs.failed)
    step = max(1, math.ceil(len(good) / _MOST_POINTS))
    size, signal = runs.size[good[::step]], runs.signal[good[::step]]
    label = "runs" if step == 1 else f"one run in {step:,}"
    axes.plot(size, signal, ".", markersize=3, alpha=0.5, color=BLUE, label=label)
    if len(failed):
        where = runs.size[failed[:: math.ceil(len(failed) / _MOST_POINTS)]]
        bottom = axes.get_xaxis_transform()
        axes.plot(
            where, np.full(len(where), 0.02), "x", color=RED, transform=bottom, label="failed"
        )
    if threshold is not None:
        axes.axhline(threshold, color=GREY, linestyle="--", label="threshold")
    for set_scale, values in ((axes.set_xscale, runs.size), (axes.set_yscale, signal)):
        if len(values) and 0 < values.min() < values.max() / 20:
            set_scale("log")
    axes.set_xlabel(axis_label("Flaw size", unit))
    axes.set_ylabel(axis_label("Signal", signal_unit))
