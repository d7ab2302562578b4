"""The keys of [ageing]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ndtstats.workflow.schema.base import (
    AtLeastOne,
    ColumnName,
    Positive,
    Probability,
    Settings,
    TableSource,
)
from ndtstats.workflow.schema.detection import DetectionSettings

# Each way to lay out a table: the columns that it needs, and those that it may have.
LAYOUTS = {
    "counts": (("time", "failed", "units"), ("start", "equipment", "maker")),
    "bounds": (("lower", "upper"), ("count", "maker")),
    "events": (("time", "event"), ("count", "maker")),
}


class PlanSettings(Settings):
    """Inspections to come, and the hazard that they should reveal."""

    times: Annotated[list[Positive], Field(min_length=2)]
    units: AtLeastOne
    shape: Positive
    scale: Positive
    onset: Annotated[float, Field(ge=0)] = 0.0
    random_scale: Positive | None = None
    power: Probability = 0.8


class AgeingSettings(TableSource):
    time: ColumnName | None = None
    failed: ColumnName | None = None
    units: ColumnName | None = None
    start: ColumnName | None = None
    equipment: ColumnName | None = None
    lower: ColumnName | None = None
    upper: ColumnName | None = None
    event: ColumnName | None = None
    count: ColumnName | None = None
    maker: ColumnName | None = None
    time_unit: str | None = None

    maintenance: Literal["as-good-as-new", "as-bad-as-old"] = "as-good-as-new"
    detection: DetectionSettings | None = None
    missed: Literal["removed", "found-later", "never-found"] | None = None

    law: Literal["weibull", "lognormal"] = "weibull"
    confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.95
    shape_range: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None
    shape_of_concern: Annotated[float, Field(gt=1, le=20)] = 2.0
    link: Literal["log", "identity"] = "log"
    family: Literal["poisson", "binomial"] | None = None
    onset: Positive | None = None
    compare: bool = False
    plan: PlanSettings | None = None

    def layouts(self) -> list[str]:
        """The layouts that have every column named so far."""
        named = set(self.named_columns())
        return [name for name, (needs, may) in LAYOUTS.items() if named <= {*needs, *may}]

    def named_columns(self) -> dict[str, ColumnName]:
        roles = (role for needs, may in LAYOUTS.values() for role in (*needs, *may))
        return {role: getattr(self, role) for role in roles if getattr(self, role) is not None}

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        if self.table is None and self.plan is None:
            raise ValueError("Give `table` to analyse inspections, or a plan to size new ones.")
        if self.table is None and self.named_columns():
            raise ValueError("Columns are named, but no `table`. Name the file that holds them.")
        if not self.layouts():
            raise ValueError(
                f"The columns {', '.join(self.named_columns())} do not go together. Name time, "
                "failed and units; or lower, upper and count; or time, event and count."
            )
        if self.missed and self.detection is None:
            raise ValueError("`missed` applies to imperfect detection. Give `detection` too.")
        if self.shape_range and self.shape_range[0] >= self.shape_range[1]:
            raise ValueError("`shape_range` must give the lowest shape first, then a higher one.")
        return self
