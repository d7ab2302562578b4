"""Trains the surrogate, and hands its runs and its POD curve to the later sections."""

from typing import TYPE_CHECKING

from ndtstats.errors import InputError
from ndtstats.report.chapters.surrogate import surrogate_findings
from ndtstats.report.findings import Findings
from ndtstats.uncertainty.surrogates import surrogate_pod, train_surrogate
from ndtstats.uncertainty.surrogates.sequential import check_budget
from ndtstats.workflow.context import Context, Job

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study


def prepare(study: "Study", context: Context) -> Job:
    settings, simulation, sizes = study.surrogate, context.simulation, study.sizes
    assert settings is not None
    if simulation is None or sizes is None or study.model is None:
        raise InputError(
            "[surrogate] stands in for a signal model. Add [parameters], [model] and [sizes]."
        )
    if study.pod and study.pod.threshold is None:
        raise InputError("[surrogate] needs the `threshold` of [pod]. Add it.")
    # A measured threshold says nothing of simulated signals until they are calibrated.
    threshold = study.pod.threshold if study.pod and not study.calibration else None
    if settings.signal_scale == "log" and threshold is not None and threshold <= 0:
        raise InputError('A log scale needs a threshold above 0. Set signal_scale to "linear".')
    budget = check_budget(settings.runs, simulation.parameters, settings.method)
    if settings.runs is None and sizes.runs:
        budget = check_budget(min(budget, sizes.runs), simulation.parameters, settings.method)
    signal_unit = study.model.signal_unit

    def job() -> Findings:
        surrogate = train_surrogate(
            simulation,
            sizes.range,
            threshold=threshold,
            runs=budget,
            method=settings.method,
            signal_scale=settings.signal_scale,
            sequential=settings.sequential,
            tolerance=settings.tolerance,
            seed=context.seed,
        )
        context.runs = surrogate.runs
        if threshold is not None:
            context.curve = surrogate_pod(surrogate, unit=context.unit, seed=context.seed)
        return surrogate_findings(surrogate, budget, context.unit, signal_unit)

    return job
