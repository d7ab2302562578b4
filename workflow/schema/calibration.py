"""The keys of [calibration]."""

from typing import Literal, Self

from pydantic import model_validator

from ndtstats.workflow.schema.base import ColumnName, Positive, TableSource, option


class CalibrationSettings(TableSource):
    """Corrects a simulation with a few measured flaws."""

    size: ColumnName | None = option(None, "Flaw sizes.", main=True, picks="column")
    signal: ColumnName | list[ColumnName] | None = option(
        None, "Measured signals: a column for each repeat.", main=True, picks="column"
    )
    flaw_id: ColumnName | None = option(
        None, "Label shared by the rows of one flaw.", picks="column"
    )
    signal_scale: Literal["log", "linear"] | None = option(
        None, "The scale of both signals: log, unless the column is in dB."
    )
    gain: Positive | None = option(None, "Hold the gain here; 1 trusts the simulated growth.")
    left_censor: float | None = option(
        None, "Signals at or under this were too weak to measure.", label="Noise floor"
    )
    right_censor: float | None = option(
        None, "Signals at or over this were too strong to measure.", label="Saturation"
    )

    @model_validator(mode="after")
    def _needs_a_table(self) -> Self:
        if self.table is None:
            raise ValueError("The key `table` is missing. Name the file of measured flaws.")
        return self
