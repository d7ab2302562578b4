"""A law from any of the ways in which people state one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import as_floats, check_number
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.uncertainty.describe.described import DescribedLaw
from ndtstats.uncertainty.describe.expert import expert_law
from ndtstats.uncertainty.describe.fitted import LawFit, fit_law
from ndtstats.uncertainty.describe.laws import (
    Law,
    check_law,
    named_law,
    naming,
    openturns_law,
    truncated,
)
from ndtstats.uncertainty.describe.scipy_laws import scipy_quantiles
from ndtstats.uncertainty.describe.size_laws import LawFunction, LawsAtSizes
from ndtstats.units import agreed_unit, percent


@checked
def describe_law(
    law: Law = None,
    *,
    value: float | str | None = None,
    openturns: str | None = None,
    arguments: Mapping[str, float] | Sequence[Any] = (),
    data: ArrayLike | None = None,
    table: Any = None,
    column: str | int | None = None,
    candidates: Sequence[str] | None = None,
    at_sizes: Sequence[Mapping[str, float]] = (),
    truncate: Mapping[str, float] | None = None,
    unit: str | None = None,
    seed: int = 0,
    **numbers: Any,
) -> DescribedLaw:
    """Build a law from the keys that a study file takes. Give one source, or only `numbers`.

    Args:
        law: A name that `named_law` knows, or anything that `Parameters` takes for a law.
        value: A fixed number or name.
        openturns: The name of any OpenTURNS law.
        arguments: Its parameters by name, or its constructor's arguments in order.
        data: Measured values, to which `fit_law` fits a law.
        table: A file or DataFrame that holds such values.
        column: Their header or position, if the table has several columns.
        candidates: The laws to try on them.
        at_sizes: For a law that depends on flaw size: two or more of a `size`, with the numbers
            that hold there. Between them, each quantile follows a straight line.
        truncate: A `min`, a `max` or both, beyond which the law is cut off.
        unit: Of the values.
        seed: Of the tests of a fit.
        numbers: Those of the named law. With no name: an expert's `min`, `max`, `mean` and `sd`,
            or `values` (numbers or names) with their `weights`.

    Returns:
        The law with its origin and its warnings.

    Example:
        >>> from ndtstats.uncertainty import describe_law
        >>> half = describe_law("normal", mean=0.0, sd=1.0, truncate={"min": 0.0})
        >>> round(half.summary["mean"], 4)  # the root of 2 / pi
        0.7979
    """
    if at_sizes:
        others = {"value": value, "openturns": openturns, "data": data, "table": table}
        shared = {"law": law, "truncate": truncate, **others, **numbers}
        return replace(_at_sizes(at_sizes, shared), unit=unit)
    law = "discrete" if law is None and "values" in numbers else law
    unnamed = numbers if numbers and not isinstance(law, str) else None
    if sum(each is not None for each in (law, value, openturns, data, table, unnamed)) != 1:
        raise InputError("Give one of: a law, a value, openturns, data, a table, or bounds.")
    if isinstance(value, str):
        return DescribedLaw(origin=f"fixed at {value}", value=value, unit=unit)
    if value is not None:
        return replace(as_described("value", check_number("value", value)), unit=unit)
    if isinstance(law, str):
        if law.lower() == "discrete" and any(
            isinstance(each, str) for each in numbers.get("values", ())
        ):
            return _cut(_categories(**numbers), truncate, unit)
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
        source, notes = "the list given", ()
        if table is not None:
            data, source, notes, unit = _column(table, column, unit)
        return _cut(_fitted(data, source, notes, candidates, seed), truncate, unit)
    return _cut(DescribedLaw(law=built, origin=origin), truncate, unit)


def as_described(name: str, law: Law) -> DescribedLaw:
    """From a law, a fixed number, a list of values or names, or a function from size to law."""
    if isinstance(law, DescribedLaw):
        return law
    if isinstance(law, Real):
        value = check_number(name, law)
        return DescribedLaw(law=openturns_law("Dirac", [value]), origin="fixed", value=value)
    if isinstance(law, list | tuple):
        with naming(name):
            return describe_law(values=law)
    if callable(law) and not scipy_quantiles(law):
        return DescribedLaw(origin="a function of size", by_size=LawFunction(law))
    built = check_law(name, law)
    fit = law if isinstance(law, LawFit) else None
    text = str(built) if len(str(built)) <= 100 else str(built).partition("(")[0]
    return DescribedLaw(law=built, origin=text, fit=fit, warnings=fit.warnings if fit else ())


def _categories(
    values: Sequence[Any], weights: Sequence[float] | None = None, **stray: Any
) -> DescribedLaw:
    names = {each.strip().casefold() for each in values if isinstance(each, str)} - {""}
    if stray or len(names) < len(values):
        raise InputError(
            "Categories take `values`, which are names that differ by more than capitals, and "
            f"perhaps `weights`; received {', '.join(stray) or list(values)}."
        )
    given = {} if weights is None else {"weights": weights}
    codes = named_law("discrete", values=range(len(values)), **given)
    chances = dict(zip(values, codes.getProbabilities(), strict=True))
    listing = ", ".join(f"{name} {percent(chance, 3)}" for name, chance in chances.items())
    return DescribedLaw(origin=f"categories ({listing})", categories=chances)


def _at_sizes(statements: Sequence[Mapping[str, float]], shared: dict[str, Any]) -> DescribedLaw:
    sizes = [check_number("The size in at_sizes", each.get("size")) for each in statements]
    if len(set(sizes)) < max(2, len(sizes)):
        raise InputError("at_sizes must hold two or more sizes, each of them once.")
    stated = {}
    for size, numbers in sorted(zip(sizes, statements, strict=True)):
        own: dict[str, Any] = {key: number for key, number in numbers.items() if key != "size"}
        try:
            stated[size] = describe_law(**shared | own)
        except InputError as error:
            raise InputError(f"At size {size:g}: {error}") from None
        if stated[size].discrete or stated[size].law is None or stated[size].fit:
            raise InputError(
                "at_sizes needs a continuous law. Compute a discrete one in the model."
            )
    origin = "; ".join(f"at size {size:g}, {each.origin}" for size, each in stated.items())
    laws = [each.law for each in stated.values()]
    return DescribedLaw(origin=origin, by_size=LawsAtSizes(list(stated), laws))


def _column(
    source: Any, key: str | int | None, unit: str | None
) -> tuple[Any, str, Any, str | None]:
    from ndtstats.tables import read_table

    table = read_table(source)
    column = table.find("column", ()) if key is None else table.column(key)
    unit = agreed_unit({"the law": unit, f"column {column.name!r}": column.unit})
    values = column.numbers()
    notes = table.reading({"values": column}, kept=~np.isnan(values)).warnings
    name = table.source.replace("\\", "/").rpartition("/")[2]
    return values[~np.isnan(values)], f"{name}, {column!r}", notes, unit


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
    if whole.law is None:
        raise InputError("truncate cannot cut categories, or a function of size. Remove it.")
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
