"""The keys of [calibration]."""

from typing import Literal, Self

from pydantic import model_validator

from ndtstats.workflow.schema.base import ColumnName, Positive, TableSource


class CalibrationSettings(TableSource):
    size: ColumnName | None = None
    signal: ColumnName | list[ColumnName] | None = None
    flaw_id: ColumnName | None = None
    signal_scale: Literal["log", "linear"] | None = None
    gain: Positive | None = None
    left_censor: float | None = None
    right_censor: float | None = None

    @model_validator(mode="after")
    def _needs_a_table(self) -> Self:
        if self.table is None:
            raise ValueError("The key `table` is missing. Name the file of measured flaws.")
        return self
