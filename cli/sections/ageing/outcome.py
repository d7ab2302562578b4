"""What the analyses of one table gave, and its form in result.json."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ndtstats.cli.sections.ageing.records import AgeingTable
from ndtstats.reliability.ageing import AgeingVerdict, LifetimeFit, LifetimePosterior
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.comparison import MethodComparison
from ndtstats.reliability.ageing.data import AgeingData
from ndtstats.reliability.ageing.fit import Estimate
from ndtstats.reliability.ageing.hazard import DelayedWearFit
from ndtstats.reliability.ageing.planning import AgeingPlan
from ndtstats.reliability.ageing.rates import RateModels
from ndtstats.results import Check

PARAMETERS = {"weibull": ("shape", "scale"), "lognormal": ("mu", "sigma")}
_LIVES = {"b1": 0.01, "b10": 0.1, "b50": 0.5}


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """None stands for an analysis that has no answer, or was not asked for."""

    table: AgeingTable
    data: AgeingData
    verdict: AgeingVerdict
    fit: LifetimeFit | None
    cells: Cells | None
    law_check: Check | None
    posteriors: dict[str, LifetimePosterior | None]
    rates: RateModels | None
    makers: dict[str, LifetimeFit | None]
    comparison: MethodComparison | None
    delayed_wear: DelayedWearFit | None

    @cached_property
    def lives(self) -> dict[str, Estimate]:
        return {name: self.fit.life(share) for name, share in _LIVES.items()} if self.fit else {}

    @property
    def checks(self) -> list[Check]:
        return [*self.verdict.checks, *filter(None, [self.law_check])]

    def result(self) -> dict[str, Any]:
        law, other, wear = self.table.settings.law, self.comparison, self.delayed_wear
        names = ("direction", "statement", "p_value", "power", "shape_of_concern", "test")
        return {
            "verdict": {name: getattr(self.verdict, name) for name in names},
            "mle": _fit(self.fit, law),
            "life": {name: life._asdict() for name, life in self.lives.items()} or None,
            "bayes": {prior: _posterior(each) for prior, each in self.posteriors.items()},
            "glm": _rates(self.rates),
            "makers": {name: _fit(fit, law) for name, fit in self.makers.items()},
            **({"em": other.em, "biased_fill_ins": other.fill_ins} if other else {}),
            **({"delayed_wear": _delayed_wear(wear)} if wear else {}),
            "checks": self.checks,
            "time_unit": self.data.unit,
            "layout": self.table.choice.layout,
            "columns": {role: each.position for role, each in self.table.choice.columns.items()},
            "rows_left_out": self.table.reading.rows_left_out,
        }


def plan_result(plan: AgeingPlan) -> dict[str, Any]:
    names = ("power", "units", "wanted_power", "units_needed", "expected_found")
    return {name: getattr(plan, name) for name in names}


def _fit(fit: LifetimeFit | None, law: str) -> dict[str, Any]:
    if fit is None:
        return {"law": law, **dict.fromkeys([*PARAMETERS[law], "intervals", "log_likelihood"])}
    return {
        "law": law,
        **{name: estimate.value for name, estimate in fit.parameters.items()},
        "intervals": {name: estimate[1:] for name, estimate in fit.parameters.items()},
        "log_likelihood": fit.log_likelihood,
    }


def _posterior(posterior: LifetimePosterior | None) -> dict[str, Any] | None:
    if posterior is None:
        return None
    summaries = {
        name: {"median": median, "mean": posterior.means[name], "lower": lower, "upper": upper}
        for name, (median, lower, upper) in posterior.parameters.items()
    }
    ageing = {} if posterior.p_ageing is None else {"p_ageing": posterior.p_ageing}
    return {**summaries, **ageing, "shape_range": posterior.shape_range}


def _rates(rates: RateModels | None) -> dict[str, Any] | None:
    if rates is None:
        return None
    return {
        "family": rates.family,
        "link": rates.link,
        "models": rates.models,
        "effects": rates.effects,
        "rates": [{**vars(cell), "rate": cell.rate._asdict()} for cell in rates.rates],
    }


def _delayed_wear(fit: DelayedWearFit) -> dict[str, Any]:
    return {**vars(fit.hazard), "log_likelihood": fit.log_likelihood}
