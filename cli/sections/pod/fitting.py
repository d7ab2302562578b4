"""Applies the [pod] keys to inspections."""

from typing import Any

from ndtstats.cli.sections.pod.inspections import Inspections, signal_scale_for
from ndtstats.pod import PodCurve
from ndtstats.pod.dispatch import estimator_for, options_taken
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings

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
