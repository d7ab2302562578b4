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
    TableSource,
    given_keys,
    option,
    refuse_keys,
)

PROGRAM_KEYS = ("template", "input", "output", "pattern", "keep_folders")
_IMPORT_KEYS = ("column", "sheet", "encoding", "decimal")


class ModelSettings(TableSource):
    """One of `python`, `builtin`, `command`, `table` and `results` gives the signals."""

    builtin: Literal["ultrasonic", "eddy-current"] | None = option(
        None, "A simple analytic model, which shows trends.", label="Built-in model", main=True
    )
    python: str | None = option(None, 'A function, as "model.py:signal".', main=True, picks="code")
    vectorized: bool | None = option(None, "The function takes and returns arrays.")

    command: Annotated[list[str], Field(min_length=1)] | None = option(
        None, "A program and its arguments. {{size}} stands for a run's size.", picks="code"
    )
    template: str | None = option(None, "The program's input file, to fill in.", picks="file")
    input: str | None = option(None, "The name of the filled template.", picks="code")
    output: str | None = option(
        None, "The file that holds the signal, if it is not printed.", picks="code"
    )
    pattern: str | None = option(None, "A regular expression whose one group is the signal.")
    keep_folders: bool | None = option(None, "Keep the folders of good runs too.")

    table: str | None = option(
        None,
        "Runs made elsewhere: a column for size, each parameter and the signal.",
        label="Table of runs",
        main=True,
        picks="file",
    )
    results: str | None = option(
        None, "The signals of the exported design, by run id.", picks="file"
    )
    design: str | None = option(None, "The file that the design is exported to.", picks="file")
    column: ColumnName | None = option(None, "The column of signals.", picks="column")

    constants: dict[str, Any] = option(dict, "Further inputs, the same in every run.")
    files: list[str] = option(list, "Data files that the model reads.", picks="file")
    timeout: Positive | None = option(None, "Seconds allowed for one run.")
    retries: Count = option(0, "Further tries after a run fails.")
    signal_unit: str | None = option(None, "Unit of the signal, for the report.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(given_keys(self, "python", "builtin", "command", "table", "results")) != 1:
            raise ValueError(
                "Give exactly one of `python`, `builtin`, `command`, `table` and `results`, "
                'as in python = "model.py:signal".'
            )
        if self.python is None:
            refuse_keys(self, ("vectorized",), "goes only with `python`")
        if self.command is None:
            refuse_keys(self, PROGRAM_KEYS, "goes only with `command`")
        if self.results is None:
            refuse_keys(self, ("design",), "goes only with `results`")
        if self.results is None and self.table is None:
            refuse_keys(self, _IMPORT_KEYS, "goes only with `table` or `results`")
        return self


class SizesSettings(Settings):
    """A range (`min`, `max`) or a list (`values`), and how many runs to spend on it."""

    min: Size | None = option(
        None, "A size that is seldom detected.", label="Smallest size", main=True
    )
    max: Positive | None = option(
        None, "A size that is nearly always detected.", label="Largest size", main=True
    )
    runs: Annotated[int, Field(ge=2)] | None = option(None, "Runs in all.", main=True)
    add_runs: list[AtLeastOne] = option(
        list, "Further batches of runs, which keep all earlier ones."
    )
    spacing: Literal["log", "linear"] = option("log", "How sizes are spread over the range.")
    levels: Annotated[int, Field(ge=2)] | None = option(None, "Distinct sizes, if not one a run.")
    values: list[Size] | None = option(None, "A list of sizes, instead of a range.")
    runs_per_size: AtLeastOne | list[AtLeastOne] | None = option(
        None, "Instead of runs: one count for all sizes, or one for each."
    )
    design: Literal["monte-carlo", "latin-hypercube", "sobol"] = option(
        "monte-carlo", "How the parameters are drawn."
    )
    adaptive: bool = option(False, "Spend most runs at the sizes where POD rises.")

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
    """Where runs are made and kept, and what a failed run counts as."""

    workers: AtLeastOne | None = option(None, "Runs made at the same time.", main=True)
    scheduler: str | None = option(None, "The address of a Dask cluster.", picks="code")
    queue: Literal["slurm", "pbs"] | None = option(
        None, "Make the runs in batch jobs, as many as `workers`.", picks="code"
    )
    job: dict[str, Any] = option(
        dict, "What each job asks for: cores, memory, walltime, queue, account.", picks="code"
    )
    store: str | bool | None = option(
        None, "The file that keeps finished runs; or true or false.", picks="file"
    )
    on_failure: Literal["stop", "miss", "exclude"] = option(
        "stop", "A failed run stops the study, counts as a miss, or is left out.", main=True
    )
    rerun_failed: bool = option(False, "Try stored failures again.")

    @model_validator(mode="after")
    def _local_or_cluster(self) -> Self:
        if self.scheduler is not None:
            refuse_keys(self, ("workers",), "counts local processes, but a cluster has its own")
        return self
