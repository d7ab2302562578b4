"""The findings of [surrogate]. Its POD curve is reported by [pod]."""

from functools import partial
from typing import TYPE_CHECKING

from ndtstats.report.findings import Facts, Findings, Plot, Table
from ndtstats.report.plots import surrogate as figures
from ndtstats.units import percent

if TYPE_CHECKING:
    from ndtstats.workflow.sections.surrogate import SurrogateOutcome

_NAMES = {
    "gaussian-process": "Gaussian process",
    "chaos": "polynomial chaos",
    "trees": "tree ensemble",
}


def findings(outcome: "SurrogateOutcome") -> Findings:
    surrogate, unit, signal_unit = outcome.surrogate, outcome.unit, outcome.signal_unit
    runs, name = surrogate.runs, _NAMES[surrogate.method]
    aimed = len(runs) - surrogate.even_runs
    columns = {
        "size": runs.size,
        **surrogate.parameters.inputs(runs.size, runs.values),
        "signal": runs.signal,
        "failure": [runs.failures.get(row, "") for row in range(len(runs))],
    }
    design = f"The first {surrogate.even_runs:,} runs form a Latin hypercube."
    if not outcome.trained:
        design = f"The {len(runs):,} runs were made elsewhere."
    if aimed:
        design += f" The other {aimed:,} came in batches, to reduce the doubt about a90."
    return Findings(
        key="surrogate",
        title="Surrogate",
        answer=(
            f"A {name} stands in for the solver, after {len(runs):,} runs. It explains "
            f"{percent(surrogate.scatter_explained, 3)} of the scatter in cross-validation."
        ),
        data=[
            Plot(
                "surrogate-runs",
                "The solver's runs."
                + " They are no fair sample: fit no POD to them." * (not runs.fair),
                partial(figures.draw_design, surrogate, unit=unit, signal_unit=signal_unit),
            ),
            Table("surrogate-runs", "The solver's runs, in order", columns, in_report=False),
        ],
        checks=[
            Facts(surrogate.title(), surrogate.facts()),
            Plot(
                "surrogate-cross-validation",
                "Each run against its prediction from other runs.",
                partial(figures.draw_cross_validation, surrogate, signal_unit=signal_unit),
            ),
        ],
        method=[
            f"{design} The {name} is fitted on a {surrogate.signal_scale} scale of the signal."
        ],
    )
