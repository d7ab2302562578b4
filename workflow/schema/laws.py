"""The keys of a law, wherever a study states one, and of [[dependence]]."""

from typing import Any, Literal, Self

from pydantic import model_validator

from ndtstats.workflow.schema.base import (
    ColumnName,
    Positive,
    Settings,
    TableSource,
    given_keys,
    refuse_keys,
)

Correlation = float | list[list[float]]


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
        return {key: getattr(self, key) for key in given_keys(self, *LawNumbers.model_fields)}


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
        if isinstance(given, str) and given.startswith("<"):  # stands for a Python object
            return {"law": given}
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
        if not sources and not self.numbers:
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
    between: list[str]
    copula: Literal["gaussian", "student", "clayton", "gumbel", "frank"] = "gaussian"
    spearman: Correlation | None = None
    kendall: Correlation | None = None
    degrees_of_freedom: Positive | None = None
