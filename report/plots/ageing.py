"""The pictures of ageing."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.reliability.ageing import LifetimeFit, LifetimePosterior
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.checks import expected_in_periods
from ndtstats.reliability.ageing.laws import LAWS
from ndtstats.reliability.ageing.planning import AgeingPlan
from ndtstats.reliability.ageing.rates import RateModels
from ndtstats.reliability.ageing.records import records_of
from ndtstats.report.drawing import BLUE, GREY, PALETTE, RED, axis_label, draw, literal
from ndtstats.units import percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@draw.register(LifetimeFit)
def draw_fit(fit: LifetimeFit, figure: "Figure") -> None:
    axes, law = figure.subplots(), LAWS[fit.law]
    longest = records_of(fit.data).longest_time()
    times = 1.25 * longest * np.linspace(0, 1, 201)[1:]
    share = law.share_failed(fit.shape.value * np.log(times / fit.scale.value))
    knots = times[[0, 3, *range(11, 200, 17), -1]]
    _, lower, upper = 100 * np.array([fit.failed_by(time) for time in knots]).T
    label = f"{percent(fit.confidence)} interval"
    axes.fill_between(knots, lower, upper, color=BLUE, alpha=0.2, linewidth=0, label=label)
    axes.plot(times, 100 * share, color=BLUE, label=f"{law.label} law")
    axes.axvline(longest, color=GREY, linestyle=":", label="end of the data")
    axes.set(xlabel=axis_label("Time", fit.data.unit), ylabel="Units failed (%)")
    axes.set(xlim=(0, times[-1]), ylim=(0, None))
    axes.legend(loc="upper left")


def draw_agreement(fit: LifetimeFit, cells: Cells, figure: "Figure") -> None:
    axes, units = figure.subplots(), cells.units.sum(axis=0)
    expected = 100 * expected_in_periods(fit, cells) / units
    axes.plot(cells.ages, expected, color=BLUE, marker="_", markersize=12, label="expected")
    axes.plot(cells.ages, 100 * cells.failed.sum(axis=0) / units, "o", color=RED, label="found")
    axes.set(xlabel=axis_label("Time at inspection", fit.data.unit), ylabel="Found failed (%)")
    axes.set_ylim(bottom=0)
    axes.legend()


@draw.register(LifetimePosterior)
def _draw_posterior(posterior: LifetimePosterior, figure: "Figure") -> None:
    draw_posteriors([posterior], figure)


def draw_posteriors(posteriors: Sequence[LifetimePosterior], figure: "Figure") -> None:
    axes, weibull = figure.subplots(), posteriors[0].law == "weibull"
    for posterior, colour, style in zip(posteriors, PALETTE, ("-", "--"), strict=False):
        shapes, cdf = posterior.shapes, posterior.shape_cdf
        values, below = (shapes, cdf) if weibull else (1 / shapes, 1 - cdf)
        shown = (below > 1e-4) & (below < 1 - 1e-4)
        axes.plot(values[shown], below[shown], style, color=colour, label=posterior.prior)
    if weibull:
        axes.axvline(1, color=GREY, linestyle=":", label="constant rate")
    axes.set(xlabel="Weibull shape" if weibull else "Sigma", ylabel="Probability below")
    axes.legend()


@draw.register(RateModels)
def draw_rates(rates: RateModels, figure: "Figure") -> None:
    axes = figure.subplots()
    makers = list(dict.fromkeys(cell.maker for cell in rates.rates))
    longest = max(cell.age for cell in rates.rates)
    drawn = []
    for index, (maker, colour) in enumerate(zip(makers, cycle(PALETTE), strict=False)):
        own = np.array([(cell.age, *cell.rate) for cell in rates.rates if cell.maker == maker])
        age, rate, lower, upper = np.where(np.isfinite(own), own, np.nan).T
        age += 0.03 * longest * (index - (len(makers) - 1) / 2) / len(makers)
        bars = [rate - lower, upper - rate]
        drawn.append(axes.errorbar(age, rate, bars, fmt="o", color=colour, capsize=3))
    axes.set(xlabel=axis_label("Time at inspection", rates.unit), ylim=(0, None))
    axes.set_ylabel(literal(f"Failure rate (per {rates.unit or 'unit of time'})"))
    if 1 < len(makers) <= len(PALETTE):
        axes.legend(drawn, [literal(f"maker {maker}") for maker in makers])


@draw.register(AgeingPlan)
def draw_plan(plan: AgeingPlan, figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot(plan.curve[0], 100 * plan.curve[1], color=BLUE, label="power")
    axes.plot(plan.units, 100 * plan.power, "o", color=BLUE, label="as planned")
    axes.axhline(100 * plan.wanted_power, color=RED, linestyle=":", label="wanted")
    axes.set(xlabel="Units at each inspection", ylabel="Power (%)", ylim=(0, 102))
    axes.set_xscale("linear" if plan.units_needed else "log")
    axes.legend()
