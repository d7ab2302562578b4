"""Pictures of a surrogate's design and of its cross-validation."""

from typing import TYPE_CHECKING

from ndtstats.report.drawing import BLUE, GREY, RED, axis_label, draw
from ndtstats.report.plots.simulation import draw_runs
from ndtstats.uncertainty import Surrogate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_design(
    surrogate: Surrogate, axes: "Axes", *, unit: str | None, signal_unit: str | None
) -> None:
    runs, aimed = surrogate.runs, slice(surrogate.even_runs, None)
    draw_runs(runs, axes, unit=unit, signal_unit=signal_unit, threshold=surrogate.threshold)
    axes.lines[0].set(markersize=7, alpha=1)
    if len(runs) > surrogate.even_runs:
        size, signal = runs.size[aimed], runs.signal[aimed]
        axes.plot(size, signal, "o", color=RED, fillstyle="none", label="chosen in later batches")


@draw.register(Surrogate)
def draw_cross_validation(
    surrogate: Surrogate, axes: "Axes", *, signal_unit: str | None = None
) -> None:
    signal, predicted = surrogate.cross_validation()
    ends = [signal.min(), signal.max()]
    axes.plot(ends, ends, color=GREY, linewidth=1, label="exact")
    axes.plot(signal, predicted, ".", color=BLUE, label="runs")
    if surrogate.signal_scale == "log":
        axes.set(xscale="log", yscale="log")
    axes.set_xlabel(axis_label("Signal of the solver", signal_unit))
    axes.set_ylabel(axis_label("Predicted signal", signal_unit))
