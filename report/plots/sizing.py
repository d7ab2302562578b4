"""The pictures of sizing accuracy."""

from typing import TYPE_CHECKING

import numpy as np

from ndtstats.pod import SizingAccuracy
from ndtstats.report.drawing import BLUE, GREY, RED, axis_label, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@draw.register(SizingAccuracy)
def draw_unity(accuracy: SizingAccuracy, axes: "Axes") -> None:
    top = 1.05 * max(accuracy.pairs.true.max(), accuracy.pairs.measured.max())
    _draw_pairs(accuracy, axes, top, less_true=False)
    axes.set(ylabel=axis_label("Measured size", accuracy.unit), ylim=(0, top), aspect="equal")


def draw_errors(accuracy: SizingAccuracy, axes: "Axes") -> None:
    _draw_pairs(accuracy, axes, 1.05 * accuracy.size_range[1], less_true=True)
    axes.axhline(-accuracy.allowance, color=RED, linestyle=":", label="undersizing allowance")
    axes.set_ylabel(axis_label("Measured less true", accuracy.unit))


def _draw_pairs(accuracy: SizingAccuracy, axes: "Axes", top: float, *, less_true: bool) -> None:
    true, measured, limits = accuracy.pairs.true, accuracy.pairs.measured, accuracy.limits
    ends, sizes = np.array([0, top]), np.linspace(*accuracy.size_range, 50)
    perfect = ends * (not less_true)
    mean, lower, upper = (each - less_true * sizes for each in accuracy.band(sizes))
    axes.fill_between(
        sizes, lower, upper, color=BLUE, alpha=0.12, lw=0, label="90 % of measurements"
    )
    axes.plot(sizes, mean, color=BLUE, label="mean")
    axes.plot(ends, perfect, color="black", linewidth=0.8, label="no error")
    if limits is not None and not np.ptp(limits):
        axes.plot(ends, perfect - limits[0], "--", color=GREY, linewidth=1, label="tolerance")
        axes.plot(ends, perfect + limits[0], "--", color=GREY, linewidth=1)
    shown = measured - less_true * true
    outside = np.abs(measured - true) > (np.inf if limits is None else limits)
    axes.plot(true[~outside], shown[~outside], "o", color=BLUE, markersize=3.5, alpha=0.7)
    if outside.any():
        axes.plot(true[outside], shown[outside], "x", color=RED, markersize=5, label="outside it")
    axes.set(xlabel=axis_label("True size", accuracy.unit), xlim=(0, top))
