"""Runs [sizing]."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.pod import SizingAccuracy, assess_sizing
from ndtstats.tables import Table
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.base import TableSource

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["Sizing"]


@dataclass(frozen=True)
class Sizing:
    accuracy: SizingAccuracy

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.accuracy.warnings

    def stored(self) -> dict[str, Any]:
        return self.accuracy.to_dict()


def guess(table: Table) -> dict[str, list[str]]:
    """The columns that would be taken for each key, if none were named."""
    try:
        return {role: [header] for role, header in assess_sizing(table=table).pairs.headers.items()}
    except InputError:
        return {}


def prepare(study: "Study", context: Context) -> Job:
    settings = study.sizing
    assert settings is not None
    keys = settings.model_dump(exclude=set(TableSource.model_fields))
    accuracy = assess_sizing(table=context.read_table(settings), unit=context.unit, **keys)
    context.adopt_unit(str(settings.table), accuracy.unit)
    return lambda: Sizing(accuracy)
