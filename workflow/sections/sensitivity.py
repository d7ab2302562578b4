"""Ranks the simulation's parameters, and loops back to a reduced study."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError, NoEstimateError
from ndtstats.uncertainty import Sensitivity, SensitivityPlan
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.reduced_study import reduced_study

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["SensitivityOutcome"]


@dataclass(frozen=True, kw_only=True)
class SensitivityOutcome:
    """`found` is None if the runs support no ranking. `reduced_study` is a title and a file."""

    unit: str | None
    fixed: tuple[str, ...]
    calibrated: bool
    found: Sensitivity | None = None
    reduced_study: tuple[str, str] | None = None
    warnings: tuple[str, ...] = ()

    def stored(self) -> Mapping[str, Any]:
        return self.found.to_dict() if self.found else {"ranking": None}


def prepare(study: "Study", context: Context) -> Job:
    settings, simulation = study.sensitivity, context.simulation
    assert settings is not None
    if simulation is None or context.size_range is None:
        raise InputError(
            "[sensitivity] ranks the parameters of a simulation. Add [parameters], [model] and "
            "[sizes]; runs made elsewhere come in through `results` under [model]."
        )
    plan = SensitivityPlan(simulation, context.size_range, **settings.model_dump())

    def job() -> SensitivityOutcome:
        fixed, calibrated = tuple(simulation.parameters.fixed), bool(study.calibration)
        outcome = SensitivityOutcome(unit=context.unit, fixed=fixed, calibrated=calibrated)
        trained = context.outcomes.get("surrogate")
        try:
            found = plan.run(
                trained.surrogate if trained else context.runs,
                threshold=study.pod.threshold if study.pod else None,
                calibrated=context.curve if calibrated else None,
                seed=context.seed,
                progress=context.progress,
            )
        except NoEstimateError as error:
            return replace(outcome, warnings=(f"There is no ranking. {error}",))
        reduced = reduced_study(study, context, found.reduction) if found.reduction else None
        return replace(outcome, found=found, reduced_study=reduced, warnings=found.warnings)

    return job
