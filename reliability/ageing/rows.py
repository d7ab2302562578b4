"""Turns the cells of an ageing table into counts or lifetimes, noting what it assumes."""

import re
from typing import Any

import numpy as np

from ndtstats.arguments import Ints
from ndtstats.errors import InputError
from ndtstats.reliability.ageing.columns import Choice
from ndtstats.reliability.ageing.data import inspection_counts, lifetimes
from ndtstats.reliability.ageing.events import bounds_of, read_events
from ndtstats.reliability.ageing.forms import AS_BAD_AS_OLD, AS_GOOD_AS_NEW, AgeingData
from ndtstats.reliability.ageing.series import is_one_cohort, previous
from ndtstats.reliability.ageing.unused import restates
from ndtstats.results import Caveat
from ndtstats.tables import Column, Table


class Rows:
    """The cells of each role in the rows `kept`, and `notes` on what was assumed of them."""

    def __init__(
        self, table: Table, choice: Choice, censored: str | int | None, maintenance: str | None
    ) -> None:
        self.source, self.choice, self.maintenance = table.source, choice, maintenance
        self.notes: list[str] = list(choice.warnings)
        columns = choice.columns
        if censored is not None and "event" not in columns:
            raise InputError(
                f"{self.source}: `censored` needs a column of events. Name it as `event`."
            )
        cells = {role: self._read(role, column, censored) for role, column in columns.items()}
        if "failed" not in cells:
            cells = self._as_bounds(cells)
        present = {
            role: each != "" if each.dtype == object else ~np.isnan(each)
            for role, each in cells.items()
        }
        if "upper" in cells:
            present["lower"] = (np.nan_to_num(cells["lower"], neginf=0) != 0) | np.isfinite(
                cells["upper"]
            )
            del present["upper"]
        elif choice.layout == "life-table" or (
            maintenance == AS_BAD_AS_OLD and "start" not in cells
        ):
            for role, column in columns.items():
                remedy = (
                    "Leaving the row out would lengthen the next period: fill it, or give `start`."
                )
                column.require(present[role], "given", remedy)
        elif choice.spans:
            present["time"] = np.isfinite(cells["time"])
        self.kept = np.logical_and.reduce(list(present.values()))
        self._survived = ~np.isfinite(cells.get("upper", np.zeros(len(table))))
        self._cells = {role: each[self.kept] for role, each in cells.items()}

    def is_restated_by(self, column: Column) -> bool:
        return restates(column, self._survived)

    def _note(self, text: str) -> None:
        self.notes.append(Caveat(f"{self.source}: {text}", "note"))

    def _read(self, role: str, column: Column, censored: str | int | None) -> Any:
        if role == "event":
            events, notes = read_events(column, censored, self.source)
            self.notes += notes
            return events
        if role in ("maker", "equipment"):
            return column.labels()
        if self.choice.layout == "times" and role == "time":
            return column.signals()[0]
        values = column.numbers(infinite=role == "upper" or (role == "time" and self.choice.spans))
        return np.nan_to_num(values) if role in ("entry", "withdrawn") else values

    def _as_bounds(self, cells: dict[str, Any]) -> dict[str, Any]:
        columns = self.choice.columns
        if self.choice.layout == "times":
            side = columns["time"].signals()[1]
            cells["event"] = np.array(["exact", "right", "left"], dtype=object)[side]
            if not side.any():
                self.notes.append(
                    f"{self.source} has no column of events, so each time was read as a failure. "
                    "If some units had not failed, add them, with a column that says so."
                )
        if "time" in cells:
            remedy = "An interval needs both its ends: name them as `lower` and `upper`."
            if "event" in columns:
                columns["event"].require(cells["event"] != "interval", "another event", remedy)
            cells["lower"] = cells["upper"] = cells.pop("time")
        if "event" in cells:
            lower, upper, events = cells["lower"], cells["upper"], cells["event"]
            if ((events == "right") & (lower > 0) & (lower < upper) & np.isfinite(upper)).any():
                self.notes.append(
                    f"{self.source}: survivors with two times were taken as sound until the first. "
                    "If that is when a unit came under watch, name it as `entry`, and the second "
                    "as `time`."
                )
            cells["lower"], cells["upper"] = bounds_of(lower, upper, events)
        return cells

    def _series(self) -> Ints:
        labels = [self._cells.get(role, "") for role in ("maker", "equipment")]
        names = np.broadcast_to(labels[0] + "\n" + labels[1], self._cells["time"].shape)
        return np.unique(names.astype(str), return_inverse=True)[1]

    def lifetimes(self, unit: str | None) -> AgeingData:
        cells = {role: each for role, each in self._cells.items() if role != "event"}
        if self.choice.layout == "life-table":
            self._note(
                "it was read as one set of units, all of which fail or are withdrawn in some row. "
                "Failures came since the time before, and withdrawn units were sound at their time."
            )
            time = cells["time"]
            start = cells.get("start", previous(self._series(), time, time))
            survivors = np.where(np.isfinite(time), time, start), np.full(len(time), np.inf)
            lower, upper = np.c_[[start, time], survivors]
            count = np.r_[cells["failed"], cells["withdrawn"]]
            maker = np.tile(cells["maker"], 2) if "maker" in cells else None
            return lifetimes(lower, upper, count, maker=maker, unit=unit)
        if self.maintenance == AS_BAD_AS_OLD:
            raise InputError(
                "The table holds each unit's first failure, so maintenance does not apply. "
                "Remove `maintenance`, or give counts at inspections: time, failed and units."
            )
        if "entry" in cells and cells["entry"].any():
            column = self.choice.columns["entry"]
            self._note(f"{column!r} was read as the age at which each unit came under watch.")
        return lifetimes(**cells, unit=unit)

    def counts(self, **settings: Any) -> AgeingData:
        cells, series = dict(self._cells), self._series()
        time, failed = cells["time"], cells["failed"]
        if "sound" in cells:
            cells["units"] = failed + cells.pop("sound")
        withdrawn, stated = cells.pop("withdrawn", 0), self.maintenance
        if re.search(r"\bcum", self.choice.columns["failed"].header.replace("_", " ").lower()):
            earlier = previous(series, time, failed)
            whole = np.isin(previous(series, time, cells["units"]) / cells["units"], (0, 1)).all()
            cells["failed"], cells["units"] = failed - earlier, cells["units"] - whole * earlier
            self._note("the failures are cumulative, so each row's new ones were used.")
        one_cohort = is_one_cohort(series, time, cells["units"], cells["failed"] + withdrawn)
        maintenance = stated or (AS_BAD_AS_OLD if self.choice.spans else AS_GOOD_AS_NEW)
        if one_cohort and stated != AS_GOOD_AS_NEW:
            maintenance = AS_BAD_AS_OLD
            cells.setdefault("start", previous(series, time, time))
            self._note(
                "each row's units are the survivors of the row before, so it was read as one "
                "cohort, with the times as ages. If the units were new each time, set maintenance "
                "to as-good-as-new."
            )
        elif maintenance == AS_GOOD_AS_NEW and not stated and "equipment" in cells:
            text = (
                f"{self.source} names equipment, whose units were taken as new after each "
                "inspection. If the times are ages of units that stay in service, that understates "
                "their failure rate: set maintenance to as-bad-as-old."
            )
            remedy = {"maintenance": AS_BAD_AS_OLD}
            self.notes.append(Caveat(text, "unsafe", "Take the times as ages", remedy))
        if set(failed) == {0, 1} and 1 in cells["units"] and np.ptp(cells["units"]):
            self.notes.append(
                f"{self.source}: each row was read as so many failed of the units inspected. If 1 "
                "marks a row of failures, name that column as `event`, and the units as `count`."
            )
        return inspection_counts(**cells, maintenance=maintenance, **settings)
