"""The two forms of ageing data: counts at inspections, and censored lifetimes."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from ndtstats.arguments import (
    Floats,
    Ints,
)
from ndtstats.checked import checked
from ndtstats.reliability.ageing.detection import Detection
from ndtstats.results import Result
from ndtstats.units import quantity

AS_GOOD_AS_NEW, AS_BAD_AS_OLD = MAINTENANCE = ("as-good-as-new", "as-bad-as-old")


class Source(NamedTuple):
    """How a table was read. `columns` holds each role's position and header."""

    layout: str
    columns: dict[str, tuple[int, str]]
    facts: tuple[tuple[str, str], ...]
    rows_left_out: int

    def stored(self) -> dict[str, Any]:
        columns = {role: position for role, (position, _) in self.columns.items()}
        return {"layout": self.layout, "columns": columns, "rows_left_out": self.rows_left_out}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Rows(Result):
    """What both forms of data have.

    Attributes:
        maker: Each row's position in `makers`.
        makers: Their names.
        unit: Of the times.
        source: How the table was read, if there was one.
    """

    maker: Ints
    makers: tuple[str, ...]
    unit: str | None
    source: Source | None = None

    @property
    def assumptions(self) -> dict[str, Any]:
        detection = {"probability": 1.0, "missed": "removed", "persistence": 0.0}
        return {"maintenance": AS_GOOD_AS_NEW, "detection": detection, "doubts": self.doubts}

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the POD curve behind the chance of detection."""
        return ()

    @property
    def with_rare_misses(self) -> Self | None:
        """The data when that curve gets only the credit that its trials can show."""
        return None

    def _columns(self) -> dict[str, Any]:
        rows = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return rows | {"maker": np.array(self.makers)[self.maker]}

    def by_maker(self) -> dict[str, Self]:
        return {name: self._of_maker(index) for index, name in enumerate(self.makers)}

    def _of_maker(self, index: int) -> Self:
        keep = self.maker == index
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        rows: dict[str, Any] = {
            name: value[keep] for name, value in values.items() if isinstance(value, np.ndarray)
        }
        rows["maker"] = np.zeros_like(rows["maker"])
        return replace(self, **rows, makers=(self.makers[index],))


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InspectionCounts(_Rows):
    """Failures found at inspections, one entry a row.

    Attributes:
        start, time: The units' age when the period began, and at the inspection.
        failed, units: Those found failed, and those inspected.
        equipment, visit: Rows with one `equipment` number inspect the same units, in `visit` order.
        maintenance, detection: As given to `inspection_counts`.

    Example:
        >>> from ndtstats.reliability import inspection_counts
        >>> inspection_counts([2, 5], [1, 4], 50, maintenance="as-bad-as-old").start.tolist()
        [0.0, 2.0]
    """

    start: Floats
    time: Floats
    failed: Floats
    units: Floats
    equipment: Ints
    visit: Ints
    maintenance: str
    detection: Detection

    @property
    def longest_time(self) -> float:
        return float(self.time.max())

    @property
    def assumptions(self) -> dict[str, Any]:
        detection = {
            k: getattr(self.detection, k) for k in ("probability", "missed", "persistence")
        }
        return {"maintenance": self.maintenance, "detection": detection, "doubts": self.doubts}

    @property
    def doubts(self) -> tuple[str, ...]:
        return self.detection.doubts

    @property
    def with_rare_misses(self) -> Self | None:
        cautious = self.detection.with_rare_misses
        return replace(self, detection=cautious) if cautious else None

    def _document(self) -> dict[str, Any]:
        return {**super()._document(), **self.assumptions}

    def title(self) -> str:
        return f"Inspection counts ({self.maintenance.replace('-', ' ')})"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("failures found", f"{self.failed.sum():,.0f}"),
            ("units inspected", f"{self.units.sum():,.0f}"),
            ("times", f"{quantity(self.time.min())} to {quantity(self.time.max(), self.unit)}"),
        ]


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Lifetimes(_Rows):
    """Censored lifetimes, one entry a row.

    Attributes:
        lower, upper, count: `count` units failed after `lower` and by `upper`. An open end is 0
            or infinity.
        entry: The age at which they came under watch.

    Example:
        >>> from ndtstats.reliability import lifetimes
        >>> lifetimes([None, 4], [4, None]).lower.tolist()
        [0.0, 4.0]
    """

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats

    @property
    def longest_time(self) -> float:
        return float(np.where(np.isinf(self.upper), self.lower, self.upper)[self.count > 0].max())

    def title(self) -> str:
        return "Censored lifetimes"

    def facts(self) -> list[tuple[str, str]]:
        exact, right = self.lower == self.upper, np.isinf(self.upper)
        left = (self.lower == 0) & ~right
        kinds = {
            "failed at a known time": exact,
            "failed before a time": left,
            "failed between two times": ~(exact | right | left),
            "had not failed": right,
        }
        return [(kind, f"{self.count[rows].sum():,.0f}") for kind, rows in kinds.items()]


AgeingData: TypeAlias = InspectionCounts | Lifetimes
