"""Trains the surrogate, and hands it and its runs to the later sections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.uncertainty import Surrogate, fit_surrogate, train_surrogate
from ndtstats.workflow.context import Context, Job

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["SurrogateOutcome"]


@dataclass(frozen=True)
class SurrogateOutcome:
    surrogate: Surrogate
    unit: str | None
    signal_unit: str | None
    trained: bool

    @property
    def warnings(self) -> Sequence[str]:
        return (*self.surrogate.warnings, *self.surrogate.runs.warnings)

    def stored(self) -> Mapping[str, Any]:
        return self.surrogate.to_dict()


def prepare(study: "Study", context: Context) -> Job:
    settings, simulation, span = study.surrogate, context.simulation, context.size_range
    assert settings is not None
    if simulation is None or span is None or study.model is None:
        raise InputError(
            "[surrogate] stands in for a signal model. Add [parameters], [model] and [sizes]."
        )
    keywords = settings.model_dump(exclude_unset=True, exclude_none=True)
    idle = keywords.keys() & {"runs", "sequential", "tolerance"}
    if idle and not simulation.model.runnable:
        raise InputError(f"surrogate.{min(idle)} has no effect on runs made elsewhere. Remove it.")
    # A measured threshold says nothing of simulated signals until they are calibrated.
    threshold = study.pod.threshold if study.pod and not study.calibration else None
    keywords |= {"threshold": threshold, "size_range": span, "seed": context.seed}
    signal_unit = study.model.signal_unit

    def job() -> SurrogateOutcome:
        if context.runs is not None:
            surrogate = fit_surrogate(context.runs, simulation.parameters, **keywords)
        else:
            assert study.sizes is not None
            limits: dict[str, Any] = {"at_most": study.sizes.runs, "add_runs": study.sizes.add_runs}
            surrogate = train_surrogate(simulation, **limits | keywords)
        context.runs = surrogate.runs
        return SurrogateOutcome(surrogate, context.unit, signal_unit, simulation.model.runnable)

    return job
