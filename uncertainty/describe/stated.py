"""A law from any of the ways in which people state one, with its origin in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_floats, check_number
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.results import Result
from ndtstats.uncertainty.describe.expert import expert_law
from ndtstats.uncertainty.describe.fitted import LawFit, fit_law
from ndtstats.uncertainty.describe.laws import (
    Law,
    check_law,
    named_forms,
    named_law,
    openturns_law,
    quantiles,
    truncated,
)
from ndtstats.units import agreed_unit, quantity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DescribedLaw(Result):
    """A law, and where it came from. It serves wherever a law does.

    Attributes:
        law: The OpenTURNS law.
        origin: How it was stated, in words.
        fit: The laws that were tried, if it was fitted to data.
        unit: Of its values.
        value: Its one value, if it is fixed.
        warnings: Doubts about the data, or about the fit.

    Example:
        >>> from ndtstats.uncertainty import describe_law
        >>> describe_law(min=2.0, max=6.0).summary["median"]
        4.0
    """

    law: Law
    origin: str
    fit: LawFit | None = None
    unit: str | None = None
    value: float | None = None

    @staticmethod
    def forms() -> dict[str, list[list[str]]]:
        """For each named law, the sets of numbers that can state it."""
        return named_forms()

    @cached_property
    def summary(self) -> dict[str, float]:
        """The mean, the sd and three quantiles."""
        low, median, high = quantiles(self.law, np.array([0.025, 0.5, 0.975])).tolist()
        try:
            mean, sd = self.law.getMean()[0], self.law.getStandardDeviation()[0]
        except (RuntimeError, TypeError, ValueError):  # A heavy tail has no moments.
            mean = sd = np.nan
        return {"mean": mean, "sd": sd, "q025": low, "median": median, "q975": high}

    def points(self) -> tuple[Floats, Floats]:
        """For a picture: values, and the density at each, or its chance if the law is discrete."""
        if not self.law.isContinuous():
            values = np.unique(quantiles(self.law, (np.arange(2000) + 0.5) / 2000))
        else:
            low, high = quantiles(self.law, np.array([0.002, 0.998]))
            values = np.linspace(low - (high - low) / 15, high + (high - low) / 15, 400)
        return values, np.array(self.law.computePDF(values[:, None])).ravel()

    def title(self) -> str:
        return f"Law: {self.origin}"

    def facts(self) -> list[tuple[str, str]]:
        return [(key, quantity(value, self.unit)) for key, value in self.summary.items()]

    def _document(self) -> dict[str, Any]:
        tried = {"candidates": self.fit.candidates} if self.fit else {}
        return {"law": self.origin, **self.summary, **tried}


@checked
def describe_law(
    law: Law = None,
    *,
    value: float | None = None,
    openturns: str | None = None,
    arguments: Mapping[str, float] | Sequence[Any] = (),
    data: ArrayLike | None = None,
    table: Any = None,
    column: str | int | None = None,
    candidates: Sequence[str] | None = None,
    truncate: Mapping[str, float] | None = None,
    unit: str | None = None,
    seed: int = 0,
    **numbers: Any,
) -> DescribedLaw:
    """Build a law from the keys that a study file takes. Give one source, or only `numbers`.

    Args:
        law: A name that `named_law` knows, or an OpenTURNS or SciPy law.
        value: A fixed value.
        openturns: The name of any OpenTURNS law.
        arguments: Its parameters by name, or its constructor's arguments in order.
        data: Measured values, to which `fit_law` fits a law.
        table: A file or DataFrame that holds such values.
        column: Their header or position, if the table has several columns.
        candidates: The laws to try on them.
        truncate: A `min`, a `max` or both, beyond which the law is cut off.
        unit: Of the values.
        seed: Of the tests of a fit.
        numbers: Those of the named law; with no name, an expert's `min`, `max`, `mean` and `sd`.

    Returns:
        The law with its origin and its warnings.

    Example:
        >>> from ndtstats.uncertainty import describe_law
        >>> half = describe_law("normal", mean=0.0, sd=1.0, truncate={"min": 0.0})
        >>> round(half.summary["mean"], 4)  # the root of 2 / pi
        0.7979
    """
    unnamed = numbers if numbers and not isinstance(law, str) else None
    if sum(each is not None for each in (law, value, openturns, data, table, unnamed)) != 1:
        raise InputError("Give one of: a law, a value, openturns, data, a table, or bounds.")
    if value is not None:
        return replace(as_described("value", check_number("value", value)), unit=unit)
    if isinstance(law, str):
        built, origin = named_law(law, **numbers), f"{law} ({_listing(numbers)})"
    elif openturns is not None:
        built = openturns_law(openturns, arguments or {})
        origin = f"OpenTURNS {built!s:.100}"
    elif law is not None:
        return _cut(as_described("law", law), truncate, unit)
    elif stray := numbers.keys() - {"min", "max", "mean", "sd"}:
        raise InputError(f"`{min(stray)}` needs a `law`. With none, state min, max, mean or sd.")
    elif numbers:
        built, origin = expert_law(**numbers), f"maximum entropy ({_listing(numbers)})"
    else:
        read = (data, "the list given", ()) if table is None else _column(table, column, unit)
        return _cut(_fitted(*read, candidates, seed), truncate, unit)
    return _cut(DescribedLaw(law=built, origin=origin), truncate, unit)


def as_described(name: str, law: Law) -> DescribedLaw:
    """From a law of any kind, or a fixed number."""
    if isinstance(law, DescribedLaw):
        return law
    if isinstance(law, Real):
        value = check_number(name, law)
        return DescribedLaw(law=openturns_law("Dirac", [value]), origin="fixed", value=value)
    built = check_law(name, law)
    fit = law if isinstance(law, LawFit) else None
    text = str(built) if len(str(built)) <= 100 else str(built).partition("(")[0]
    return DescribedLaw(law=built, origin=text, fit=fit, warnings=fit.warnings if fit else ())


def _column(source: Any, key: str | int | None, unit: str | None) -> tuple[Any, str, Any]:
    from ndtstats.tables import read_table

    table = read_table(source)
    column = table.find("column", ()) if key is None else table.column(key)
    agreed_unit({"the law": unit, f"column {column.name!r}": column.unit})
    values = column.numbers()
    notes = table.reading({"values": column}, kept=~np.isnan(values)).warnings
    name = table.source.replace("\\", "/").rpartition("/")[2]
    return values[~np.isnan(values)], f"{name}, {column!r}", notes


def _fitted(
    values: Any, source: str, notes: tuple[str, ...], candidates: Sequence[str] | None, seed: int
) -> DescribedLaw:
    fit = fit_law(as_floats("data", values), candidates=candidates, seed=seed)
    best, count = fit.candidates[0], len(fit.values)
    origin = f"{best.name} ({_listing(best.numbers)}), fitted to {count} values in {source}"
    return DescribedLaw(law=fit.law, origin=origin, fit=fit, warnings=(*notes, *fit.warnings))


def _cut(whole: DescribedLaw, bounds: Mapping[str, float] | None, unit: str | None) -> DescribedLaw:
    if bounds is None:
        return replace(whole, unit=unit or whole.unit)
    if bounds.keys() - {"min", "max"}:
        raise InputError(f"truncate takes min and max; received {', '.join(bounds)}.")
    law = truncated(whole.law, bounds.get("min"), bounds.get("max"))
    origin = f"{whole.origin}, truncated ({_listing(bounds)})"
    return replace(whole, law=law, origin=origin, unit=unit or whole.unit)


def _listing(numbers: Mapping[str, object]) -> str:
    return ", ".join(
        f"{key} {value:.6g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in numbers.items()
    )
