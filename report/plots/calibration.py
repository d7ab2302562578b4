"""The measured flaws against the simulation, before and after its calibration."""

from typing import TYPE_CHECKING

import numpy as np

from ndtstats.pod import Inspections, SampledCurve
from ndtstats.report.drawing import BLUE, GREY, RED, axis_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKS = ((0, "o", "measured"), (-1, "v", "at most"), (1, "^", "at least"))


def draw_calibration(curve: SampledCurve, measured: Inspections, axes: "Axes") -> None:
    details = curve.details
    logged = details["signal_scale"] == "log"
    back = np.exp if logged else np.asarray
    offset, gain, extra = (details[t]["estimate"] for t in ("offset", "gain", "extra_scatter"))
    simulated = np.array(details["simulated_mean"])
    mean, sd = offset + gain * simulated, np.hypot(gain * np.array(details["simulated_sd"]), extra)
    axes.fill_between(curve.grid, back(mean - 2 * sd), back(mean + 2 * sd), color=BLUE, alpha=0.15)
    axes.plot(curve.grid, back(mean), color=BLUE, label="calibrated")
    axes.plot(curve.grid, back(simulated), color=BLUE, linestyle=":", label="simulated")
    for mark, marker, label in _MARKS:
        if (rows := measured.censored == mark).any():
            axes.plot(measured.size[rows], measured.response[rows], marker, color=RED, label=label)
    axes.axhline(details["threshold"], color=GREY, linestyle="--", label="threshold")
    if logged:
        axes.set(xscale="log" if curve.grid[0] else "linear", yscale="log")
    axes.set_xlabel(axis_label("Flaw size", curve.unit))
    axes.set_ylabel(axis_label("Signal", measured.signal_unit))
