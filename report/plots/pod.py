"""The pictures of a POD curve and of the data behind it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.cli.sections.pod.inspections import Inspections
from ndtstats.pod import PodCurve
from ndtstats.pod.berens.laws import LAWS
from ndtstats.pod.berens.residuals import signal_quantile, standardised_residuals
from ndtstats.pod.compare import Comparison
from ndtstats.pod.messages import size_name
from ndtstats.report.drawing import BLUE, GREY, RED, axis_label, draw, literal
from ndtstats.units import percent, quantity
from ndtstats.workflow.schema.pod import PodSettings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 20_000
_MOST_NAMED = 6


class Observed(NamedTuple):
    size: Floats
    hits: Floats
    trials: Floats
    size_name: str


def _is_logarithmic(curve: PodCurve) -> bool:
    ends = curve.size_range
    return bool(ends and ends[0] > 0 and curve.details.get("size_scale") == "log")


def size_grid(curve: PodCurve, count: int = 400) -> Floats:
    if curve.size_range is None:
        reach = curve.size_at(0.99) or 2 * (curve.a50 or max(curve.breakpoints, default=1.0))
        return np.linspace(0, 1.3 * reach, count)
    return (np.geomspace if _is_logarithmic(curve) else np.linspace)(*curve.size_range, count)


def _size_axis(axes: "Axes", curve: PodCurve, name: str) -> None:
    axes.set_xscale("log" if _is_logarithmic(curve) else "linear")
    axes.set_xlabel(axis_label(name, curve.unit))


def _pod_axes(figure: "Figure", curve: PodCurve, name: str) -> "Axes":
    axes = figure.subplots()
    _size_axis(axes, curve, name)
    axes.set(ylabel="probability of detection", ylim=(-0.04, 1.04))
    return axes


def _thinned(count: int) -> slice:
    return slice(None, None, 1 + count // _MOST_POINTS)


@draw.register(PodCurve)
def _(curve: PodCurve, figure: "Figure") -> None:
    draw_pod(figure, curve, 0.9, 0.95, None)


def draw_pod(
    figure: "Figure", curve: PodCurve, probability: float, confidence: float, seen: Observed | None
) -> None:
    axes = _pod_axes(figure, curve, seen.size_name if seen else "flaw size")
    sizes = size_grid(curve)
    pod = curve.pod(sizes)
    axes.plot(sizes, pod, color=BLUE, linewidth=2, label="POD")
    if curve.uncertain:
        lower = curve.lower(sizes, confidence)
        axes.plot(sizes, lower, "--", color=BLUE, label=f"{percent(confidence)} lower bound")
        axes.fill_between(sizes, lower, pod, color=BLUE, alpha=0.1, linewidth=0)
    if seen is not None:
        _draw_observed(axes, seen)
    axes.axhline(probability, color=GREY, linewidth=0.8, linestyle=":")
    for level, colour, marker in ((None, BLUE, "s"), (confidence, RED, "D")):
        if (size := curve.size_at(probability, level)) is not None:
            label = literal(f"{size_name(probability, level)} = {quantity(size, curve.unit)}")
            axes.plot(size, probability, marker, color=colour, label=label)
            axes.vlines(size, 0, probability, color=colour, linewidth=0.8, linestyle=":")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)


def _draw_observed(axes: "Axes", seen: Observed) -> None:
    sizes, group = np.unique(seen.size, return_inverse=True)
    groups = int(np.clip(seen.trials.sum() // 12, 3, 25))
    if len(sizes) > groups:
        trials = np.bincount(group, seen.trials)
        group = ((trials.cumsum() - trials / 2) / trials.sum() * groups).astype(int)[group]
    trials, hits, moment = (
        np.bincount(group, values) for values in (seen.trials, seen.hits, seen.trials * seen.size)
    )
    used = trials > 0
    shares = moment[used] / trials[used], hits[used] / trials[used]
    axes.plot(*shares, "o", color="black", fillstyle="none", label="share detected, by size group")
    if len(seen.size) <= 1500:
        hit, missed = seen.size[seen.hits > 0], seen.size[seen.hits < seen.trials]
        heights = np.r_[np.full(len(hit), 1.022), np.full(len(missed), -0.022)]
        axes.plot(np.r_[hit, missed], heights, "|", color=GREY, label="hits (top), misses (bottom)")


def draw_curves(
    figure: "Figure", others: Mapping[str, PodCurve], main: PodCurve, label: str, size_name: str
) -> None:
    axes = _pod_axes(figure, main, size_name)
    for index, (name, curve) in enumerate(others.items()):
        sizes = size_grid(curve, 200)
        if len(others) <= _MOST_NAMED:
            # Matplotlib would hide a label that starts with an underscore.
            axes.plot(sizes, curve.pod(sizes), linewidth=1.1, label=f" {literal(name)}")
        else:
            shared = None if index else f"{len(others)} others"
            axes.plot(sizes, curve.pod(sizes), color=GREY, alpha=0.5, linewidth=0.8, label=shared)
    sizes = size_grid(main)
    axes.plot(sizes, main.pod(sizes), color="black", linewidth=2.2, label=label)
    axes.legend(loc="lower right")


@draw.register(Comparison)
def draw_comparison(found: Comparison, figure: "Figure", size_name: str = "flaw size") -> None:
    curves = {each.name: each.curve for each in found.candidates if each.curve}
    draw_curves(figure, curves, curves.pop(found.recommended.name), "recommended", size_name)


def draw_signals(
    figure: "Figure", curve: PodCurve, data: Inspections, settings: PodSettings
) -> None:
    axes = figure.subplots()
    some = _thinned(len(data.size))
    size, signal, censored = data.size[some], data.response[some], data.censored[some]
    small = len(size) > 600
    for side, marker in ((0, "o"), (-1, "v"), (1, "^")):
        shown = censored == side
        colour = RED if side else GREY
        axes.plot(
            size[shown], signal[shown], marker, color=colour, ms=2 if small else 4, alpha=0.55
        )
    if curve.details.get("signal_scale", "linear") != "linear" and signal.min() > 0:
        axes.set_yscale("log")
    if settings.threshold is not None:
        axes.axhline(settings.threshold, color=RED, label=f"threshold {settings.threshold:g}")
    if curve.estimator == "berens":
        axes.set_ylim(axes.get_ylim())
        sizes = size_grid(curve, 100)
        low, median, high = (signal_quantile(curve, sizes, share) for share in (0.1, 0.5, 0.9))
        axes.plot(sizes, median, color=BLUE, linewidth=2, label="fitted median")
        axes.plot(sizes, low, "--", color=BLUE, linewidth=1, label="10 and 90 % of signals")
        axes.plot(sizes, high, "--", color=BLUE, linewidth=1)
    _size_axis(axes, curve, data.size_name)
    axes.set_ylabel(axis_label(data.signal_name, data.signal_unit))
    if len(size) < len(data.size):
        axes.set_title(f"{len(size):,} of the {len(data.size):,} signals are drawn")
    axes.legend(loc="upper left")


def draw_residuals(figure: "Figure", curve: PodCurve, data: Inspections) -> None:
    quantiles, scatter = figure.subplots(1, 2, sharey=True)
    some = _thinned(len(data.size))
    size, censored = data.size[some], data.censored[some]
    residual = standardised_residuals(curve, size, data.response[some], censored)
    law = curve.details["residuals"]
    expected = LAWS[law].quantile((residual.argsort().argsort() + 0.5) / len(residual))
    for shown, fill in ((censored == 0, BLUE), (censored != 0, "none")):
        for axes, x in ((quantiles, expected), (scatter, size)):
            axes.plot(x[shown], residual[shown], "o", color=BLUE, mfc=fill, ms=3, alpha=0.6)
    quantiles.axline((0, 0), slope=1, color=GREY, linewidth=1)
    quantiles.set(xlabel=f"{law} quantile", ylabel="residual (in units of scatter)")
    scatter.axhline(0, color=GREY, linewidth=1)
    _size_axis(scatter, curve, data.size_name)


def draw_trade_off(
    figure: "Figure", columns: Mapping[str, Floats], threshold: float, data: Inspections
) -> None:
    calls, sizes = figure.subplots(1, 2, sharex=True)
    for axes, estimate, bound, labels in (
        (calls, "false_call", "false_call_upper", ("estimate", "upper bound")),
        (sizes, "a90", "a90_95", ("a90", "a90/95")),
    ):
        axes.plot(columns["threshold"], columns[estimate], color=BLUE, label=labels[0])
        axes.plot(columns["threshold"], columns[bound], "--", color=BLUE, label=labels[1])
        axes.axvline(threshold, color=RED, linewidth=1, label="threshold used")
        axes.set_xlabel(axis_label("threshold", data.signal_unit))
        axes.legend()
    lowest = max(columns["false_call"].min() / 2, 1e-9)
    calls.set(yscale="log", ylabel="false-call probability", ylim=(lowest, 1))
    sizes.set_ylabel(axis_label(data.size_name, data.size_unit))
