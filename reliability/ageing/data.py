"""The two forms of ageing data: counts at inspections, and censored lifetimes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    Floats,
    Ints,
    as_floats,
    as_vector,
    check_choice,
    require_all,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.limits import MAX_ROWS, check_limit
from ndtstats.reliability.ageing.detection import Detection, DetectionLike, build_detection
from ndtstats.reliability.ageing.series import grouped, is_one_cohort, previous, visits
from ndtstats.results import Caveat, Result
from ndtstats.units import quantity

AS_GOOD_AS_NEW, AS_BAD_AS_OLD = MAINTENANCE = ("as-good-as-new", "as-bad-as-old")
Labels: TypeAlias = Sequence[object] | np.ndarray
_MAX_MAKERS = 100
_ONE_SCHEDULE = (
    "Times are read as ages, and each period as beginning at the maker's previous time in the "
    "table. If the rows follow different schedules, give `equipment` or `start`."
)
_NOTABLE = 0.02
_MISSED_AGAIN = (
    "POD depends on size, so the same hard-to-see flaws are missed again at later inspections. "
    "That is allowed for, with each flaw keeping its size. If missed flaws grow, ageing is "
    "somewhat overstated; detection given as a number has them found as easily as new ones, which "
    "can hide it."
)
MAY_BE_A_COHORT = Caveat(
    "The units dwindle as if one set of them were followed, but they were taken as new each time, "
    "which can hide ageing. If they are the same units, set maintenance to as-bad-as-old.",
    "unsafe",
    "Take the times as ages",
    {"maintenance": AS_BAD_AS_OLD},
)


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
        return cautious and replace(self, detection=cautious)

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


@checked
def inspection_counts(
    time: ArrayLike,
    failed: ArrayLike,
    units: ArrayLike,
    *,
    maker: Labels | None = None,
    equipment: Labels | None = None,
    start: ArrayLike | None = None,
    maintenance: str = AS_GOOD_AS_NEW,
    detection: DetectionLike = 1.0,
    missed: str | None = None,
    unit: str | None = None,
) -> InspectionCounts:
    """Failures found at inspections.

    Args:
        time: As good as new, the time since new or renewed. As bad as old, the age.
        failed: Units found failed.
        units: Units inspected. One number may stand for every row.
        maker: Labels of groups that have their own rate.
        equipment: Labels that tell which rows inspect the same units.
        start: As bad as old, the age when the period began; by default, the previous inspection.
        maintenance: "as-good-as-new" or "as-bad-as-old".
        detection: The chance of finding a failure: a number, equally plausible values of it, or
            the result of `ndtstats.pod.average_detection`.
        missed: What becomes of a missed failure: "removed", "found-later" or "never-found".
        unit: Of the times.

    Returns:
        Data for any analysis of ageing.

    Example:
        >>> from ndtstats.reliability import inspection_counts
        >>> inspection_counts([100, 200], [14, 23], 500).units.tolist()
        [500.0, 500.0]
    """
    ends = as_vector("time", time)
    _check_length(len(ends))
    require_all("time", ends, ends > 0, "above 0")
    found, inspected = _counts("failed", failed, len(ends)), _counts("units", units, len(ends))
    require_all("units", inspected, inspected > 0, "1 or more")
    require_all("failed", found, found <= inspected, "at most the number of units")
    renewed = check_choice("maintenance", maintenance, MAINTENANCE) == AS_GOOD_AS_NEW
    chance = build_detection(detection, missed, renewed=renewed)
    codes, makers = _makers(maker, len(ends))
    if equipment is None and renewed and chance.carries_over:
        raise InputError(
            f"missed = {missed!r} follows failures from one inspection to the next, so it "
            "needs `equipment`, to tell which rows inspect the same units."
        )
    series = _coded("equipment", equipment, len(ends))[0] * len(makers) + codes
    cohort = renewed and is_one_cohort(series, ends, inspected, found) is not False
    if equipment is None and renewed:
        series = np.arange(len(ends))
    visit = visits(series, np.arange(len(ends), dtype=float) if renewed else ends)
    last = previous(series, ends, ends)
    starts = _starts(start, ends, None if renewed else last)
    if not renewed and equipment is not None:
        _require_one_row_a_visit(series, visit, ends)
    if not renewed and chance.carries_over:
        expected = "no less than the previous time of the same `equipment`"
        require_all("start", starts, starts >= last, expected)
    warnings = [
        *[_ONE_SCHEDULE] * (not renewed and equipment is None and start is None),
        *[MAY_BE_A_COHORT] * cohort,
        *getattr(detection, "warnings", ()),
        *[_MISSED_AGAIN] * (chance.missed == "found-later" and chance.persistence > _NOTABLE),
    ]
    return InspectionCounts(
        warnings=tuple(warnings),
        start=starts,
        time=ends,
        failed=found,
        units=inspected,
        equipment=series,
        visit=visit,
        maintenance=maintenance,
        detection=chance,
        maker=codes,
        makers=makers,
        unit=unit,
    )


@checked
def lifetimes(
    lower: ArrayLike,
    upper: ArrayLike,
    count: ArrayLike = 1,
    *,
    entry: ArrayLike = 0,
    maker: Labels | None = None,
    unit: str | None = None,
) -> Lifetimes:
    """Units that failed between two times, which are equal for a known failure time.

    Args:
        lower: The last time known sound: None, NaN or 0 if there is none.
        upper: The first time known failed: None, NaN or infinity if there is none.
        count: Units in each row.
        entry: The age at which they came under watch, if earlier failures were not recorded.
        maker: Labels of groups that have their own rate.
        unit: Of the times.

    Returns:
        Data for any analysis of ageing.

    Example:
        >>> from ndtstats.reliability import lifetimes
        >>> lifetimes([3, 4], [3, None], [1, 20]).upper.tolist()
        [3.0, inf]
    """
    after, by = np.atleast_1d(as_floats("lower", lower), as_floats("upper", upper))
    if after.ndim != 1 or after.shape != by.shape:
        raise InputError(
            "lower and upper must be flat lists of one length; "
            f"received shapes {after.shape} and {by.shape}."
        )
    _check_length(len(after))
    after[np.isnan(after) | np.isneginf(after)] = 0.0
    by[np.isnan(by)] = np.inf
    require_all("lower", after, np.isfinite(after) & (after >= 0), "a finite time, 0 or more")
    require_all("upper", by, (by > 0) & (by >= after), "above 0, and no less than lower")
    require_all("upper", by, (after > 0) | np.isfinite(by), "a finite time where lower is open")
    entered = _per_row("entry", entry, len(by))
    after = np.where(after > 0, after, entered)
    watched = (entered >= 0) & (entered <= after) & (entered < by)
    expected = "from 0 to the unit's own time; a list of failures only has no lifetime law"
    require_all("entry", entered, watched, expected)
    codes, makers = _makers(maker, len(after))
    counts = _counts("count", count, len(after))
    return Lifetimes(
        lower=after, upper=by, count=counts, entry=entered, maker=codes, makers=makers, unit=unit
    )


def check_data(data: object) -> None:
    if not isinstance(data, InspectionCounts | Lifetimes):
        raise InputError(
            f"data must come from inspection_counts or lifetimes; received {type(data).__name__}."
        )


def _check_length(rows: int) -> None:
    if not rows:
        raise InputError("The data have no rows. Give at least one.")
    check_limit("Rows", rows, MAX_ROWS, "Add up the rows that share their times.")


def _per_row(name: str, values: ArrayLike, length: int) -> Floats:
    given = as_floats(name, values)
    return as_vector(name, given if given.ndim else np.full(length, given), length=length)


def _counts(name: str, values: ArrayLike, length: int) -> Floats:
    counts = _per_row(name, values, length)
    whole = (counts >= 0) & (counts <= 1e12) & (counts == np.floor(counts))
    require_all(name, counts, whole, "a whole number from 0 to 1e12")
    return counts


def _makers(labels: Labels | None, length: int) -> tuple[Ints, tuple[str, ...]]:
    codes, makers = _coded("maker", labels, length)
    check_limit("Makers", len(makers), _MAX_MAKERS, "Group them, or choose another `maker`.")
    return codes, makers


def _coded(name: str, labels: Labels | None, length: int) -> tuple[Ints, tuple[str, ...]]:
    """Number the labels in order of first appearance."""
    if labels is None:
        return np.zeros(length, dtype=np.int64), ("all",)
    if np.shape(np.asarray(labels, dtype=object)) != (length,):
        raise InputError(f"{name} must hold {length} labels, one for each row.")
    seen: dict[str, int] = {}
    codes = [seen.setdefault(str(label), len(seen)) for label in labels]
    return np.array(codes, dtype=np.int64), tuple(seen)


def _require_one_row_a_visit(series: Ints, visit: Ints, ends: Floats) -> None:
    """A repeated time is the sign of period lengths given in place of ages."""
    number, row = grouped(series, visit)
    expected = "new for its equipment: as bad as old, it is the age, not the length of the period"
    require_all("time", ends, row[number] == np.arange(len(ends)), expected)


def _starts(given: ArrayLike | None, ends: Floats, previous: Floats | None) -> Floats:
    if given is None:
        return np.zeros_like(ends) if previous is None else previous
    if previous is None:
        raise InputError(
            f"`start` is the age at which a period began, so it needs maintenance "
            f"{AS_BAD_AS_OLD!r}. Set that, or remove `start`."
        )
    starts = as_vector("start", given, length=len(ends))
    require_all("start", starts, (starts >= 0) & (starts < ends), "0 or more, and less than time")
    return starts
