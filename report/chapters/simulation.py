"""The findings of the simulation: the laws for an expert to confirm, and the runs."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.report.findings import Block, Facts, Findings, Plot, Table
from ndtstats.report.plots import simulation as figures
from ndtstats.results import Check
from ndtstats.uncertainty import Dependence, Parameters, Runs
from ndtstats.units import quantity

if TYPE_CHECKING:
    from ndtstats.workflow.sections.simulation import SimulationOutcome

_MOST_FAILURES_SHOWN = 20
_DESIGNS = {
    "monte-carlo": "Parameter values are independent draws from their joint law (Monte Carlo).",
    "latin-hypercube": "Parameter values follow a Latin hypercube on their joint law.",
    "sobol": "Parameter values follow a randomly shifted Sobol sequence on their joint law.",
}
_EVEN_DESIGN = (
    " Bounds treat the runs as independent, and take no credit for the design's evenness."
)
_TABLE = (
    "The runs come from a table, and were not drawn from the laws. They only teach a surrogate "
    "the signal; the laws are then applied to the surrogate."
)
_ADAPTIVE = (
    " A third of the runs covered all sizes; the rest went, in two stages, mostly to the sizes "
    "where earlier runs held both hits and misses."
)


def findings(outcome: "SimulationOutcome") -> Findings:
    runs = outcome.runs
    return Findings(
        key="simulation",
        title="Simulation",
        answer=outcome.next_step or _answer(outcome),
        data=[
            *_law_blocks(outcome.parameters, outcome.study.seed),
            *(_run_blocks(outcome, runs) if runs else ()),
        ],
        checks=_fit_blocks(outcome.parameters),
        method=_method(outcome),
    )


def _answer(outcome: "SimulationOutcome") -> str:
    count, runs = len(outcome.parameters.names), outcome.runs
    parameters = f"{count} uncertain parameter{'s' if count > 1 else ''}"
    if runs is None:
        return f"The signal model has {parameters}."
    reused = outcome.tally["reused"]
    return (
        f"{len(runs):,} runs with {parameters} cover sizes from {quantity(runs.size.min())} to "
        f"{quantity(runs.size.max(), outcome.unit)}."
        + (f" {reused:,} came from the run store." if reused else "")
        + (f" {len(runs.failures):,} failed." if runs.failures else "")
    )


def _law_blocks(parameters: Parameters, seed: int) -> list[Block]:
    laws = parameters.described
    headings = {"mean": "Mean", "sd": "SD", "q025": "2.5%", "median": "Median", "q975": "97.5%"}
    columns = {
        "Parameter": list(laws),
        "Unit": [described.unit or "" for described in laws.values()],
        "Law": [described.origin for described in laws.values()],
        **{
            heading: [law.summary[key] for law in laws.values()]
            for key, heading in headings.items()
        },
    }
    uncertain = figures.pictured_laws(parameters)
    blocks: list[Block] = [
        Table("simulation-parameters", "Influence parameters, for the expert to confirm", columns),
        Plot(
            "simulation-laws",
            "The law of each parameter. Bars show measured values, where a law was fitted.",
            partial(figures.draw_laws, uncertain),
            figures.laws_height(uncertain),
        ),
    ]
    if parameters.dependence:
        rows = [(", ".join(item.between), _dependence(item)) for item in parameters.dependence]
        blocks.append(Facts("Dependence (all other pairs are independent)", rows))
        blocks.append(
            Plot(
                "simulation-pairs",
                "Draws of the parameters that depend on each other, two by two.",
                partial(figures.draw_pairs, parameters, seed=seed),
                2.2 * -(-len(figures.linked_pairs(parameters)) // 3),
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


def _run_blocks(outcome: "SimulationOutcome", runs: Runs) -> list[Block]:
    model, pod = outcome.study.model, outcome.study.pod
    threshold = pod.threshold if pod else None
    ids = np.arange(1, len(runs) + 1) if outcome.ids is None else np.array(outcome.ids)
    columns = {"run_id": ids, **runs.columns()}
    signal_unit = model.signal_unit if model else None
    draw = partial(
        figures.draw_runs, runs, unit=outcome.unit, signal_unit=signal_unit, threshold=threshold
    )
    blocks: list[Block] = []
    if runs.failures or threshold is None:  # Otherwise [pod] draws the same runs.
        blocks.append(Plot("simulation-signals", "The signal of each run.", draw))
    if runs.failures:
        rows = list(runs.failures)[:_MOST_FAILURES_SHOWN]
        shown = {key: columns[key][rows] for key in ("run_id", "size", "failure")}
        title = f"Failed runs ({len(rows)} of {len(runs.failures):,}; the table of runs has all)"
        blocks.append(Table("simulation-failures", title, shown))
    return [*blocks, Table("simulation-runs", "Every run", columns, in_report=False)]


def _fit_blocks(parameters: Parameters) -> list[Block]:
    fits = {name: law.fit for name, law in parameters.described.items() if law.fit}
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


def _method(outcome: "SimulationOutcome") -> list[Block]:
    model, sizes = outcome.study.model, outcome.study.sizes
    assert model is not None
    rules = {"stop": "stop the study", "miss": "count as misses", "exclude": "are left out"}
    rows = [
        ("Signal model", model.python or model.table or model.results or outcome.label),
        *((f"Constant {name}", str(value)) for name, value in model.constants.items()),
        ("Failed runs", rules[outcome.study.execution.on_failure]),
    ]
    if outcome.runs is None:
        return [Facts("Model", rows)]
    if sizes is None or not outcome.runs.fair:
        return [_TABLE, Facts("Model", rows)]
    design = _DESIGNS[sizes.design] + ("" if sizes.design == "monte-carlo" else _EVEN_DESIGN)
    return [design + (_ADAPTIVE if sizes.adaptive else ""), Facts("Model", rows)]
