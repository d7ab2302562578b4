"""The findings of [surrogate]. Its POD curve is reported by [pod]."""

from functools import partial

from ndtstats.report.findings import Facts, Findings, Plot, Table
from ndtstats.report.plots import surrogate as figures
from ndtstats.uncertainty.surrogates import Surrogate
from ndtstats.units import percent

_NAMES = {"gaussian-process": "Gaussian process", "chaos": "polynomial chaos"}


def surrogate_findings(
    surrogate: Surrogate, budget: int, unit: str | None, signal_unit: str | None
) -> Findings:
    runs, name = surrogate.runs, _NAMES[surrogate.method]
    aimed = len(runs) - surrogate.even_runs
    columns = {
        "size": runs.size,
        **dict(zip(runs.names, runs.values.T, strict=True)),
        "signal": runs.signal,
        "failure": [runs.failures.get(row, "") for row in range(len(runs))],
    }
    design = f"The first {surrogate.even_runs:,} runs form a Latin hypercube."
    if aimed:
        design += f" The other {aimed:,} were chosen in batches, to reduce the doubt about a90."
    return Findings(
        key="surrogate",
        title="Surrogate",
        answer=(
            f"A {name} stands in for the solver, after {len(runs):,} of the {budget:,} runs "
            f"allowed. It explains {percent(surrogate.scatter_explained, 3)} of the signal's "
            "scatter in cross-validation."
        ),
        result={
            "method": surrogate.method,
            "signal_scale": surrogate.signal_scale,
            "runs": len(runs),
            "aimed_runs": aimed,
            "failed": int(runs.failed.sum()),
            "q2": surrogate.q2,
            "scatter_explained": surrogate.scatter_explained,
        },
        warnings=[*surrogate.warnings, *runs.warnings],
        data=[
            Plot(
                "surrogate-runs",
                "The solver's runs. Those aimed at a90 are no fair sample: fit no POD to them.",
                partial(figures.draw_design, surrogate, unit=unit, signal_unit=signal_unit),
            ),
            Table("surrogate-runs", "The solver's runs, in order", columns, in_report=False),
        ],
        checks=[
            Facts(surrogate.title(), surrogate.facts()),
            Plot(
                "surrogate-cross-validation",
                "Each run against its prediction from all the others.",
                partial(figures.draw_cross_validation, surrogate, signal_unit=signal_unit),
            ),
        ],
        method=[
            f"{design} The {name} is fitted on a {surrogate.signal_scale} scale of the signal."
        ],
    )
