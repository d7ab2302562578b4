"""The part of [pod] that takes its curve from the study's signal model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ndtstats import uncertainty
from ndtstats.errors import InputError
from ndtstats.pod import PodAnalysis, analyse_pod, demonstrate
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings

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
    _check_keys(study, settings, context)

    def job() -> PodAnalysis:
        if study.calibration:
            return analyse_pod(context.curve, seed=context.seed, **keywords)
        trained = context.outcomes.get("surrogate")
        assert context.runs is not None
        return uncertainty.simulated_pod(
            trained.surrogate if trained else context.runs,
            context.simulation,
            direct=settings.direct,
            confirm=settings.confirm,
            unit=context.unit,
            signal_unit=model.signal_unit,
            seed=context.seed,
            **keywords,
        )

    return job


def _check_keys(study: "Study", settings: PodSettings, context: Context) -> None:
    """Refuses, before any costly run, what could not be done after them."""
    simulation, counting = context.simulation, settings.estimator == "direct"
    assert simulation is not None
    learnt = study.surrogate or (context.runs is not None and not context.runs.fair)
    again = settings.direct or settings.confirm
    fewest = demonstrate(1, 1, **settings.model_dump(include={"probability", "confidence"}))
    refusals = {
        "pod.compare needs a table or plain runs to fit. Remove it.": settings.compare
        and (learnt or study.calibration or counting),
        "Counting and `confirm` ask the model as it stands, but [calibration] corrects it. "
        "Remove them from [pod].": study.calibration and (again or counting),
        "`direct` and `confirm` make new runs, but the signals come from a file. Remove them, or "
        "give the model by `python` or `command`.": again and not simulation.model.runnable,
        'The runs of a surrogate or a table cannot be counted. Remove estimator = "direct".': (
            counting and learnt and not (settings.direct or not simulation.costly)
        ),
        f"pod.confirm must be {fewest.trials_needed} or more: fewer runs prove nothing, even with "
        "no miss.": settings.confirm and settings.confirm < fewest.trials_needed,
    }
    if reason := next((text for text, applies in refusals.items() if applies), None):
        raise InputError(reason)
