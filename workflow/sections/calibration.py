"""Reads the measured flaws, and hands the calibrated POD curve to the later sections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.pod import Inspections, SampledCurve, read_inspections
from ndtstats.uncertainty import calibrate_pod, check_calibration
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.base import TableSource

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["CalibrationOutcome"]


@dataclass(frozen=True)
class CalibrationOutcome:
    curve: SampledCurve
    measured: Inspections

    @property
    def warnings(self) -> Sequence[str]:
        return self.measured.warnings

    def stored(self) -> Mapping[str, Any]:
        keys = ("signal_scale", "flaws", "offset", "gain", "extra_scatter")
        left_out = {"rows_left_out": self.measured.rows_left_out}
        return {key: self.curve.details[key] for key in keys} | left_out


def prepare(study: "Study", context: Context) -> Job:
    settings, span = study.calibration, context.size_range
    assert settings is not None
    if context.simulation is None or span is None:
        raise InputError(
            "[calibration] corrects a simulation. Add [parameters], [model] and [sizes]."
        )
    if study.pod is None or study.pod.threshold is None:
        raise InputError("[calibration] needs the `threshold` of [pod], as a measured signal.")
    measured = read_inspections(
        context.read_table(settings),
        threshold=study.pod.threshold,
        size_scale="linear",
        unit=context.unit,
        **settings.model_dump(exclude={"gain", *TableSource.model_fields}),
    )
    context.unit = measured.size_unit
    keywords: dict[str, Any] = {
        "threshold": study.pod.threshold,
        "signal_scale": measured.signal_scale(settings.signal_scale),
        "gain": settings.gain,
    }
    runs = None if study.surrogate or not study.sizes else study.sizes.runs
    check_calibration(measured, span, runs=runs, name=str(settings.table), **keywords)

    def job() -> CalibrationOutcome:
        trained = context.outcomes.get("surrogate")
        assert context.runs is not None
        context.curve = curve = calibrate_pod(
            trained.surrogate if trained else context.runs,
            measured.size,
            measured.response,
            censored=measured.censored,
            flaw_id=measured.flaw,
            unit=context.unit,
            seed=context.seed,
            **keywords,
        )
        return CalibrationOutcome(curve, measured)

    return job
