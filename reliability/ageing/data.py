"""Builds ageing data from arrays, and checks them."""

from collections.abc import Sequence
from typing import TypeAlias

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
from ndtstats.reliability.ageing.detection import DetectionLike, build_detection
from ndtstats.reliability.ageing.forms import (
    AS_BAD_AS_OLD,
    AS_GOOD_AS_NEW,
    MAINTENANCE,
    InspectionCounts,
    Lifetimes,
)
from ndtstats.reliability.ageing.series import grouped, is_one_cohort, previous, visits
from ndtstats.results import Caveat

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
