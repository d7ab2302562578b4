"""The keys of [parameters], [[dependence]], [model], [sizes] and [execution]."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ndtstats.cli.schema import ColumnName, Count, Positive, Settings, TableSource

AtLeastOne = Annotated[int, Field(ge=1)]
Size = Annotated[float, Field(ge=0)]
Correlation = float | list[list[float]]


def _given(settings: Settings, *keys: str) -> list[str]:
    return [key for key in keys if getattr(settings, key) is not None]


def _refuse(settings: Settings, keys: tuple[str, ...], reason: str) -> None:
    if stray := _given(settings, *keys):
        raise ValueError(f"`{stray[0]}` {reason}. Remove it.")


class Truncation(Settings):
    min: float | None = None
    max: float | None = None


class LawNumbers(Settings):
    """Every number that a named law, or an expert, may state."""

    mean: float | None = None
    sd: Positive | None = None
    min: float | None = None
    max: float | None = None
    mode: float | None = None
    median: float | None = None
    log_mean: float | None = None
    log_sd: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None
    rate: Positive | None = None
    location: float | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    values: list[float] | None = None
    weights: list[Positive] | None = None

    @property
    def numbers(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _given(self, *LawNumbers.model_fields)}


class LawSettings(LawNumbers, TableSource):
    """A named law, an OpenTURNS law, an expert's statements, data to fit, or a fixed value.

    A bare number stands for `{ value = number }`.
    """

    law: str | None = None
    openturns: str | None = None
    arguments: dict[str, float] | list[Any] | None = None
    value: float | None = None
    data: list[float] | None = None
    column: ColumnName | None = None
    candidates: list[str] | None = None
    truncate: Truncation | None = None
    unit: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, given: Any) -> Any:
        is_number = isinstance(given, int | float) and not isinstance(given, bool)
        return {"value": given} if is_number else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = _given(self, "law", "openturns", "value", "data", "table")
        if len(sources) > 1:
            raise ValueError(
                f"`{sources[0]}` and `{sources[1]}` cannot stand together. Keep one "
                "(the laws to try on data go in `candidates`)."
            )
        if not sources and not self.numbers:
            raise ValueError(
                'Describe the parameter, as in { law = "normal", mean = 0.0, sd = 1.0 }, '
                "{ min = 0.0, max = 1.0 } or { value = 2.0 }."
            )
        if sources and self.law is None:
            _refuse(self, tuple(self.numbers), f"has no meaning beside `{sources[0]}`")
        if self.value is not None:
            _refuse(self, ("truncate",), "has no meaning for a fixed value")
        if self.openturns is None:
            _refuse(self, ("arguments",), "goes only with `openturns`")
        if self.table is None:
            _refuse(self, ("column", "sheet", "encoding", "decimal"), "goes only with `table`")
        if self.table is None and self.data is None:
            _refuse(self, ("candidates",), "goes only with `data` or `table`")
        return self


class DependenceSettings(Settings):
    between: list[str]
    copula: Literal["gaussian", "student", "clayton", "gumbel", "frank"] = "gaussian"
    spearman: Correlation | None = None
    kendall: Correlation | None = None
    degrees_of_freedom: Positive | None = None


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
        if len(_given(self, "python", "builtin", "command", "results")) != 1:
            raise ValueError(
                "Give exactly one of `python`, `builtin`, `command` and `results`, "
                'as in python = "model.py:signal".'
            )
        if self.python is None:
            _refuse(self, ("vectorized",), "goes only with `python`")
        if self.command is None:
            _refuse(self, _PROGRAM_KEYS, "goes only with `command`")
        if self.results is None:
            _refuse(self, _IMPORT_KEYS, "goes only with `results`")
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
            _refuse(self, ("min", "max", "levels"), "has no meaning beside `values`")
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
            _refuse(self, ("runs",), "is the total, which follows from `runs_per_size`")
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
            _refuse(self, ("workers",), "counts local processes, but a cluster has its own")
        return self
