"""Applies the [pod] keys to inspections or to simulated runs."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats.arguments import Bools
from ndtstats.cli.context import Context
from ndtstats.cli.findings import Facts
from ndtstats.cli.sections.pod.inspection_table import Inspections, signal_scale_for
from ndtstats.cli.sections.pod.settings import PodSettings
from ndtstats.pod import PodCurve
from ndtstats.pod.dispatch import estimator_for, options_taken

if TYPE_CHECKING:
    from ndtstats.uncertainty import Runs

MODEL_KEYS = (
    "link",
    "firth",
    "ceiling",
    "floor",
    "size_scale",
    "signal_scale",
    "residuals",
    "variance",
    "monotone",
    "bandwidth",
    "bound",
    "resamples",
)


def data_options(settings: PodSettings, context: Context, data: Inspections) -> dict[str, Any]:
    """The keywords that describe the data, as against the model."""
    options = {"flaw_id": data.flaw, "seed": context.seed, "unit": context.unit}
    if data.kind == "signal":
        return options | {"threshold": settings.threshold, "censored": data.censored}
    return options | {"trials": data.trials}


def fit_inspections(settings: PodSettings, context: Context, data: Inspections) -> PodCurve:
    estimator = estimator_for(settings.estimator, signals=data.kind == "signal")
    options = {key: getattr(settings, key) for key in MODEL_KEYS}
    options["signal_scale"] = signal_scale_for(settings.signal_scale, data.signal_unit)
    if data.kind == "hit-miss" and settings.table is None and settings.bound == "calibrated":
        options["ceiling"] = settings.ceiling or "fit"  # runs may fail at any size
    options |= data_options(settings, context, data)
    return estimator(data.size, data.response, **options_taken(estimator, options))


def idle_keys(settings: PodSettings, data: Inspections | None) -> list[str]:
    """The keys that the user set, but that this data and estimator have no use for."""
    given = settings.model_dump(exclude_defaults=True)
    used = {"ceiling"} if settings.curve else set()
    if data is not None:
        estimator = estimator_for(settings.estimator, signals=data.kind == "signal")
        used = {"estimator", *options_taken(estimator, given)}
        if data.kind == "hit-miss":
            used -= {"threshold", "signal_scale", "left_censor", "right_censor"}
    if settings.plan:
        used |= {"link", "size_scale"}
    if settings.noise or not (settings.table or settings.curve or settings.saved):
        used.add("threshold")
    optional = ("estimator", *MODEL_KEYS, "threshold", "left_censor", "right_censor")
    return [key for key in optional if key in given and key not in used]


def subset(data: Inspections, rows: Bools) -> Inspections:
    columns = ("size", "response", "trials", "censored", "flaw", "inspector", "rows")
    present = {name: values for name in columns if (values := getattr(data, name)) is not None}
    return replace(data, **{name: values[rows] for name, values in present.items()})


def inspections_of(runs: "Runs", settings: PodSettings, context: Context) -> Inspections:
    from ndtstats.pod.observations import censor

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
        facts=Facts("Data", [("Simulated runs", f"{len(counted):,}")]),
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
