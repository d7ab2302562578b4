"""Finds the study's POD curve, and runs the analyses asked for around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.cli.sections.pod.simulated import inspections_of
from ndtstats.errors import InputError
from ndtstats.pod import PodAnalysis, analyse_pod, guess_columns
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.base import TableSource, given_keys
from ndtstats.workflow.schema.pod import CurveSettings, PodSettings
from ndtstats.workflow.sections.curves import build_curve, inspections_in

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["PodOutcome", "guess"]

guess = guess_columns

_OF_A_MODEL = ("direct", "confirm")
_OF_A_TABLE = ("size", "hit", "signal", "trials", "flaw_id", "inspector", "group", "exclude")
_SIMULATED = (
    "This curve comes from simulation alone. Its bound covers sampling error only, not a wrong "
    "signal model or wrong parameter laws. Check it against measured flaws with [calibration]."
)


@dataclass(frozen=True)
class PodOutcome:
    analysis: PodAnalysis

    @property
    def warnings(self) -> Sequence[str]:
        return self.analysis.warnings

    def stored(self) -> Mapping[str, Any]:
        return self.analysis.to_dict()


def prepare(study: "Study", context: Context) -> Job:
    settings = study.pod
    assert settings is not None
    _check_source(settings, simulated=study.model is not None)
    if settings.demonstrate:
        _refuse_needs_of_a_curve(study, settings)
    context.signal_unit = study.model.signal_unit if study.model else None
    table = inspections_in(settings, context) if settings.table else None
    known = build_curve(settings, context) if settings.curve or settings.saved else None
    fitted_here = known is None and study.surrogate is None and study.calibration is None
    if settings.compare and not fitted_here:
        raise InputError("pod.compare needs a table or plain runs to fit. Remove it.")
    keywords = _keywords(settings, context)

    def job() -> PodOutcome:
        data, curve = table, known or context.curve
        if context.runs is not None and fitted_here:
            data = inspections_of(context.runs, settings, context)
            fit = {"ceiling": "fit"} if data.kind == "hit-miss" and "bound" not in keywords else {}
            curve = analyse_pod(data, seed=context.seed, **fit | keywords).curve
        if curve and study.model is not None and study.calibration is None:
            curve = curve.with_warnings(_SIMULATED)
        analysis = analyse_pod(data or curve, curve=curve, seed=context.seed, **keywords)
        context.curve = analysis.curve
        return PodOutcome(analysis)

    return job


def _keywords(settings: PodSettings, context: Context) -> dict[str, Any]:
    """The keys that were given, with tables and laws in place of their descriptions."""
    sources = set(TableSource.model_fields)
    formula = set(CurveSettings.model_fields) - (set() if settings.curve else {"ceiling"})
    keywords = settings.model_dump(
        exclude={*sources, *formula, *_OF_A_MODEL, *_OF_A_TABLE}, exclude_defaults=True
    )
    if noise := settings.noise:
        keywords["noise"] = noise.model_dump(exclude=sources, exclude_defaults=True)
        if noise.below_size is None:
            keywords["noise"]["table"] = context.read_table(noise if noise.table else settings)
    if settings.average:
        from ndtstats.workflow.sections.laws import build_law

        name, law = "pod.average.size_law", settings.average.size_law
        context.adopt_unit(name, law.unit)
        keywords["average"]["size_law"] = build_law(name, law, context)
    return keywords


def _check_source(settings: PodSettings, *, simulated: bool) -> None:
    given = [key for key in ("table", "curve", "saved") if getattr(settings, key)]
    if simulated and given:
        raise InputError(
            f"[pod] has `{given[0]}`, but the study also has a [model], which gives the curve. "
            "Keep one; measured flaws join a simulation through [calibration]."
        )
    if simulated and settings.threshold is None:
        raise InputError("pod.threshold is missing. Give the signal at which a flaw is called.")
    if not simulated and (settings.estimator == "direct" or given_keys(settings, *_OF_A_MODEL)):
        raise InputError(
            'The estimator "direct" and the keys `direct` and `confirm` run a signal model, but '
            "there is no [model]. Add one, or remove them."
        )
    if not simulated and not given:
        raise InputError(
            "[pod] has no source. Give a `table` to fit, a known `curve`, a `saved` result, "
            "or add a [model]."
        )
    columns = [key for key in _OF_A_TABLE if getattr(settings, key)]
    if columns and not settings.table:
        raise InputError(
            f"pod.{columns[0]} says how to read a table, but there is no `table`. Add one."
        )


def _refuse_needs_of_a_curve(study: "Study", settings: PodSettings) -> None:
    detections = [each.detection for each in (study.sampling, study.ageing) if each is not None]
    averaged = any(each is not None and each.probability is None for each in detections)
    if averaged or study.flaws or settings.compare or settings.plan or settings.average:
        raise InputError(
            "A demonstration gives no POD curve, but another part of the study needs one. "
            "Run the demonstration on its own."
        )
