"""The keys of [sizing]."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ndtstats.workflow.schema.base import (
    ColumnName,
    Positive,
    Probability,
    Size,
    TableSource,
    option,
)


class SizingSettings(TableSource):
    true: ColumnName | None = option(
        None, "True sizes, as from sectioning.", label="True size", picks="column", main=True
    )
    measured: ColumnName | None = option(
        None, "Sizes that the inspection gave.", label="Measured size", picks="column", main=True
    )
    tolerance: Positive | None = option(
        None, "Error allowed either way, in the unit of the sizes.", main=True
    )
    certainty: Probability = option(0.8, "Share of flaws that must be within it.", main=True)
    wall: Positive | str | None = option(
        None, "Wall thickness, or its column's header. The tolerance is then in % of the wall."
    )
    reference_sd: Size = option(0.0, "Standard deviation of the error in the true sizes.")
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = option(0.95, "Of the verdict.")

    @model_validator(mode="after")
    def _has_tolerance(self) -> Self:
        if self.tolerance is None and self.certainty != 0.8:
            raise ValueError("`certainty` is the share within a tolerance. Give `tolerance` too.")
        return self
