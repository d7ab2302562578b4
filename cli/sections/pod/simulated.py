"""Simulated runs as inspections."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.cli.sections.pod.inspections import Inspections, signal_scale_for
from ndtstats.pod.observations import censor
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings

if TYPE_CHECKING:
    from ndtstats.uncertainty import Runs


def inspections_of(runs: "Runs", settings: PodSettings, context: Context) -> Inspections:
    assert settings.threshold is not None
    counted = runs.counted()
    signal, floor, warnings = counted.signal, settings.left_censor, []
    readable = signal[(signal > 0) & (signal < settings.threshold)]
    vanished = np.count_nonzero((signal <= 0) & ~counted.failed)
    logged = signal_scale_for(settings.signal_scale, context.signal_unit) != "linear"
    if vanished and len(readable) and floor is None and logged:
        floor = float(readable.min())
        warnings.append(
            f"{vanished:,} of {len(signal):,} simulated signals are 0 or less, which a log scale "
            f"cannot take; they count as at most {floor:.3g}. Consider a linear signal scale."
        )
    # Of a run that counts as a miss, all that is known is that it is under the threshold.
    signal = np.where(counted.failed, settings.threshold, signal)
    signal, censored = censor(signal, -counted.failed.astype(int), floor, settings.right_censor)
    data = Inspections(
        kind="signal",
        size=counted.size,
        response=signal,
        trials=None,
        censored=censored,
        flaw=None,
        inspector=None,
        rows=np.arange(1, len(signal) + 1),
        size_name="size",
        size_unit=context.unit,
        signal_name="simulated signal",
        signal_unit=context.signal_unit,
        rows_left_out=len(runs) - len(counted),
        cells_left_out=0,
        warnings=tuple(warnings),
    )
    if settings.estimator != "berens" or not counted.failed.any():
        return data
    # A regression on signals would take failures at large sizes for outliers, and still reach 1.
    caution = (
        "Failed runs count as misses but have no signal, so Berens's fit uses hits and misses, "
        "with a ceiling under the calibrated bound."
    )
    return replace(
        data,
        kind="hit-miss",
        response=(counted.signal >= settings.threshold).astype(float),
        warnings=(caution,),
    )
