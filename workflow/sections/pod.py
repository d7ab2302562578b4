"""Finds the study's POD curve, and runs the analyses asked for around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.pod import PodAnalysis, analyse_pod, guess_columns
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.base import TableSource, given_keys
from ndtstats.workflow.schema.laws import LawSettings
from ndtstats.workflow.schema.pod import CurveSettings, PodSettings
from ndtstats.workflow.sections.curves import build_curve, inspections_in

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["PodOutcome", "guess"]

guess = guess_columns

_OF_A_MODEL = ("direct", "confirm")
_COLUMNS = ("size", "hit", "signal", "trials", "flaw_id", "inspector", "group", "covariate")
_OF_A_TABLE = (*_COLUMNS, "exclude")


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
    if study.model is not None:
        from ndtstats.workflow.sections import simulated_pod

        analyse = simulated_pod.prepare(study, context, _keywords(settings, context))
    else:
        source = (inspections_in if settings.table else build_curve)(settings, context)
        analyse = partial(analyse_pod, source, seed=context.seed, **_keywords(settings, context))

    def job() -> PodOutcome:
        analysis = analyse()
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
        name, law = "pod.average.size_law", settings.average.size_law
        context.adopt_unit(name, law.unit)
        keywords["average"]["size_law"] = _law(name, law, context)
    for factor, value in settings.at.items():
        if isinstance(value, LawSettings):
            keywords["at"][factor] = _law(f"pod.at.{factor}", value, context)
        elif isinstance(value, str):
            keywords["at"][factor] = context.given.get(value, value)
    return keywords


def _law(name: str, settings: LawSettings, context: Context) -> Any:
    from ndtstats.workflow.sections.laws import build_law

    return build_law(name, settings, context)


def _check_source(settings: PodSettings, *, simulated: bool) -> None:
    if not simulated and (settings.estimator == "direct" or given_keys(settings, *_OF_A_MODEL)):
        raise InputError(
            'The estimator "direct" and the keys `direct` and `confirm` run a signal model, but '
            "there is no [model]. Add one, or remove them."
        )
    if not simulated and not (settings.table or settings.curve or settings.saved):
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
