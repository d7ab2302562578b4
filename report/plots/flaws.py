"""The pictures of a flaw assessment."""

from typing import TYPE_CHECKING

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.flaws import Alternatives, Chains, FlawDraws, FlawPosterior
from ndtstats.report.drawing import BLUE, GREY, ORANGE, PALETTE, RED, axis_label, draw, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST = 1e-10
_MOST_TRACE_POINTS = 1000


@draw.register(FlawPosterior)
def draw_missed(posterior: FlawPosterior, axes: "Axes") -> None:
    sizes, chance = (posterior.by_size[key] for key in ("size", "p_missed_above"))
    axes.plot(sizes, np.maximum(chance, 1e-300), color=BLUE, label="after this inspection")
    if posterior.at_estimate:
        plain = np.maximum(posterior.at_estimate.p_missed(sizes), 1e-300)
        axes.plot(sizes, plain, color=GREY, linestyle="--", label="without POD's uncertainty")
    if posterior.with_rare_misses:
        rare = np.maximum(posterior.with_rare_misses.p_missed(sizes), 1e-300)
        axes.plot(sizes, rare, color=ORANGE, label="with rare misses")
    critical, risk = posterior.model.critical_size, posterior.p_missed_critical
    if critical:
        axes.axvline(critical, color=RED, linestyle=":", label="critical size")
    _log_probability(axes, min(chance[chance > 0].min(initial=1), risk or 1))
    axes.set(xlabel=axis_label("Flaw size", posterior.unit), ylabel="P(a larger flaw was missed)")


def _log_probability(axes: "Axes", smallest: float) -> None:
    axes.set_ylim(float(np.clip(smallest / 2, _SMALLEST, 0.05)), 1.5)
    axes.set_yscale("log")
    axes.margins(x=0)


def draw_sizes(posterior: FlawPosterior, axes: "Axes") -> None:
    (law, missed), by_size = panels(axes, 2), posterior.by_size
    sizes, label = by_size["size"], axis_label("True flaw size", posterior.unit)
    low, median, high = (
        np.maximum(by_size[f"share_above_{name}"], 1e-300) for name in ("q05", "median", "q95")
    )
    _band(law, sizes, (low, median, high), "median")
    _log_probability(law, max(median.min(), 1e-6))
    law.set(xlabel=label, ylabel="Share of all flaws that are larger")
    per_bin = -np.diff(by_size["mean_missed_above"])
    if np.isnan(per_bin).any():
        missed.text(0.5, 0.5, "The count has no mean.", ha="center", transform=missed.transAxes)
    else:
        missed.stairs(per_bin, sizes, fill=True, color=BLUE, alpha=0.6)
    missed.set(xlabel=label, ylabel=f"Mean missed flaws in a bin of {sizes[1]:g}")


def _band(axes: "Axes", sizes: Floats, quantiles: Floats | tuple[Floats, ...], label: str) -> None:
    low, median, high = quantiles
    axes.fill_between(sizes, low, high, color=BLUE, alpha=0.2, linewidth=0, label="90 % band")
    axes.plot(sizes, median, color=BLUE, label=label)


@draw.register(FlawDraws)
def draw_count(vessels: FlawDraws, axes: "Axes") -> None:
    low, high = np.quantile(vessels.count, [0.001, 0.99], method="inverted_cdf")
    width = max(np.ceil((high - low) / 40), 1)
    edges = low - 0.5 + width * np.arange((high - low) // width + 2)
    shares = np.histogram(vessels.count, edges)[0] / len(vessels.count)
    axes.stairs(shares, edges, fill=True, color=BLUE, alpha=0.6)
    axes.set(xlabel="Flaws, found and missed (count)", ylabel="Probability")
    axes.locator_params(axis="x", integer=True)


@draw.register(Alternatives)
def _draw_alternatives(alternatives: Alternatives, axes: "Axes") -> None:
    critical = any(row.p_missed_critical for row in alternatives.rows)
    labels = [label for label, _ in alternatives.facts()]
    values = [(r.p_missed_critical if critical else r.count) or np.nan for r in alternatives.rows]
    axes.semilogx(values, labels, "o", color=BLUE)
    axes.set_xlabel("P(a critical flaw was missed)" if critical else "Posterior mean count")


def draw_predictive(posterior: FlawPosterior, axes: "Axes") -> None:
    model = posterior.model
    measured = np.sort(model.measured)
    sizes = np.linspace(min(zone.threshold for zone in model.zones), 1.4 * measured[-1], 50)
    below = 1 - posterior.checked_draws.measured_survival(sizes)
    _band(axes, sizes, np.quantile(below, [0.05, 0.5, 0.95], axis=0), "fitted model")
    steps = np.r_[sizes[0], measured[:: 1 + len(measured) // 2000], sizes[-1]]
    shares = np.searchsorted(measured, steps, side="right") / len(measured)
    axes.step(steps, shares, where="post", color=RED, label="measured")
    axes.set(xlabel=axis_label("Measured size", posterior.unit), ylabel="Share of reports up to it")


@draw.register(Chains)
def draw_traces(chains: Chains, axes: "Axes") -> None:
    stack = panels(axes, len(chains.traces), across=1, share="x")
    for panel, (name, trace) in zip(stack, chains.traces.items(), strict=True):
        shown = np.arange(0, trace.shape[1], 1 + trace.shape[1] // _MOST_TRACE_POINTS)
        for chain, colour in zip(trace, PALETTE[:4], strict=False):
            panel.plot(shown, chain[shown], color=colour, linewidth=0.5, alpha=0.8)
        panel.set_ylabel(name)
    stack[-1].set_xlabel("Iteration after burn-in")
