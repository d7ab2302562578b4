"""Trains the surrogate, and hands it and its runs to the later sections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.uncertainty import Surrogate, train_surrogate
from ndtstats.workflow.context import Context, Job

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["SurrogateOutcome"]


@dataclass(frozen=True)
class SurrogateOutcome:
    surrogate: Surrogate
    unit: str | None
    signal_unit: str | None

    @property
    def warnings(self) -> Sequence[str]:
        return (*self.surrogate.warnings, *self.surrogate.runs.warnings)

    def stored(self) -> Mapping[str, Any]:
        return self.surrogate.to_dict()


def prepare(study: "Study", context: Context) -> Job:
    settings, simulation, sizes, model = (
        study.surrogate,
        context.simulation,
        study.sizes,
        study.model,
    )
    assert settings is not None
    if simulation is None or sizes is None or model is None:
        raise InputError(
            "[surrogate] stands in for a signal model. Add [parameters], [model] and [sizes]."
        )
    # A measured threshold says nothing of simulated signals until they are calibrated.
    threshold = study.pod.threshold if study.pod and not study.calibration else None

    def job() -> SurrogateOutcome:
        surrogate = train_surrogate(
            simulation,
            sizes.range,
            threshold=threshold,
            at_most=sizes.runs,
            seed=context.seed,
            **settings.model_dump(),
        )
        context.runs = surrogate.runs
        return SurrogateOutcome(surrogate, context.unit, model.signal_unit)

    return job
