"""Runs [ageing]."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.reliability import (
    AgeingAnalysis,
    AgeingPlan,
    Hazard,
    analyse_ageing,
    plan_ageing,
    read_ageing_table,
)
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.ageing import AgeingSettings, TableSettings
from ndtstats.workflow.schema.base import TableSource
from ndtstats.workflow.sections.detection import Detection, averaged_detection, stated_detection

if TYPE_CHECKING:
    from ndtstats.tables import Table
    from ndtstats.workflow.schema.study import Study

__all__ = ["Ageing"]

_READING = set(TableSettings.model_fields) - set(TableSource.model_fields) - {"detection"}
_FITTING = set(AgeingSettings.model_fields) - set(TableSettings.model_fields) - {"plan"}


@dataclass(frozen=True)
class Ageing:
    settings: AgeingSettings
    detection: Detection
    analysis: AgeingAnalysis | None
    plan: AgeingPlan | None

    @property
    def warnings(self) -> list[str]:
        results = filter(None, (self.analysis, self.plan))
        return list(dict.fromkeys(text for result in results for text in result.warnings))

    def stored(self) -> dict[str, Any]:
        result = self.analysis.to_dict() if self.analysis else {}
        if self.plan:
            plan = self.plan.to_dict()
            shared = {
                key: plan.pop(key) for key in ("confidence", "maintenance", "detection", "doubts")
            }
            rare = plan["with_rare_misses"]
            shared["with_rare_misses"] = rare and {"plan": rare}
            result = shared | result | {"plan": plan}
        return result


def guess(table: "Table") -> dict[str, list[str]]:
    """The columns that would be taken for each key, if none were named."""
    try:
        source = read_ageing_table(table).source
    except InputError:
        return {}
    return {role: [header] for role, (_, header) in (source.columns if source else {}).items()}


def prepare(study: "Study", context: Context) -> Job:
    settings = study.ageing
    assert settings is not None
    stated = stated_detection(settings.detection)
    detection: Callable[[], Detection] = (
        (lambda: stated)
        if stated
        else averaged_detection(settings.detection, "ageing", study, context)
    )
    if settings.table is None:
        return lambda: Ageing(settings, (found := detection()), None, _plan(settings, found))
    keys = settings.model_dump(include=_READING)
    read = partial(read_ageing_table, context.read_table(settings), **keys)
    # A POD curve is not there yet, and any chance under 1 checks the table as well.
    checked = read(detection=stated.chance if stated else 0.5)

    def job() -> Ageing:
        found = detection()
        data = checked if stated else read(detection=found.chance)
        analysis = analyse_ageing(data, seed=context.seed, **settings.model_dump(include=_FITTING))
        return Ageing(settings, found, analysis, _plan(settings, found))

    return job


def _plan(settings: AgeingSettings, detection: Detection) -> AgeingPlan | None:
    if (plan := settings.plan) is None:
        return None
    return plan_ageing(
        hazard=Hazard(plan.shape, plan.scale, onset=plan.onset, random_scale=plan.random_scale),
        detection=detection.chance,
        **plan.model_dump(include={"times", "units", "power"}),
        **settings.model_dump(
            include={"maintenance", "missed", "confidence"}, exclude_defaults=True
        ),
    )
