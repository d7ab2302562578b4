"""The keys of a law, wherever a study states one, and of [[dependence]]."""

from typing import Any, Literal, Self

from pydantic import model_validator

from ndtstats.workflow.schema.base import (
    ColumnName,
    Positive,
    Settings,
    TableSource,
    given_keys,
    option,
    refuse_keys,
)

Correlation = float | list[list[float]]


class Truncation(Settings):
    min: float | None = option(None, "No value lies below this.")
    max: float | None = option(None, "No value lies above this.")


class LawSettings(TableSource):
    """A named law, an OpenTURNS law, an expert's statements, data to fit, or a fixed value.

    A bare number stands for `{ value = number }`, and a list for `{ values = list }`.
    """

    law: str | None = option(
        None,
        "Such as normal, lognormal or uniform. With none, only what you state is assumed.",
        main=True,
    )
    mean: float | None = option(None, "The average value.", main=True)
    sd: Positive | None = option(None, "The standard deviation.", label="SD", main=True)
    min: float | None = option(None, "The lowest possible value.", main=True)
    max: float | None = option(None, "The highest possible value.", main=True)
    mode: float | None = option(None, "The likeliest value, of a triangular law.")
    median: float | None = option(None, "The middle value, of a lognormal law.")
    log_mean: float | None = option(None, "The mean of the natural logarithm.")
    log_sd: Positive | None = option(None, "The standard deviation of the natural logarithm.")
    shape: Positive | None = option(None, "Of a Weibull or gamma law.")
    scale: Positive | None = option(None, "Of a Weibull, gamma or Gumbel law.")
    rate: Positive | None = option(None, "Of an exponential or gamma law.")
    location: float | None = option(None, "Of a Weibull or Gumbel law.")
    alpha: Positive | None = option(None, "The first shape of a beta law.")
    beta: Positive | None = option(None, "The second shape of a beta law.")
    values: list[float] | list[str] | None = option(
        None, "The numbers that can occur, or the names of categories."
    )
    weights: list[Positive] | None = option(None, "How often each of the values occurs.")

    value: float | str | None = option(None, "A fixed value, instead of a law.")
    openturns: str | None = option(None, "The name of any OpenTURNS law.", label="OpenTURNS law")
    arguments: dict[str, float] | list[Any] | None = option(None, "Of the OpenTURNS law.")
    data: list[float] | None = option(None, "Measured values, to fit a law to.")
    table: str | None = option(None, "A table of measured values.", picks="file")
    column: ColumnName | None = option(None, "The column of measured values.", picks="column")
    candidates: list[str] | None = option(None, "The laws to try on measured values.")
    at_sizes: list[dict[str, float]] | None = option(
        None, "For a law that depends on flaw size: each `size`, with the numbers that hold there."
    )
    truncate: Truncation | None = option(None, "Bounds at which the law is cut off.")
    unit: str | None = option(None, "Unit of the values.", main=True)

    @property
    def numbers(self) -> dict[str, Any]:
        """Those that a named law, or an expert, may state."""
        keys = list(LawSettings.model_fields)
        return self.model_dump(
            include={*keys[keys.index("mean") : keys.index("value")]}, exclude_none=True
        )

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, given: Any) -> Any:
        if isinstance(given, str) and given.startswith("<"):  # stands for a Python object
            return {"law": given}
        if isinstance(given, list):
            return {"values": given}
        is_number = isinstance(given, int | float) and not isinstance(given, bool)
        return {"value": given} if is_number else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = given_keys(self, "law", "openturns", "value", "data", "table")
        if len(sources) > 1:
            raise ValueError(
                f"`{sources[0]}` and `{sources[1]}` cannot stand together. Keep one "
                "(the laws to try on data go in `candidates`)."
            )
        if not (sources or self.numbers or self.at_sizes):
            raise ValueError(
                'Describe the parameter, as in { law = "normal", mean = 0.0, sd = 1.0 }, '
                "{ min = 0.0, max = 1.0 } or { value = 2.0 }."
            )
        if sources and self.law is None:
            refuse_keys(self, tuple(self.numbers), f"has no meaning beside `{sources[0]}`")
        if self.value is not None:
            refuse_keys(self, ("truncate",), "has no meaning for a fixed value")
        if self.openturns is None:
            refuse_keys(self, ("arguments",), "goes only with `openturns`")
        if self.table is None:
            refuse_keys(self, ("column", "sheet", "encoding", "decimal"), "goes only with `table`")
        if self.table is None and self.data is None:
            refuse_keys(self, ("candidates",), "goes only with `data` or `table`")
        return self


class DependenceSettings(Settings):
    """Parameters that vary together."""

    between: list[str] = option(..., "The names of the linked parameters.")
    spearman: Correlation | None = option(
        None, "Their rank correlation, from -1 to 1; or a matrix of them.", main=True
    )
    kendall: Correlation | None = option(None, "Kendall's correlation, instead of Spearman's.")
    copula: Literal["gaussian", "student", "clayton", "gumbel", "frank"] = option(
        "gaussian", "The form of the link."
    )
    degrees_of_freedom: Positive | None = option(None, "Of a Student copula.")
