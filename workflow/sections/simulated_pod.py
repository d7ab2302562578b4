"""The part of [pod] that takes its curve from the study's signal model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ndtstats import uncertainty
from ndtstats.errors import InputError
from ndtstats.pod import PodAnalysis, analyse_pod
from ndtstats.workflow.context import Context

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study


def prepare(
    study: "Study", context: Context, keywords: dict[str, Any]
) -> Callable[[], PodAnalysis]:
    """`keywords` are those of `analyse_pod`."""
    settings, model = study.pod, study.model
    assert settings is not None
    assert model is not None
    if given := [key for key in ("table", "curve", "saved") if getattr(settings, key)]:
        raise InputError(
            f"[pod] has `{given[0]}`, but the study also has a [model], which gives the curve. "
            "Keep one; measured flaws join a simulation through [calibration]."
        )
    if settings.threshold is None:
        raise InputError("pod.threshold is missing. Give the signal at which a flaw is called.")
    if settings.compare and (study.surrogate or study.calibration):
        raise InputError("pod.compare needs a table or plain runs to fit. Remove it.")

    def job() -> PodAnalysis:
        if study.calibration:
            return analyse_pod(context.curve, seed=context.seed, **keywords)
        trained = context.outcomes.get("surrogate")
        assert context.runs is not None
        return uncertainty.simulated_pod(
            trained.surrogate if trained else context.runs,
            unit=context.unit,
            signal_unit=model.signal_unit,
            seed=context.seed,
            **keywords,
        )

    return job
