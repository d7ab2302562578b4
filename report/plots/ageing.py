"""The pictures of ageing."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.errors import NoEstimateError
from ndtstats.reliability import (
    AgeingAnalysis,
    AgeingPlan,
    DelayedWearFit,
    LifetimeFit,
    LifetimePosterior,
    MethodComparison,
    RateModels,
)
from ndtstats.report.drawing import BLUE, GREY, PALETTE, RED, axis_label, draw, literal
from ndtstats.units import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@draw.register(LifetimeFit)
def draw_fit(fit: LifetimeFit, axes: "Axes") -> None:
    times, share = fit.curve
    knots = times[[0, 3, *range(11, 200, 17), -1]]
    _, lower, upper = 100 * np.array([[*fit.failed_by(time)] for time in knots]).T
    label = f"{percent(fit.confidence)} interval"
    axes.fill_between(knots, lower, upper, color=BLUE, alpha=0.2, linewidth=0, label=label)
    axes.plot(times, 100 * share, color=BLUE, label=f"{fit.label} law")
    axes.axvline(fit.data.longest_time, color=GREY, linestyle=":", label="end of the data")
    axes.set(xlabel=axis_label("Time", fit.data.unit), ylabel="Units failed (%)")
    axes.set(xlim=(0, times[-1]), ylim=(0, None))


@draw.register(AgeingAnalysis)
def _draw_analysis(analysis: AgeingAnalysis, axes: "Axes") -> None:
    if not (main := analysis.fit or analysis.rates):
        raise NoEstimateError("These data give no lifetime law and no rates to plot.")
    draw(main, axes)


def draw_agreement(analysis: AgeingAnalysis, axes: "Axes") -> None:
    assert analysis.agreement is not None
    ages, units, failed, expected = analysis.agreement
    axes.plot(ages, 100 * expected / units, color=BLUE, marker="_", markersize=12, label="expected")
    axes.plot(ages, 100 * failed / units, "o", color=RED, label="found")
    axes.set(xlabel=axis_label("Time at inspection", analysis.data.unit), ylabel="Found failed (%)")
    axes.set_ylim(bottom=0)


@draw.register(LifetimePosterior)
def _draw_posterior(posterior: LifetimePosterior, axes: "Axes") -> None:
    draw_posteriors([posterior], axes)


def draw_posteriors(posteriors: Sequence[LifetimePosterior], axes: "Axes") -> None:
    weibull = posteriors[0].law == "weibull"
    for posterior, colour, style in zip(posteriors, PALETTE, ("-", "--"), strict=False):
        shapes, cdf = posterior.shapes, posterior.shape_cdf
        values, below = (shapes, cdf) if weibull else (1 / shapes, 1 - cdf)
        shown = (below > 1e-4) & (below < 1 - 1e-4)
        axes.plot(values[shown], below[shown], style, color=colour, label=posterior.prior)
    if weibull:
        axes.axvline(1, color=GREY, linestyle=":", label="constant rate")
    axes.set(xlabel="Weibull shape" if weibull else "Sigma", ylabel="Probability below")


@draw.register(RateModels)
def draw_rates(rates: RateModels, axes: "Axes") -> None:
    makers = list(dict.fromkeys(cell.maker for cell in rates.rates))
    longest = max(cell.age for cell in rates.rates)
    named = 1 < len(makers) <= len(PALETTE)
    for index, (maker, colour) in enumerate(zip(makers, cycle(PALETTE), strict=False)):
        own = np.array([(cell.age, *cell.rate) for cell in rates.rates if cell.maker == maker])
        age, rate, lower, upper = np.where(np.isfinite(own), own, np.nan).T
        age += 0.03 * longest * (index - (len(makers) - 1) / 2) / len(makers)
        bars = [rate - lower, upper - rate]
        label = literal(f"maker {maker}") if named else None
        axes.errorbar(age, rate, bars, fmt="o", color=colour, capsize=3, label=label)
    axes.set(xlabel=axis_label("Time at inspection", rates.unit), ylim=(0, None))
    axes.set_ylabel(literal(f"Failure rate (per {rates.unit or 'unit of time'})"))


@draw.register(DelayedWearFit)
def _draw_wear(fit: DelayedWearFit, axes: "Axes") -> None:
    times = np.linspace(0, fit.hazard.onset + fit.hazard.scale, 200)
    axes.plot(times, 100 * fit.hazard.failed_by(times), color=BLUE, label="fitted")
    axes.axvline(fit.hazard.onset, color=GREY, linestyle=":", label="onset of wear-out")
    axes.set(xlabel=axis_label("Time", fit.unit), ylabel="Units failed (%)")


@draw.register(MethodComparison)
def _draw_comparison(comparison: MethodComparison, axes: "Axes") -> None:
    for method, fit in {"EM": comparison.em, **comparison.fill_ins}.items():
        if fit:
            axes.plot(*fit.values(), "o", label=method)
            axes.set(**dict(zip(("xlabel", "ylabel"), map(str.capitalize, fit), strict=True)))


@draw.register(AgeingPlan)
def draw_plan(plan: AgeingPlan, axes: "Axes") -> None:
    axes.plot(plan.curve[0], 100 * plan.curve[1], color=BLUE, label="power")
    axes.plot(plan.units, 100 * plan.power, "o", color=BLUE, label="as planned")
    axes.axhline(100 * plan.wanted_power, color=RED, linestyle=":", label="wanted")
    axes.set(xlabel="Units at each inspection", ylabel="Power (%)", ylim=(0, 102))
    axes.set_xscale("linear" if plan.units_needed else "log")
