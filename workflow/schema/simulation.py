"""The keys of [model], [sizes] and [execution]."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ndtstats.workflow.schema.base import (
    AtLeastOne,
    ColumnName,
    Count,
    Positive,
    Settings,
    Size,
    given_keys,
    refuse_keys,
)

_PROGRAM_KEYS = ("template", "input", "output", "pattern", "keep_folders")
_IMPORT_KEYS = ("design", "column", "sheet", "encoding", "decimal")


class ModelSettings(Settings):
    """One of `python`, `builtin`, `command` and `results` says where signals come from."""

    python: str | None = None
    vectorized: bool | None = None

    builtin: Literal["ultrasonic", "eddy-current"] | None = None

    command: Annotated[list[str], Field(min_length=1)] | None = None
    template: str | None = None
    input: str | None = None
    output: str | None = None
    pattern: str | None = None
    keep_folders: bool | None = None

    results: str | None = None
    design: str | None = None
    column: ColumnName | None = None
    sheet: ColumnName | None = None
    encoding: str | None = None
    decimal: str | None = None

    constants: dict[str, Any] = Field(default_factory=dict)
    files: list[str] = Field(default_factory=list)
    timeout: Positive | None = None
    retries: Count = 0
    signal_unit: str | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(given_keys(self, "python", "builtin", "command", "results")) != 1:
            raise ValueError(
                "Give exactly one of `python`, `builtin`, `command` and `results`, "
                'as in python = "model.py:signal".'
            )
        if self.python is None:
            refuse_keys(self, ("vectorized",), "goes only with `python`")
        if self.command is None:
            refuse_keys(self, _PROGRAM_KEYS, "goes only with `command`")
        if self.results is None:
            refuse_keys(self, _IMPORT_KEYS, "goes only with `results`")
        return self


class SizesSettings(Settings):
    """A range (`min`, `max`) or a list (`values`), and how many runs to spend on it."""

    min: Size | None = None
    max: Positive | None = None
    spacing: Literal["log", "linear"] = "log"
    levels: Annotated[int, Field(ge=2)] | None = None
    values: list[Size] | None = None
    runs: Annotated[int, Field(ge=2)] | None = None
    runs_per_size: AtLeastOne | list[AtLeastOne] | None = None
    design: Literal["monte-carlo", "latin-hypercube", "sobol"] = "monte-carlo"
    adaptive: bool = False

    @property
    def range(self) -> tuple[float, float]:
        ends = self.values or [self.min or 0.0, self.max or 0.0]
        return min(ends), max(ends)

    @model_validator(mode="after")
    def _range_or_list(self) -> Self:
        if self.values is not None:
            refuse_keys(self, ("min", "max", "levels"), "has no meaning beside `values`")
            if len(set(self.values)) < max(2, len(self.values)):
                raise ValueError("`values` must hold two or more sizes, each of them once.")
        elif self.min is None or self.max is None:
            raise ValueError("Give the flaw sizes, by `min` and `max` or as a list of `values`.")
        elif self.min >= self.max:
            raise ValueError(f"`min` ({self.min:g}) must be below `max` ({self.max:g}).")
        elif self.min == 0 and self.spacing == "log":
            raise ValueError(
                'Log spacing cannot start at 0. Raise `min`, or set spacing = "linear".'
            )
        return self

    @model_validator(mode="after")
    def _runs_fit_sizes(self) -> Self:
        count = len(self.values) if self.values else self.levels
        if self.runs_per_size is not None:
            refuse_keys(self, ("runs",), "is the total, which follows from `runs_per_size`")
            if count is None:
                raise ValueError("`runs_per_size` needs `values` or `levels`. Or give `runs`.")
        if isinstance(self.runs_per_size, list) and len(self.runs_per_size) != count:
            raise ValueError(f"`runs_per_size` must hold {count} counts, one for each size.")
        if self.runs and count and self.runs < count:
            raise ValueError(f"`runs` is the total, so it must be {count} or more: one a size.")
        return self


class ExecutionSettings(Settings):
    workers: AtLeastOne | None = None
    scheduler: str | None = None
    store: str | bool | None = None
    on_failure: Literal["stop", "miss", "exclude"] = "stop"
    rerun_failed: bool = False

    @model_validator(mode="after")
    def _local_or_cluster(self) -> Self:
        if self.scheduler is not None:
            refuse_keys(self, ("workers",), "counts local processes, but a cluster has its own")
        return self
