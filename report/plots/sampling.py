"""The pictures of tube sampling."""

from typing import TYPE_CHECKING

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.reliability import SamplePlan, TubePosterior
from ndtstats.report.drawing import BLUE, GREY, ORANGE, RED, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 1000


@draw.register(TubePosterior)
def draw_posterior(posterior: TubePosterior, axes: "Axes") -> None:
    left = posterior.left
    low, high = left.quantile(1e-4), left.quantile(0.999)
    margin = max((high - low) // 10, 2)
    edges = np.unique(np.linspace(max(low - margin, 0), high + margin + 1, _MOST_STEPS).astype(int))
    after, before = (_per_count(law.probabilities, edges) for law in (left, posterior.before))
    axes.stairs(after, edges - 0.5, fill=True, color=BLUE, alpha=0.5, label="after inspection")
    axes.stairs(before, edges - 0.5, baseline=None, color=GREY, linewidth=1.5, label="prior")
    axes.axvline(left.mean, color=BLUE, label=f"mean: {left.mean:,.1f}")
    axes.axvline(left.q90, color=ORANGE, linestyle="--", label=f"90 %: {left.q90:,}")
    axes.axvline(left.q99, color=RED, linestyle=":", label=f"99 %: {left.q99:,}")
    axes.set(xlabel="Defective tubes not found (tubes)", ylabel="Probability")
    axes.locator_params(axis="x", integer=True)


def _per_count(probabilities: Floats, edges: Ints) -> Floats:
    """The mean probability of the counts between each pair of edges."""
    below = np.r_[0.0, np.cumsum(probabilities)]
    return np.diff(below[np.minimum(edges, len(probabilities))]) / np.diff(edges)


def draw_by_sample(rows: Floats, plan: SamplePlan | None, axes: "Axes") -> None:
    sizes, mean, q90, q99 = rows.T
    axes.plot(sizes, q99, color=RED, linestyle=":", label="99 %")
    axes.plot(sizes, q90, color=ORANGE, linestyle="--", label="90 %")
    axes.plot(sizes, mean, color=BLUE, label="mean")
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    axes.set(xscale="log", ylabel="Defective tubes left (tubes)", ylim=(0, None))
    _finish(axes, plan)


@draw.register(SamplePlan)
def draw_plan(plan: SamplePlan, axes: "Axes") -> None:
    axes.plot(*plan.curve, color=BLUE, label="probability")
    axes.axhline(plan.confidence, color=RED, linestyle=":", label="goal")
    axes.set(ylabel="Probability of meeting the goal", ylim=(0, 1.02))
    _finish(axes, plan)


def _finish(axes: "Axes", plan: SamplePlan | None) -> None:
    if plan and plan.inspected:
        axes.axvline(plan.inspected, color=GREY, label=f"planned: {plan.inspected:,}")
    axes.set_xlabel("Sample size (tubes)")
