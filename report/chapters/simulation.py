"""The findings of the simulation: the laws for an expert to confirm, and the runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ndtstats.report.findings import Block, Facts, Findings, Plot, Table
from ndtstats.report.plots import simulation as figures
from ndtstats.results import Check
from ndtstats.uncertainty import Dependence, DescribedLaw, Runs, Simulation
from ndtstats.uncertainty.describe.fitted import LawFit
from ndtstats.uncertainty.describe.laws import Law, quantiles
from ndtstats.units import quantity
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.simulation import ModelSettings, SizesSettings

_MOST_FAILURES_SHOWN = 20
_DESIGNS = {
    "monte-carlo": "Parameter values are independent draws from their joint law (Monte Carlo).",
    "latin-hypercube": "Parameter values follow a Latin hypercube on their joint law.",
    "sobol": "Parameter values follow a randomly shifted Sobol sequence on their joint law.",
}
_EVEN_DESIGN = (
    " Bounds treat the runs as independent, and take no credit for the design's evenness."
)
_ADAPTIVE = (
    " A third of the runs covered all sizes; the rest went, in two stages, mostly to the sizes "
    "where earlier runs held both hits and misses."
)


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """`runs` is None where this section makes none. `notes` are warnings about the model."""

    simulation: Simulation
    laws: Mapping[str, DescribedLaw]
    model: ModelSettings
    sizes: SizesSettings
    threshold: float | None
    notes: Sequence[str]
    runs: Runs | None = None
    ids: Sequence[str] | None = None


def simulation_findings(campaign: Campaign, context: Context) -> Findings:
    runs = campaign.runs
    fits = {name: law.fit for name, law in campaign.laws.items() if law.fit}
    fit_warnings = [
        f"{name}: {text}" for name, law in campaign.laws.items() for text in law.warnings
    ]
    return Findings(
        key="simulation",
        title="Simulation",
        answer=_answer(campaign, context.unit),
        result=_result(campaign),
        warnings=[*campaign.notes, *fit_warnings, *(runs.warnings if runs else ())],
        data=[*_law_blocks(campaign, context.seed), *_run_blocks(campaign, context.unit)],
        checks=_fit_blocks(fits),
        method=_method(campaign),
    )


def _answer(campaign: Campaign, unit: str | None) -> str:
    count, runs = len(campaign.simulation.parameters.names), campaign.runs
    parameters = f"{count} uncertain parameter{'s' if count > 1 else ''}"
    if runs is None:
        return f"The signal model has {parameters}."
    reused = campaign.simulation.tally["reused"]
    return (
        f"{len(runs):,} runs with {parameters} cover sizes from {quantity(runs.size.min())} to "
        f"{quantity(runs.size.max(), unit)}."
        + (f" {reused:,} came from the run store." if reused else "")
        + (f" {len(runs.failures):,} failed." if runs.failures else "")
    )


def _summary(law: Law) -> dict[str, float]:
    low, median, high = quantiles(law, np.array([0.025, 0.5, 0.975]))
    try:
        mean, sd = law.getMean()[0], law.getStandardDeviation()[0]
    except (RuntimeError, TypeError, ValueError):  # A heavy tail has no moments.
        mean = sd = np.nan
    return {"mean": mean, "sd": sd, "q025": low, "median": median, "q975": high}


def _result(campaign: Campaign) -> dict[str, Any]:
    simulation, runs = campaign.simulation, campaign.runs
    result: dict[str, Any] = {
        "parameters": {
            name: {"law": described.origin, **_summary(described.law)}
            | ({"candidates": described.fit.candidates} if described.fit else {})
            for name, described in campaign.laws.items()
        },
        "fingerprint": simulation.model.fingerprint() if simulation.model.files else None,
        "on_failure": simulation.execution.on_failure,
    }
    if runs is None:
        return result
    return {
        "runs": len(runs),
        "executed": simulation.tally["executed"],
        "reused": simulation.tally["reused"],
        "failed": len(runs.failures),
        "design": campaign.sizes.design,
        **result,
    }


def _law_blocks(campaign: Campaign, seed: int) -> list[Block]:
    parameters, laws = campaign.simulation.parameters, campaign.laws
    summaries = [_summary(described.law) for described in laws.values()]
    headings = {"mean": "Mean", "sd": "SD", "q025": "2.5%", "median": "Median", "q975": "97.5%"}
    columns = {
        "Parameter": list(laws),
        "Unit": [described.unit or "" for described in laws.values()],
        "Law": [described.origin for described in laws.values()],
        **{heading: [row[key] for row in summaries] for key, heading in headings.items()},
    }
    uncertain = {name: laws[name] for name in parameters.names}
    blocks: list[Block] = [
        Table("simulation-parameters", "Influence parameters, for the expert to confirm", columns),
        Plot(
            "simulation-laws",
            "The law of each parameter. Bars show measured values, where a law was fitted.",
            partial(figures.draw_laws, uncertain),
            figures.laws_height(len(uncertain)),
        ),
    ]
    if parameters.dependence:
        rows = [(", ".join(item.between), _dependence(item)) for item in parameters.dependence]
        blocks.append(Facts("Dependence (all other pairs are independent)", rows))
    if len(uncertain) > 1:
        shown = figures.paired_names(parameters)
        part = "" if len(shown) == len(uncertain) else f" ({len(shown)} of {len(uncertain)})"
        units = {name: described.unit for name, described in laws.items()}
        blocks.append(
            Plot(
                "simulation-pairs",
                f"Draws of the parameters{part}, two by two. Dependent pairs are in red.",
                partial(figures.draw_pairs, parameters, units=units, seed=seed),
                min(1.6 + 1.2 * len(shown), 7.0),
            )
        )
    return blocks


def _dependence(statement: Dependence) -> str:
    freedom = statement.degrees_of_freedom
    return (
        f"{statement.copula.capitalize()} copula, {statement.measure.capitalize()}'s correlation "
        f"{getattr(statement, statement.measure)}"
        + (f", {freedom:g} degrees of freedom" if freedom else "")
    )


def _run_blocks(campaign: Campaign, unit: str | None) -> list[Block]:
    runs = campaign.runs
    if runs is None:
        return []
    ids = np.arange(1, len(runs) + 1) if campaign.ids is None else np.array(campaign.ids)
    columns = {"run_id": ids, "size": runs.size}
    columns |= dict(zip(runs.names, runs.values.T, strict=True))
    columns["signal"] = np.where(runs.failed, np.nan, runs.signal)
    draw = partial(
        figures.draw_runs,
        runs,
        unit=unit,
        signal_unit=campaign.model.signal_unit,
        threshold=campaign.threshold,
    )
    blocks: list[Block] = []
    if runs.failures or campaign.threshold is None:  # Otherwise [pod] draws the same runs.
        blocks.append(Plot("simulation-signals", "The signal of each run.", draw))
    if runs.failures:
        columns["failure"] = np.array([runs.failures.get(row, "") for row in range(len(runs))], "O")
        rows = list(runs.failures)[:_MOST_FAILURES_SHOWN]
        shown = {key: columns[key][rows] for key in ("run_id", "size", "failure")}
        title = f"Failed runs ({len(rows)} of {len(runs.failures):,}; the table of runs has all)"
        blocks.append(Table("simulation-failures", title, shown))
    return [*blocks, Table("simulation-runs", "Every run", columns, in_report=False)]


def _fit_blocks(fits: Mapping[str, LawFit]) -> list[Block]:
    blocks: list[Block] = []
    for name, fit in fits.items():
        best = fit.candidates[0]
        blocks.append(
            Check(
                f"Law of {name}",
                not best.rejected,
                f"The {best.name} law is {'' if best.rejected else 'not '}rejected by the "
                f"Kolmogorov-Smirnov and chi-square tests on {len(fit.values):,} values.",
                "State the law yourself, or add candidates." if best.rejected else "",
                best.p_kolmogorov,
            )
        )
    rows = [(name, item) for name, fit in fits.items() for item in fit.candidates]
    columns = {
        "Parameter": [name for name, _ in rows],
        "Law": [item.name for _, item in rows],
        "BIC": [item.bic for _, item in rows],
        "Kolmogorov-Smirnov p": [item.p_kolmogorov for _, item in rows],
        "Chi-square p": [item.p_chi_square for _, item in rows],
    }
    title = "Laws tried on measured values (p-values by parametric bootstrap)"
    return [*blocks, Table("simulation-fits", title, columns)] if fits else []


def _method(campaign: Campaign) -> list[Block]:
    model, sizes, simulation = campaign.model, campaign.sizes, campaign.simulation
    rules = {"stop": "stop the study", "miss": "count as misses", "exclude": "are left out"}
    rows = [
        ("Signal model", model.python or simulation.model.label),
        *((f"Constant {name}", str(value)) for name, value in model.constants.items()),
        ("Failed runs", rules[simulation.execution.on_failure]),
    ]
    if campaign.runs is None:
        return [Facts("Model", rows)]
    design = _DESIGNS[sizes.design] + ("" if sizes.design == "monte-carlo" else _EVEN_DESIGN)
    return [design + (_ADAPTIVE if sizes.adaptive else ""), Facts("Model", rows)]
