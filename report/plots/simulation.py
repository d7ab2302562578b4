"""Pictures of the parameters' laws, of their dependence, and of the runs."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, cycle
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.report.drawing import BLUE, GREY, PALETTE, RED, SKY, axis_label, draw, literal, panels
from ndtstats.uncertainty import DescribedLaw, LawFit, Parameters, Runs, describe_law

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_PAIRS = 6
_PAIR_DRAWS = 300
_MOST_POINTS = 4000


def _across(count: int) -> int:
    return 4 if count in (4, 7, 8) or count > 9 else 3


def laws_height(laws: Mapping[str, DescribedLaw]) -> float:
    across, has_legend = _across(len(laws)), any(law.by_size for law in laws.values())
    return math.ceil(len(laws) / across) * (1.85 if across == 3 else 1.5) + 0.2 * has_legend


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
            height = density / density.max() if described.by_size else density
            axes.plot(values, height, color=color, label=literal(curve and f"{name} at {curve}"))
            axes.fill_between(values, height, color=color, alpha=0.1)
    axes.set(yticks=[], ylim=(0, None))
    if described.by_size and not described.points():
        axes.text(0.5, 0.5, "depends on size", ha="center", transform=axes.transAxes)
    _name_axis(axes.xaxis, name, described)


def _name_axis(axis: "Axis", name: str, law: DescribedLaw) -> None:
    axis.set_label_text(literal(f"{name} ({law.unit})" if law.unit else name))
    if law.labels:
        crowded = axis.axis_name == "x" and len(law.labels) * max(map(len, law.labels)) > 16  # type: ignore[attr-defined]
        # Every other name then goes a line lower.
        names = ["\n" * (n % 2 * crowded) + literal(name) for n, name in enumerate(law.labels)]
        axis.set_ticks(range(len(names)), names)
        axis.axes.set(**{f"{axis.axis_name}lim": (-0.5, len(law.labels) - 0.5)})  # type: ignore[attr-defined]
    else:
        axis.get_major_locator().set_params(nbins=4)  # type: ignore[call-arg]


@draw.register(Parameters)
def _draw_parameters(parameters: Parameters, axes: "Axes") -> None:
    if parameters.groups:
        return draw_pairs(parameters, axes)
    return draw_laws(pictured_laws(parameters), axes)


def pictured_laws(parameters: Parameters) -> dict[str, DescribedLaw]:
    return {name: parameters.described[name] for name in parameters.names}


def linked_pairs(parameters: Parameters) -> list[tuple[str, str]]:
    pairs = [pair for each in parameters.dependence for pair in combinations(each.between, 2)]
    return pairs[:_MOST_PAIRS]


def draw_pairs(parameters: Parameters, axes: "Axes", seed: int = 0) -> None:
    sample = dict(zip(parameters.names, parameters.sample(_PAIR_DRAWS, seed=seed).T, strict=True))
    pairs = linked_pairs(parameters)
    for pair, panel in zip(pairs, panels(axes, len(pairs), across=3), strict=True):
        panel.plot(*(sample[name] for name in pair), ".", markersize=2, color=BLUE)
        for name, axis in zip(pair, (panel.xaxis, panel.yaxis), strict=True):
            law = parameters.described[name]
            _name_axis(axis, name, replace(law, unit="normal score") if law.by_size else law)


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
