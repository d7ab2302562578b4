"""Decides how an ageing table is laid out, and which column has which role."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ndtstats.errors import InputError
from ndtstats.reliability.ageing.events import holds_events, names_modes
from ndtstats.results import Caveat
from ndtstats.tables import Column, Table
from ndtstats.tables.headers import words_of
from ndtstats.tables.table import listing

# Each way to lay out a table, in the order tried: the columns that it needs, and those it may have.
LAYOUTS = {
    "counts": (("time", "failed", "units"), ("start", "withdrawn", "equipment", "maker")),
    "life-table": (("withdrawn", "time", "failed"), ("start", "maker")),
    "tallies": (("sound", "time", "failed"), ("start", "equipment", "maker")),
    "bounds": (("lower", "upper"), ("event", "count", "entry", "maker")),
    "events": (("event", "time"), ("count", "entry", "maker")),
    "times": (("time",), ("count", "entry", "maker")),
}
_WORDS = {
    "time": "time, times, age, period, duration, life, lifetime, ttf, t, temps, seconds, minutes, "
    "hours, days, weeks, months, years, cycles, kilocycles, kcycles, megacycles, mcycles, "
    "revolutions, miles, mileage, km, kilometers, kilometres, distance",
    "failed": "failed, failures, failure, cracked, defective, found, left censored, défaillances",
    "units": "units, inspected, at risk, entering, tested, total, components, population, "
    "n, unités",
    "sound": "sound, not failed, not cracked, uncracked, unfailed, survived, survivors, surviving, "
    "passed, good, ok, right censored",
    "withdrawn": "withdrawn, withdrawals, suspended, suspensions, censored, removed, lost",
    "start": "start, start age, previous, previous inspection",
    "equipment": "equipment, machine, asset, system, material, plant",
    "maker": "maker, manufacturer, supplier, vendor, fabricant",
    "lower": "lower, left, from, start, after, last sound, last inspected, l, tl, time 1",
    "upper": "upper, right, to, end, stop, before, u, tr, tu, time 2",
    "event": "event, status, state, failed, failure, fail, dead, delta, observed, censor, cens, "
    "censoring, censored, suspended, survived, runout, alive",
    "count": "count, counts, frequency, freq, weight, weights, number, quantity, qty, units, n",
    "entry": "entry, entered, truncation, truntime, trun time, trunctime, trunc time",
}
_OF_UNITS = ("failed", "units", "sound", "withdrawn", "count")
_IDENTIFIERS = {"id", "serial", "lot", "batch", "part", "specimen"}


@dataclass(frozen=True)
class Choice:
    """`spans` says that each row of counts gives both ends of its period."""

    layout: str
    columns: dict[str, Column]
    warnings: tuple[str, ...] = ()
    spans: bool = False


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
        return Choice("bounds", columns, (Caveat(caution, "note"),))
    complaints = []
    for layout in layouts:
        choice, error = _needed(table, layout, named)
        if error:
            complaints.append((len(choice.columns), error))
        elif _suits(table, choice := _with_optional(table, choice, maintenance, missed), named):
            return choice
    _, error = max(complaints, key=lambda each: each[0], default=(0, table.undecided("event", ())))
    raise InputError(
        f"{error} The table needs time, failed and units; or lower and upper; or time and event."
    )


def unused(table: Table, taken: dict[str, Column]) -> list[Column]:
    used = {column.position for column in taken.values()}
    return [each for each in table.columns if each.position not in used]


def _values(column: Column) -> set[float]:
    with suppress(InputError):
        return {value for value in column.numbers().tolist() if not np.isnan(value)}
    return {np.nan}


def _candidates(table: Table, role: str, taken: dict[str, Column]) -> list[Column]:
    free = unused(table, taken)
    found = [each for each in table.matching(_WORDS[role].split(", ")) if each in free]
    if role == "event":
        worded = [each for each in found if not each.is_numeric]
        coded = [each for each in found if len(_values(each)) <= 4 and _is_code(each)]
        coded = [each for each in coded if each.name.lower().startswith("fail")] or coded
        if len(worded) > 1:
            worded = list(filter(holds_events, worded)) or worded
        others = [
            each for each in free if not each.is_numeric and "trun" not in each.header.lower()
        ]
        return (
            worded
            or coded
            or list(filter(holds_events, others))
            or list(filter(names_modes, others))
        )
    if role == "count":
        counted = table.matching(["failed", "failures"]) if "upper" in taken else []
        found = found or [each for each in counted if each in free]
        found = [each for each in found if not is_identifier(each)]
    if role == "time" and "event" in taken:
        other = [*_candidates(table, "count", taken), *_candidates(table, "entry", taken)]
        found = [each for each in found if each not in other] or [
            each
            for each in free
            if each.is_numeric and each not in other and not is_identifier(each)
        ]
    return [each for each in found if each.is_numeric or role not in (*_OF_UNITS, "entry")]


def _is_code(column: Column) -> bool:
    """A column of failures holds events only if none is over 1."""
    return not column.name.lower().endswith(("failed", "failure")) or _values(column) <= {0, 1}


def is_identifier(column: Column) -> bool:
    words = set(words_of(column.header))
    if words & _IDENTIFIERS:
        return True
    values = _values(column) if words & {"number", "no", "unit", "item", "obs"} else ()
    return len(values) > 2 and values == set(range(1, len(column) + 1))


def _needed(
    table: Table, layout: str, named: dict[str, Column]
) -> tuple[Choice, InputError | None]:
    """The columns found, and the complaint about the first that was not."""
    columns, error, spans = dict(named), None, False
    for role in LAYOUTS[layout][0]:
        if role in columns:
            continue
        found = _candidates(table, role, columns)
        if role == "time" and len(found) != 1 and "start" in LAYOUTS[layout][1]:
            lower, upper = (_candidates(table, end, columns) for end in ("lower", "upper"))
            if spans := len(lower) == len(upper) == 1 and lower != upper:
                columns["start"], found = lower[0], upper
        if role == "time" and not found and len(table.columns) == 1:
            found = list(table.columns)
        if len(found) == 1:
            columns[role] = found[0]
        else:
            error = error or table.undecided(role, found)
    return Choice(layout, columns, spans=spans), error


def _suits(table: Table, choice: Choice, named: dict[str, Column]) -> bool:
    """Whether the cells bear out a layout that the headers allow."""
    columns = choice.columns
    if choice.layout == "times":  # any other column might tell failures from survivors
        return all(map(is_identifier, unused(table, columns)))
    if "failed" not in columns or named.keys() & {"units", "sound", "withdrawn"}:
        return True
    if choice.layout == "life-table" and "left" in words_of(columns["failed"].header):
        return False
    # Ones and zeros, with rows of single units, tell each row's fate and count nothing.
    other = _values(columns[next(role for role in _OF_UNITS[1:] if role in columns)])
    single = other <= {0, 1} if choice.layout != "counts" else choice.spans and 1 in other
    return not (single and _values(columns["failed"]) <= {0, 1})


def _with_optional(
    table: Table, choice: Choice, maintenance: str | None, missed: str | None
) -> Choice:
    columns, warnings = dict(choice.columns), []
    aged = maintenance == "as-bad-as-old" or choice.layout == "life-table"
    followed = aged or missed not in (None, "removed")
    remedy = "Take the times as ages", {"maintenance": "as-bad-as-old"}
    for role in LAYOUTS[choice.layout][1]:
        found = [] if role in columns else _candidates(table, role, columns)
        if role == "start" and found and not aged:
            text = (
                f"{table.source}: {listing(found)} was not used, as units are taken to be new at "
                "the start of each period. If they are not, set maintenance to as-bad-as-old."
            )
            warnings.append(Caveat(text, "unsafe", *remedy))
        elif role == "equipment" and found and maintenance is None and not followed:
            columns |= {role: found[0]} if all(found[0].labels()) else {}  # it may show a cohort
        elif found and (followed or role != "equipment"):
            if len(found) > 1:
                raise table.undecided(role, found)
            columns[role] = found[0]
    if "event" in columns and "upper" in columns and columns["upper"].name.lower() == "stop":
        # R's start, stop and event: a unit is watched from start, and its event is at stop.
        columns["entry"], columns["time"] = columns.pop("lower"), columns.pop("upper")
        note = (
            f"{table.source}: each unit was taken to be watched from start, with its event at stop."
        )
        return Choice("events", columns, (Caveat(note, "note"),))
    return Choice(choice.layout, columns, tuple(warnings), choice.spans)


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
