"""Both forms of data as distinct censored records, and each form as the other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.reliability.ageing.data import check_data, inspection_counts
from ndtstats.reliability.ageing.detection import DetectionLike
from ndtstats.reliability.ageing.forms import AS_BAD_AS_OLD, AgeingData, InspectionCounts, Lifetimes
from ndtstats.reliability.ageing.series import grouped


class Records(NamedTuple):
    """`count` units, sound at age `entry`, failed after `lower` and by `upper`."""

    lower: Floats
    upper: Floats
    count: Floats  # type: ignore[assignment]
    entry: Floats

    def separated(self) -> bool:
        """Whether one age lies in every record's interval, so that a step would fit them all."""
        return bool(self.lower.max() <= self.upper.min())


def records_of(data: AgeingData) -> Records:
    check_data(data)
    if isinstance(data, Lifetimes):
        return _distinct(Records(data.lower, data.upper, data.count, data.entry))
    return _distinct(
        Records(
            np.concatenate([data.start, data.time]),
            np.concatenate([data.time, np.full_like(data.time, np.inf)]),
            np.concatenate([data.failed, data.units - data.failed]),
            np.tile(data.start, 2),
        )
    )


def _distinct(records: Records) -> Records:
    number, row = grouped(records.lower, records.upper, records.entry)
    count = np.bincount(number, records.count).astype(float)
    row = row[count > 0]
    return Records(records.lower[row], records.upper[row], count[count > 0], records.entry[row])


def merged(counts: InspectionCounts) -> InspectionCounts:
    """Add up the rows that no likelihood can tell apart."""
    if counts.detection.carries_over:
        return counts
    number, row = grouped(counts.maker, counts.start, counts.time)
    return replace(
        counts,
        start=counts.start[row],
        time=counts.time[row],
        failed=np.bincount(number, counts.failed).astype(float),
        units=np.bincount(number, counts.units).astype(float),
        equipment=counts.equipment[row],
        visit=counts.visit[row],
        maker=counts.maker[row],
    )


def as_counts(
    data: AgeingData, *, detection: DetectionLike = 1.0, missed: str | None = None
) -> InspectionCounts:
    """Lifetimes as the inspection counts that have the same likelihood.

    They exist where each unit was inspected once, or all of a maker's units on one schedule.
    `detection` describes those inspections, and `missed` matters only on a schedule.
    """
    check_data(data)
    if isinstance(data, InspectionCounts):
        return data
    if not data.count.any():
        raise NoEstimateError("Every count is 0. Give the number of units in each row.")
    if data.entry.any():
        raise NoEstimateError("Units that came under watch late cannot be read as counts.")
    survived = np.isinf(data.upper)
    if (survived | (data.lower == 0) | (data.count == 0)).all():
        time = np.where(survived, data.lower, data.upper)
        held = data.count > 0
        number, row = grouped(data.maker[held], time[held])
        return inspection_counts(
            time[held][row],
            np.bincount(number, (data.count * ~survived)[held]),
            np.bincount(number, data.count[held]),
            maker=[data.makers[index] for index in data.maker[held][row]],
            detection=detection,
            unit=data.unit,
        )
    tables = {name: _life_table(records_of(part)) for name, part in data.by_maker().items()}
    start, time, failed, units = np.concatenate(list(tables.values()), axis=1)
    return inspection_counts(
        time,
        failed,
        units,
        start=start,
        maker=[name for name, table in tables.items() for _ in table[0]],
        maintenance=AS_BAD_AS_OLD,
        detection=detection,
        missed=missed,
        unit=data.unit,
    )


def _life_table(records: Records) -> Floats:
    """Rows of period starts, inspection ages, failures found and units at risk."""
    failure = np.isfinite(records.upper)
    last_seen = np.where(failure, records.upper, records.lower)
    ages, visit = np.unique(last_seen, return_inverse=True)
    starts = np.append(0.0, ages)[:-1]
    if (records.lower != starts[visit])[failure].any():
        raise NoEstimateError(
            "The table has exact failure times or intervals that overlap, so it cannot be read "
            "as counts at inspections."
        )
    leaving = np.bincount(visit, records.count, len(ages))
    failed = np.bincount(visit, records.count * failure, len(ages))
    return np.array([starts, ages, failed, leaving[::-1].cumsum()[::-1]], dtype=float)
