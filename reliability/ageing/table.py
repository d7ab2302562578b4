"""Turns the chosen columns of a table into ageing data."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, Ints, check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing.columns import LAYOUTS, Choice, choose_columns
from ndtstats.reliability.ageing.data import (
    AS_BAD_AS_OLD,
    AS_GOOD_AS_NEW,
    MAINTENANCE,
    AgeingData,
    Source,
    inspection_counts,
    lifetimes,
)
from ndtstats.reliability.ageing.detection import DetectionLike, build_detection
from ndtstats.reliability.ageing.records import as_counts
from ndtstats.tables import Column, read_table
from ndtstats.tables.reader import TableLike
from ndtstats.units import agreed_unit, known_unit

_EVENTS = {
    "left": ("left", "left censored", "l", "found failed"),
    "right": ("right", "right censored", "r", "censored", "survived", "suspended", "s", "0"),
    "exact": ("exact", "failed", "failure", "fail", "f", "1"),
}
_TIMES = ("time", "start", "lower", "upper")


@checked
def read_ageing_table(
    table: TableLike,
    *,
    maintenance: str | None = None,
    detection: DetectionLike = 1.0,
    missed: str | None = None,
    time_unit: str | None = None,
    **columns: str | int | None,
) -> AgeingData:
    """Read counts at inspections, or lifetimes. Obvious headers need not be named.

    Args:
        table: A path, a DataFrame, a dict of columns or a `Table`.
        maintenance: As in `inspection_counts`; as good as new unless stated.
        detection: As in `inspection_counts`.
        missed: As in `inspection_counts`.
        time_unit: Of the times, where the header has none.
        columns: By header or position. Counts: `time`, `failed`, `units`, and perhaps `start` and
            `equipment`. Lifetimes: `lower` and `upper`, or `time` and `event`; and perhaps `count`.
            Either may have `maker`.

    Returns:
        Data for any analysis of ageing, with warnings on how the table was read.

    Example:
        >>> from ndtstats.reliability import read_ageing_table
        >>> read_ageing_table({"hours": [4, 9], "status": ["Failed", "Censored"]}).upper.tolist()
        [4.0, inf]
    """
    roles = dict.fromkeys(role for needs, may in LAYOUTS.values() for role in (*needs, *may))
    keys = {check_choice("A keyword", k, roles): v for k, v in columns.items() if v is not None}
    aged = check_choice("maintenance", maintenance or AS_GOOD_AS_NEW, MAINTENANCE) == AS_BAD_AS_OLD
    perfect = build_detection(detection, missed, renewed=True).perfect
    table = read_table(table)
    choice = choose_columns(table, keys, maintenance, missed)
    values = {role: _read(role, column) for role, column in choice.columns.items()}
    present = {
        role: cells != "" if cells.dtype == object else ~np.isnan(cells)
        for role, cells in values.items()
    }
    warnings = choice.warnings
    if choice.layout == "bounds":
        present["lower"] = present["upper"] = (values["lower"] > 0) | np.isfinite(values["upper"])
    elif choice.layout == "events":
        warnings += _coded_events(choice.columns["event"], table.source)
        values["lower"], values["upper"] = _bounds(values.pop("time"), values.pop("event"))
    elif aged and "start" not in values:
        for role, column in choice.columns.items():
            remedy = "Leaving the row out would lengthen the next period: fill it, or give `start`."
            column.require(present[role], "given", remedy)
    kept = np.logical_and.reduce(list(present.values()))
    reading = table.reading(choice.columns, kept=kept)
    values = {role: cells[kept] for role, cells in values.items()}
    data: AgeingData
    try:
        values["unit"] = _time_unit(choice, time_unit)
        if choice.layout == "counts":
            kind = maintenance or AS_GOOD_AS_NEW
            data = inspection_counts(**values, maintenance=kind, detection=detection, missed=missed)
        elif aged:
            raise InputError(
                "The table holds each unit's first failure, so maintenance does not apply. "
                "Remove `maintenance`, or give counts at inspections: time, failed and units."
            )
        else:
            data = lifetimes(**values)
            data = data if perfect else _inspected(data, detection, missed)
    except InputError as error:
        raise InputError(_in_the_file(str(error), table.source, choice, table.rows[kept])) from None
    chosen = {role: (each.position, each.header) for role, each in choice.columns.items()}
    return replace(
        data,
        source=Source(choice.layout, chosen, reading.facts, reading.rows_left_out),
        warnings=(*reading.warnings, *warnings, *data.warnings),
    )


def _inspected(data: AgeingData, detection: DetectionLike, missed: str | None) -> AgeingData:
    try:
        return as_counts(data, detection=detection, missed=missed)
    except NoEstimateError as error:
        raise InputError(
            f"{error} Imperfect detection needs to know when each unit was inspected: give "
            "time, failed and units, or remove `detection`."
        ) from None


def _in_the_file(message: str, source: str, choice: Choice, rows: Ints) -> str:
    """Replace a place in an array, such as time[3], by its row and column."""
    place = re.match(r"(\w+)\[(\d+)\]", message)
    if place is None:
        return f"{source}: {message}"
    column = choice.columns.get(place[1]) or choice.columns["time"]
    return f"{source}, row {rows[int(place[2])]}, {column!r}: the value{message[place.end() :]}"


def _read(role: str, column: Column) -> Any:
    if role == "event":
        return _events(column)
    if role in ("maker", "equipment"):
        return column.labels()
    return column.numbers(infinite=role == "upper")


def _events(column: Column) -> Any:
    kinds = {word: kind for kind, words in _EVENTS.items() for word in words} | {"": ""}
    if "censor" in column.name.lower():  # there, 1 may mean censored or failed
        del kinds["0"], kinds["1"]
    labels = column.labels().tolist()
    meaning = {text: kinds.get(re.sub("[-_]", " ", text.lower()), "?") for text in set(labels)}
    events = np.array([meaning[text] for text in labels], dtype=object)
    column.require(
        events != "?",
        "left (failed before the time), right (had not failed by it) or exact (failed at it)",
        "Write one of these words; or give intervals as lower and upper.",
    )
    return events


def _coded_events(column: Column, source: str) -> tuple[str, ...]:
    caution = (
        f"{source}: in {column!r}, 1 was read as a failure at that very time, and 0 as a survivor. "
        "If the failure was only found then, write left in place of 1."
    )
    return (caution,) if column.is_numeric else ()


def _bounds(time: Floats, event: Any) -> tuple[Floats, Floats]:
    return np.where(event == "left", 0.0, time), np.where(event == "right", np.inf, time)


def _time_unit(choice: Choice, stated: str | None) -> str | None:
    """A unit such as "hundred hours" cannot be compared with a header's, and stands as given."""
    units = {f"column {role}": each.unit for role, each in choice.columns.items() if role in _TIMES}
    if stated and not known_unit(stated):
        agreed_unit(units)
        return stated
    return agreed_unit({"`time_unit`": stated, **units})
