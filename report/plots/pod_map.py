"""POD against size and a second factor."""

from typing import TYPE_CHECKING

import numpy as np

from ndtstats.pod import PodAnalysis, PodMap, size_name
from ndtstats.report.drawing import BLUE, GREY, RED, axis_label, draw, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = (0.1, 0.5, 0.75, 0.99)
_MOST_POINTS = 1500


@draw.register(PodMap)
def draw_map(found: PodMap, axes: "Axes") -> None:
    axes.set(xscale="log" if found.sizes[0] > 0 else "linear", xlim=found.sizes[[0, -1]])
    grid = found.sizes, found.values, found.pod
    axes.contourf(*grid, (0, *_LEVELS, 1 + 1e-9), cmap="Blues", vmax=2)
    lines = axes.contour(*grid, _LEVELS, colors=BLUE, linewidths=0.6)
    axes.clabel(lines, fmt="POD %g", fontsize=8, colors="black")
    for sizes, style, level in ((found.a90, "-", None), (found.a90_95, "--", found.confidence)):
        label = size_name(found.probability, level)
        axes.plot(sizes, found.values, style, color=RED, linewidth=2, label=label)
    axes.set(xlabel=axis_label("size", found.unit), ylabel=literal(found.across))
    axes.grid(visible=False)


def draw_mapped(found: PodAnalysis, name: str, axes: "Axes") -> None:
    data = found.data
    assert data is not None
    draw_map(found.map_across(name), axes)
    hits, trials = data.detections(found.threshold)
    for shown, marker, label in ((hits > 0, "o", "hit"), (hits < trials, "x", "miss")):
        some = np.flatnonzero(shown)[:: 1 + len(hits) // _MOST_POINTS]
        place = data.size[some], data.covariates[name][some]
        axes.plot(*place, marker, color=GREY, ms=3.5, fillstyle="none", label=label)
    headers = dict(zip(data.covariates, data.columns.get("covariate", ()), strict=False))
    axes.set_xlabel(axis_label(data.size_name, data.size_unit))
    axes.set_ylabel(literal(str(headers.get(name, name))))
