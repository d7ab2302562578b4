"""Reads the measured flaws, and hands the calibrated POD curve to the later sections."""

from typing import TYPE_CHECKING

from ndtstats.cli.sections.pod.inspection_table import read_inspections
from ndtstats.cli.sections.pod.inspections import Inspections, signal_scale_for
from ndtstats.errors import InputError
from ndtstats.pod.observations import signal_data
from ndtstats.report.chapters.calibration import calibration_findings
from ndtstats.report.findings import Findings
from ndtstats.uncertainty.calibration import calibrate_pod
from ndtstats.uncertainty.calibration.curve import FEWEST_RUNS, check_measurements
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.surrogates import Surrogate, fit_surrogate
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.calibration import CalibrationSettings
from ndtstats.workflow.schema.pod import PodSettings

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study


def prepare(study: "Study", context: Context) -> Job:
    settings, simulation, sizes = study.calibration, context.simulation, study.sizes
    assert settings is not None
    if simulation is None or sizes is None:
        raise InputError(
            "[calibration] corrects a simulation. Add [parameters], [model] and [sizes]."
        )
    if study.pod is None or study.pod.threshold is None:
        raise InputError("[calibration] needs the `threshold` of [pod], as a measured signal.")
    if not study.surrogate and (sizes.runs or FEWEST_RUNS) < FEWEST_RUNS:
        raise InputError(
            f"[calibration] needs {FEWEST_RUNS} runs or more. Raise sizes.runs, or add [surrogate]."
        )
    threshold = study.pod.threshold
    measured = _read(settings, threshold, sizes.range, context)

    def job() -> Findings:
        assert context.runs is not None
        simulated: Runs | Surrogate = context.runs
        if study.surrogate:
            simulated = fit_surrogate(
                context.runs,
                simulation.parameters,
                method=study.surrogate.method,
                signal_scale=study.surrogate.signal_scale,
                size_range=sizes.range,
                seed=context.seed,
            )
        context.curve = curve = calibrate_pod(
            simulated,
            measured.size,
            measured.response,
            threshold=threshold,
            signal_scale=_scale(settings, measured),
            gain=settings.gain,
            censored=measured.censored,
            flaw_id=measured.flaw,
            unit=context.unit,
            seed=context.seed,
        )
        return calibration_findings(curve, measured)

    return job


def _read(
    settings: CalibrationSettings, threshold: float, span: tuple[float, float], context: Context
) -> Inspections:
    """The table is one of signals, as [pod] would read it."""
    keys = settings.model_dump(exclude={"gain"}, exclude_none=True)
    as_pod = PodSettings.model_validate(keys | {"threshold": threshold, "size_scale": "linear"})
    measured = read_inspections(as_pod, context)
    if measured.kind != "signal":
        raise InputError(
            f"{settings.table} holds hits and misses, but a calibration needs signals. "
            "Name their column in calibration.signal."
        )
    outside = (measured.size < span[0]) | (measured.size > span[1])
    if outside.any():
        raise InputError(
            f"{settings.table}, row {measured.rows[outside][0]}: the size "
            f"{measured.size[outside][0]:g} lies outside the simulated sizes ({span[0]:g} to "
            f"{span[1]:g}). Widen [sizes], or delete the row."
        )
    data = signal_data(
        measured.size,
        measured.response,
        threshold=threshold,
        censored=measured.censored,
        flaw_id=measured.flaw,
    )
    check_measurements(data, span, logged=_scale(settings, measured) == "log", gain=settings.gain)
    return measured


def _scale(settings: CalibrationSettings, measured: Inspections) -> str:
    return signal_scale_for(settings.signal_scale, measured.signal_unit)
