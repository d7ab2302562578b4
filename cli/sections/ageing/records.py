"""Turns the chosen columns of a table into ageing data."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.cli.sections.ageing.columns import Choice, choose_columns
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing import inspection_counts, lifetimes
from ndtstats.reliability.ageing.data import AS_BAD_AS_OLD, AgeingData
from ndtstats.reliability.ageing.detection import DetectionLike
from ndtstats.reliability.ageing.records import as_counts
from ndtstats.tables import Column, Reading, Table
from ndtstats.units import agreed_unit, known_unit
from ndtstats.workflow.schema.ageing import AgeingSettings

_EVENTS = {
    "left": ("left", "left censored", "l", "found failed"),
    "right": ("right", "right censored", "r", "censored", "survived", "suspended", "s", "0"),
    "exact": ("exact", "failed", "failure", "fail", "f", "1"),
}
_TIMES = ("time", "start", "lower", "upper")


@dataclass(frozen=True)
class AgeingTable:
    """`values` holds, for each role, the cells of the rows `kept`."""

    table: Table
    choice: Choice
    settings: AgeingSettings
    values: dict[str, Any]
    kept: Bools
    reading: Reading
    warnings: tuple[str, ...]

    def data(self, detection: DetectionLike) -> AgeingData:
        try:
            return self._build(detection)
        except InputError as error:
            raise InputError(self._in_the_file(str(error))) from None

    def _build(self, detection: DetectionLike) -> AgeingData:
        settings = self.settings
        unit = _time_unit(self.choice, settings.time_unit)
        if self.choice.layout == "counts":
            return inspection_counts(
                **self.values,
                maintenance=settings.maintenance,
                detection=detection,
                missed=settings.missed,
                unit=unit,
            )
        if settings.maintenance == AS_BAD_AS_OLD:
            raise InputError(
                "The table holds each unit's first failure, so maintenance does not apply. "
                "Remove `maintenance`, or give counts at inspections: time, failed and units."
            )
        data = lifetimes(**self.values, unit=unit)
        if settings.detection is None:
            return data
        try:
            return as_counts(data, detection=detection, missed=settings.missed)
        except NoEstimateError as error:
            raise InputError(
                f"{error} Imperfect detection needs to know when each unit was inspected: give "
                "time, failed and units, or remove `detection`."
            ) from None

    def _in_the_file(self, message: str) -> str:
        """Replace a place in an array, such as time[3], by its row and column."""
        place = re.match(r"(\w+)\[(\d+)\]", message)
        if place is None:
            return f"{self.table.source}: {message}"
        column = self.choice.columns.get(place[1]) or self.choice.columns["time"]
        row = self.table.rows[self.kept][int(place[2])]
        return f"{self.table.source}, row {row}, {column!r}: the value{message[place.end() :]}"


def read_ageing_table(table: Table, settings: AgeingSettings) -> AgeingTable:
    choice = choose_columns(table, settings)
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
    elif settings.maintenance == AS_BAD_AS_OLD and "start" not in values:
        for role, column in choice.columns.items():
            remedy = "Leaving the row out would lengthen the next period: fill it, or give `start`."
            column.require(present[role], "given", remedy)
    kept = np.logical_and.reduce(list(present.values()))
    reading = table.reading(choice.columns, kept=kept)
    values = {role: cells[kept] for role, cells in values.items()}
    return AgeingTable(table, choice, settings, values, kept, reading, reading.warnings + warnings)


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
