"""Simulated runs as the inspections that an estimator takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ndtstats.pod import Inspections
from ndtstats.uncertainty.propagate.runs import Runs

_NO_SIGNAL = (
    "Failed runs count as misses but have no signal, so Berens's fit uses hits and misses, "
    "with a ceiling under the robust or calibrated bound."
)


def as_inspections(
    runs: Runs, options: Mapping[str, Any], unit: str | None, signal_unit: str | None
) -> tuple[Inspections, dict[str, Any]]:
    """The inspections, and the options of the fit that they call for."""
    counted, threshold = runs.counted(), options["threshold"]
    signal, floor = counted.signal, options.get("left_censor")
    data = Inspections(
        kind="signal",
        size=counted.size,
        # Of a run that counts as a miss, all that is known is that it is under the threshold.
        response=np.where(counted.failed, threshold, signal),
        censored=-counted.failed.astype(int),
        size_unit=unit,
        signal_name="simulated signal",
        signal_unit=signal_unit,
        rows_left_out=len(runs) - len(counted),
    )
    if counted.failed.any() and options.get("estimator", "berens") == "berens":
        # A regression on signals would take failures at large sizes for outliers, and reach 1.
        hits = replace(
            data, kind="hit-miss", response=1.0 * (signal >= threshold), warnings=(_NO_SIGNAL,)
        )
        takes_ceiling = options.get("bound", "robust") in ("robust", "calibrated")
        return hits, {"ceiling": "fit"} if takes_ceiling else {}
    readable = signal[(signal > 0) & (signal < threshold)]
    vanished = np.count_nonzero((signal <= 0) & ~counted.failed)
    logged = data.signal_scale(options.get("signal_scale")) != "linear"
    if vanished and len(readable) and floor is None and logged:
        floor = float(readable.min())
        warning = (
            f"{vanished:,} of {len(signal):,} simulated signals are 0 or less, which a log scale "
            f"cannot take; they count as at most {floor:.3g}. Consider a linear signal scale."
        )
        data = replace(data, warnings=(warning,))
    return data.censor(floor, options.get("right_censor")), {}
