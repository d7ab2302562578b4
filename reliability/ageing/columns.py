"""Decides how an ageing table is laid out, and which column has which role."""

from dataclasses import dataclass

import numpy as np

from ndtstats.errors import InputError
from ndtstats.tables import Column, Table
from ndtstats.tables.table import listing

# Each way to lay out a table: the columns that it needs, and those that it may have.
LAYOUTS = {
    "counts": (("time", "failed", "units"), ("start", "equipment", "maker")),
    "bounds": (("lower", "upper"), ("count", "maker")),
    "events": (("time", "event"), ("count", "maker")),
}
_WORDS = {
    "time": "time, age, period, duration, hours, days, months, years, cycles, t, temps",
    "failed": "failed, failures, failure, cracked, defective, found, left censored, défaillances",
    "units": "units, inspected, at risk, tested, total, components, population, n, unités",
    "start": "start, start age, previous, previous inspection",
    "equipment": "equipment, machine, asset, system, material, plant",
    "maker": "maker, manufacturer, supplier, vendor, fabricant",
    "lower": "lower, left, from, start, after, last sound",
    "upper": "upper, right, to, end, stop, before",
    "event": "event, status, censoring, censored, state, failed",
    "count": "count, counts, frequency, freq, weight, number, quantity, units, n",
}


@dataclass(frozen=True)
class Choice:
    layout: str
    columns: dict[str, Column]
    warnings: tuple[str, ...] = ()


def choose_columns(
    table: Table, keys: dict[str, str | int], maintenance: str | None, missed: str | None
) -> Choice:
    """`keys` are the columns that the user named, by role."""
    layouts = [name for name, (needs, may) in LAYOUTS.items() if set(keys) <= {*needs, *may}]
    if not layouts:
        raise InputError(
            f"The columns {', '.join(keys)} do not go together. Name time, failed and units; "
            "or lower, upper and count; or time, event and count."
        )
    named = {role: table.column(key) for role, key in keys.items()}
    if len({column.position for column in named.values()}) < len(named):
        raise InputError(
            f"{table.source}: one column is named for two of {', '.join(named)}. "
            "Give each its own column."
        )
    if not named and _is_bare_bounds(table):
        caution = (
            f"{table.source} has no header, so its columns were read as lower bound, upper bound "
            "and count, with NA as an open end. If that is wrong, name the columns by position."
        )
        columns = dict(zip(("lower", "upper", "count"), table.columns, strict=True))
        return Choice("bounds", columns, (caution,))
    attempts = [_needed(table, layout, named) for layout in layouts]
    for layout, (columns, error) in zip(layouts, attempts, strict=True):
        if error is None:
            return _with_optional(table, Choice(layout, columns), maintenance, missed)
    columns, error = max(attempts, key=lambda attempt: len(attempt[0]))
    raise InputError(
        f"{error} The table needs time, failed and units; or lower and upper; or time and event."
    )


def _candidates(table: Table, role: str, taken: dict[str, Column]) -> list[Column]:
    used = {column.position for column in taken.values()}
    return [each for each in table.matching(_WORDS[role].split(", ")) if each.position not in used]


def _needed(
    table: Table, layout: str, named: dict[str, Column]
) -> tuple[dict[str, Column], InputError | None]:
    """The columns found, and the complaint about the first that was not."""
    columns, error = dict(named), None
    for role in LAYOUTS[layout][0]:
        if role not in columns:
            found = _candidates(table, role, columns)
            if len(found) == 1:
                columns[role] = found[0]
            else:
                error = error or table.undecided(role, found)
    return columns, error


def _with_optional(
    table: Table, choice: Choice, maintenance: str | None, missed: str | None
) -> Choice:
    columns, warnings = dict(choice.columns), []
    aged = maintenance == "as-bad-as-old"
    followed = aged or missed not in (None, "removed")
    for role in LAYOUTS[choice.layout][1]:
        found = [] if role in columns else _candidates(table, role, columns)
        if role == "start" and found and not aged:
            warnings.append(
                f"{table.source}: {listing(found)} was not used, as units are taken to be new at "
                "the start of each period. If they are not, set maintenance to as-bad-as-old."
            )
        elif found and (followed or role != "equipment"):
            if len(found) > 1:
                raise table.undecided(role, found)
            columns[role] = found[0]
    if maintenance is None and _may_be_ages(table, choice):
        warnings.append(
            f"{table.source} names equipment, whose units were taken as new after each inspection. "
            "If the times are ages of units that stay in service, that understates their failure "
            "rate: set maintenance to as-bad-as-old."
        )
    used = {column.position for column in columns.values()}
    spare = [each for each in table.columns if each.is_numeric and each.position not in used]
    if spare and choice.layout != "counts" and "count" not in columns:
        warnings.append(
            f"{table.source}: each row was taken as one unit. If one of {listing(spare)} holds "
            "the number of units, name it as `count`."
        )
    return Choice(choice.layout, columns, tuple(warnings))


def _may_be_ages(table: Table, choice: Choice) -> bool:
    named = "equipment" in choice.columns or _candidates(table, "equipment", choice.columns)
    return choice.layout == "counts" and bool(named)


def _is_bare_bounds(table: Table) -> bool:
    """Three columns without a header, of which the first two have open ends and rise."""
    if len(table.columns) != 3 or any(column.header for column in table.columns):
        return False
    try:
        lower, upper, count = (column.numbers(infinite=True) for column in table.columns)
    except InputError:
        return False
    open_ends = np.count_nonzero(np.isnan(lower) | ~np.isfinite(upper))
    return bool(open_ends >= 2 and not (lower > upper).any() and not np.isnan(count).any())
