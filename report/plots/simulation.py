"""Pictures of the parameters' laws, of their dependence, and of the runs."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.report.drawing import BLUE, GREY, RED, SKY, axis_label, draw, literal
from ndtstats.uncertainty import DescribedLaw, Parameters, Runs
from ndtstats.uncertainty.describe.fitted import LawFit
from ndtstats.uncertainty.describe.laws import quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS_ACROSS = 3
_MOST_PAIRED = 6
_PAIR_DRAWS = 400
_MOST_POINTS = 4000


def laws_height(count: int) -> float:
    return 0.4 + 1.8 * math.ceil(count / _PANELS_ACROSS)


def draw_laws(laws: Mapping[str, DescribedLaw], figure: "Figure") -> None:
    across = len(laws) if len(laws) <= _PANELS_ACROSS + 1 else _PANELS_ACROSS
    for index, (name, described) in enumerate(laws.items()):
        axes = figure.add_subplot(math.ceil(len(laws) / across), across, index + 1)
        _draw_law(described, axes)
        axes.set_xlabel(axis_label(name, described.unit))
        axes.set_ylabel("density" if index % across == 0 else "")
        axes.set_ylim(bottom=0)
        axes.set_yticks([])
        axes.locator_params(axis="x", nbins=4)


def _draw_law(described: DescribedLaw, axes: "Axes") -> None:
    law = described.law
    if described.fit:
        axes.hist(described.fit.values, bins="sturges", density=True, color=SKY, alpha=0.5)
    if not law.isContinuous():
        levels = (np.arange(2000) + 0.5) / 2000
        values, counts = np.unique(quantiles(law, levels), return_counts=True)
        axes.vlines(values, 0, counts / len(levels), color=BLUE, linewidth=2)
        return
    low, high = quantiles(law, np.array([0.002, 0.998]))
    grid = np.linspace(low - (high - low) / 15, high + (high - low) / 15, 400)
    density = np.array(law.computePDF(grid[:, None])).ravel()
    axes.plot(grid, density, color=BLUE)
    axes.fill_between(grid, density, color=BLUE, alpha=0.1)


@draw.register(Parameters)
def _draw_parameters(parameters: Parameters, figure: "Figure") -> None:
    if len(parameters.names) > 1:
        return draw_pairs(parameters, figure)
    return draw_laws(
        {name: DescribedLaw(law=law, origin="") for name, law in parameters.laws.items()}, figure
    )


@draw.register(LawFit)
def _draw_fit(fit: LawFit, figure: "Figure") -> None:
    draw_laws({"value": DescribedLaw(law=fit.law, origin="", fit=fit)}, figure)


def paired_names(parameters: Parameters) -> list[str]:
    """The parameters that fit in the picture, the dependent ones first."""
    linked = [name for group in parameters.groups for name in group.names]
    return list(dict.fromkeys([*linked, *parameters.names]))[:_MOST_PAIRED]


def draw_pairs(
    parameters: Parameters,
    figure: "Figure",
    *,
    units: Mapping[str, str | None] | None = None,
    seed: int = 0,
) -> None:
    names = paired_names(parameters)
    sample = dict(zip(parameters.names, parameters.sample(_PAIR_DRAWS, seed=seed).T, strict=True))
    labels = {
        name: literal(f"{name}\n({unit})" if (unit := (units or {}).get(name)) else name)
        for name in names
    }
    side = len(names) - 1
    for (column, across), (row, up) in combinations(enumerate(names), 2):
        axes = figure.add_subplot(side, side, (row - 1) * side + column + 1)
        linked = any({across, up} <= set(group.names) for group in parameters.groups)
        axes.plot(sample[across], sample[up], ".", markersize=2, color=RED if linked else BLUE)
        axes.locator_params(nbins=3)
        axes.tick_params(labelleft=column == 0, labelbottom=row == side)
        axes.set_xlabel(labels[across] if row == side else "")
        axes.set_ylabel(labels[up] if column == 0 else "")


@draw.register(Runs)
def draw_runs(
    runs: Runs,
    figure: "Figure",
    *,
    unit: str | None = None,
    signal_unit: str | None = None,
    threshold: float | None = None,
) -> None:
    axes = figure.add_subplot()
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
    axes.legend()
