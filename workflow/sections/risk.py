"""Runs [risk]."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.pod import PodCurve
from ndtstats.reliability import CriticalSize, FailureRisk, Fracture, LimitState, failure_risk
from ndtstats.uncertainty import Script
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.laws import LawSettings
from ndtstats.workflow.schema.pod import CurveSettings
from ndtstats.workflow.schema.risk import Reach, RiskSettings
from ndtstats.workflow.sections.curves import build_curve
from ndtstats.workflow.sections.flaws import curve_notes, sizing_error
from ndtstats.workflow.sections.laws import build_dependence, describe_law

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["RiskOutcome"]

_BY_NAME = {"times", "time_unit", "correlation", "repair_threshold", "annual_target", "samples"}


@dataclass(frozen=True)
class RiskOutcome:
    risk: FailureRisk
    notes: Sequence[str]

    @property
    def warnings(self) -> Sequence[str]:
        return (*self.risk.warnings, *self.notes)

    def stored(self) -> Mapping[str, Any]:
        return self.risk.to_dict()


def prepare(study: "Study", context: Context) -> Job:
    settings = study.risk
    assert settings is not None
    if study.flaws is None and settings.flaw is None:
        raise InputError(
            "[risk] needs flaws to follow. Add a [flaws] section for those that an inspection "
            "missed, or give one as `flaw = { size_law = { ... } }`."
        )
    flaw = settings.flaw and describe_law("flaw.size_law", settings.flaw.size_law, context)
    scripts: dict[str, Script] = {}
    criterion = _criterion(settings, scripts, context)
    # Keys that name the same curve get one object, and so share its uncertainty.
    curves: dict[str, PodCurve] = {}

    def curve(keys: CurveSettings | None) -> PodCurve | None:
        if keys is None:
            return None
        name = keys.model_dump_json(include=set(CurveSettings.model_fields))
        return (
            curves[name] if name in curves else curves.setdefault(name, build_curve(keys, context))
        )

    def reach(keys: Reach) -> dict[str, Any]:
        return keys.model_dump(include={"time", "found", *Reach.model_fields}, exclude_none=True)

    inspections = [reach(each) | {"pod": curve(each.pod)} for each in settings.inspections]
    compare = {name: reach(each) | {"pod": curve(each)} for name, each in settings.compare.items()}
    pod = curve(settings.pod)
    if context.unit:
        criterion.in_unit(context.unit, settings.time_unit)

    def job() -> RiskOutcome:
        stated = settings.sizing_error
        with ExitStack() as stack:
            # The user's functions may import their neighbours.
            for script in scripts.values():
                stack.enter_context(script.active())
            risk = failure_risk(
                flaw or context.flaws,
                criterion,
                inspections=inspections,
                compare=compare,
                pod=pod or (context.curve if flaw else None),
                sizing_error=sizing_error(stated, context) if stated or flaw else None,
                unit=context.unit,
                seed=context.seed,
                **settings.model_dump(include=_BY_NAME),
            )
        return RiskOutcome(risk, curve_notes(curves.values()))

    return job


def _criterion(
    settings: RiskSettings, scripts: dict[str, Script], context: Context
) -> CriticalSize | Fracture | LimitState:
    def laws(given: Any) -> dict[str, Any]:
        stated = {name: law for name, law in dict(given).items() if isinstance(law, LawSettings)}
        return {name: describe_law(name, law, context) for name, law in stated.items()}

    def function(key: str) -> Any:
        if (reference := getattr(settings, key)) is None:
            return None
        file, name = Script.split(f"risk.{key}", reference)
        if file not in scripts:
            scripts[file] = Script(context.input_file(file))
        return scripts[file].member(name)

    dependence = build_dependence(settings.dependence)
    if fracture := settings.fracture:
        return Fracture(**laws(fracture), thickness=fracture.thickness, dependence=dependence)
    if settings.critical_size:
        variables = laws(settings)
        return CriticalSize(variables.pop("critical_size"), **variables, dependence=dependence)
    margin, growth = function("limit_state"), function("growth")
    return LimitState(margin, laws(settings.variables), growth=growth, dependence=dependence)
