"""The pictures of POD results that are one share, or a plan."""

from typing import TYPE_CHECKING

import numpy as np

from ndtstats.pod import AverageDetection, Demonstration, FalseCallRate, StudyPlan
from ndtstats.report.drawing import BLUE, GREY, RED, axis_label, draw, literal
from ndtstats.units import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _draw_share(axes: "Axes", name: str, estimate: float, bound: float, confidence: float) -> None:
    axes.plot([estimate, bound], [0, 0], color=BLUE, linewidth=2)
    axes.plot(estimate, 0, "o", color=BLUE, label="estimate")
    axes.plot(bound, 0, "D", color=RED, label=f"{percent(confidence)} bound")
    axes.set(xlabel=name, yticks=[])


@draw.register(Demonstration)
def draw_demonstration(found: Demonstration, axes: "Axes") -> None:
    share = found.hits / found.trials
    _draw_share(axes, "probability of detection", share, found.lower, found.confidence)
    axes.axvline(found.probability, color=GREY, linestyle="--", label="POD to be shown")


@draw.register(FalseCallRate)
def _(found: FalseCallRate, axes: "Axes") -> None:
    _draw_share(axes, "false-call probability", found.probability, found.upper, found.confidence)
    axes.set_xlim(left=0)


@draw.register(AverageDetection)
def _(found: AverageDetection, axes: "Axes") -> None:
    _draw_share(axes, literal(found.title()), found.probability, found.lower, found.confidence)


@draw.register(StudyPlan)
def _(plan: StudyPlan, axes: "Axes") -> None:
    axes.plot(plan.sizes, np.arange(1, plan.flaws + 1), ".", color=BLUE, label="flaws to make")
    axes.axvline(plan.target, color=RED, linestyle="--", label="bound to reach")
    axes.set(xscale=plan.size_scale, xlabel=axis_label("size", plan.unit), ylabel="flaw number")
