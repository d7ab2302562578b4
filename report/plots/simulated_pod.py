"""A fitted curve against what the model itself gives."""

from typing import TYPE_CHECKING

import numpy as np

from ndtstats.report.drawing import BLUE, GREY, RED, axis_label, draw
from ndtstats.report.plots.pod import size_grid
from ndtstats.uncertainty import Confirmation, SimulatedPod

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_misses(found: SimulatedPod, axes: "Axes") -> None:
    """On a log scale, since fits go wrong where misses are few."""
    assert found.fitted is not None
    assert found.direct is not None
    size, runs, hits = map(np.array, found.direct.details["counts"].values())
    least, sizes = 0.3 / runs.max(), size_grid(found.direct, 200)
    curves = found.fitted.pod(sizes), found.fitted.lower(sizes, found.confidence)
    estimate, bound = np.maximum(1 - np.array(curves), least / 10)
    axes.plot(sizes, estimate, color=BLUE, label="fitted")
    axes.plot(sizes, bound, "--", color=BLUE, label="its bound")
    missed = hits < runs
    axes.plot(size[missed], 1 - (hits / runs)[missed], "o", color=RED, ms=4, label="counted")
    if not missed.all():
        floor = np.full((~missed).sum(), 1.3 * least)
        axes.plot(size[~missed], floor, "v", color=RED, ms=4, label=f"none in {runs.max():,}")
    axes.axhline(1 - found.probability, color=GREY, linewidth=0.8, linestyle=":")
    axes.set(yscale="log", ylim=(least, 1.3), ylabel="share of flaws missed")
    axes.set_xlabel(axis_label("flaw size", found.unit))


@draw.register(Confirmation)
def _(test: Confirmation, axes: "Axes") -> None:
    size, hits, runs = np.reshape(test.steps, (-1, 3)).T
    axes.plot(size, hits / runs, "o-", color=BLUE, label="sizes tried")
    verdict = "confirmed" if test.passed else "not confirmed"
    axes.plot(test.size, test.hits / max(test.runs, 1), "D", color=RED, label=verdict)
    axes.set(xlabel="flaw size", ylabel="share of fresh runs found")
