"""Columns that the reading of an ageing table left unused, and that may matter."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ndtstats.arguments import Bools, Floats
from ndtstats.errors import ComputationError, InputError
from ndtstats.reliability.ageing.columns import is_identifier
from ndtstats.reliability.ageing.forms import AgeingData, Lifetimes
from ndtstats.reliability.ageing.laws import WEIBULL
from ndtstats.reliability.ageing.maximum import likelihood_of, maximise
from ndtstats.results import Caveat
from ndtstats.tables import Column, Table
from ndtstats.tables.table import listing

_MOST_GROUPS = 20
_LEVEL = 0.001


def restates(column: Column, survived: Bools) -> bool:
    """Whether its few labels tell survivors from failures just as the events do."""
    labels = column.labels()
    on_each_side = set(labels[survived].tolist()), set(labels[~survived].tolist())
    return len(on_each_side[0]) == 1 and not on_each_side[0] & on_each_side[1]


def about_unused(
    table: Table, spare: Sequence[Column], kept: Bools, data: AgeingData, *, counted: bool
) -> Iterator[Caveat]:
    """`data` must have an entry for each of the rows `kept`."""
    groups = [
        each for each in spare if 1 < len(each.distinct()) <= min(_MOST_GROUPS, len(each) / 2)
    ]
    splitting = []
    if groups and len(data.makers) == 1 and (found := _failed_and_expected(data)):
        splitting = [each for each in groups if _differ(each.labels()[kept], *found)]
    for column in splitting:
        yield Caveat(
            f"{table.source}: the failure rate clearly differs with {column!r}, which went "
            "unused. One law for all rows understates the failures of the worst group, and can "
            "hide ageing. Name the column as `maker`.",
            "unsafe",
            f"Split by {column.name}",
            {"maker": table.key_of(column)},
        )
    numeric = [each for each in spare if each.is_numeric and each not in splitting]
    numeric = [each for each in numeric if not is_identifier(each)]
    if numeric and not counted:
        yield Caveat(
            f"{table.source}: each row was taken as one unit. If one of {listing(numeric)} holds "
            "the number of units, name it as `count`."
        )


def _failed_and_expected(data: AgeingData) -> tuple[Floats, Floats] | None:
    """Each row's failures, and those that its time at risk gives under one Weibull law."""
    try:
        best = maximise(likelihood_of(data, WEIBULL))
    except (InputError, ComputationError):
        return None

    def hazard(time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return WEIBULL.cumulative_hazard(best.shape * (np.log(time) - best.log_time(0.0)))

    if not isinstance(data, Lifetimes):
        expected = data.units * -np.expm1(hazard(data.start) - hazard(data.time))
        return data.failed, expected
    failed = np.isfinite(data.upper)
    gap = np.clip(hazard(data.upper) - hazard(data.lower), 1e-9, 50)
    within = failed * (1 - gap / np.expm1(gap))
    return data.count * failed, data.count * (hazard(data.lower) - hazard(data.entry) + within)


def _differ(labels: np.ndarray, failed: Floats, expected: Floats) -> bool:
    """By the deviance of each group's failures from its share of those expected."""
    _, group = np.unique(labels.astype(str), return_inverse=True)
    shares = np.bincount(group, expected) / expected.sum()
    deviance = 2 * special.rel_entr(np.bincount(group, failed), shares * failed.sum()).sum()
    return bool(special.chdtrc(len(shares) - 1, deviance) < _LEVEL)
