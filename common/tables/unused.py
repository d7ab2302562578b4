"""Columns that an analysis leaves unused, but that look as if they change what the rows mean."""

import re
from collections.abc import Sequence

import numpy as np

from ndtstats.errors import InputError
from ndtstats.tables.column import Column
from ndtstats.tables.headers import words_of

_STATUS_HEADER = re.compile(
    r"\b(events?|status|state|(un|r|l)?cens(or\w*|ure\w*)?|zensiert|fail(ed|ures?)?|dead|died|delta"
    r"|suspen\w+|surviv\w+|run ?out|saturat\w+|clipped|truncat\w+|(in)?valid|exclu\w+|outliers?"
    r"|flag(ged)?|flawed|blank)\b"
)
_STATUS_CELL = re.compile(
    r"\b(\w*censor\w*|interval|failed|failure|suspen\w+|surviv\w+|run ?out|saturat\w+|clipped"
    r"|below|no signal|invalid|exclude\w*|outlier)\b|^[<>≤≥]=?$",
    re.MULTILINE,
)
_COUNT_HEADER = re.compile(r"\b(counts?|trials|qty|quantity|multiplicity|(number|no) of|anzahl)\b")
# These may as well be a probe's frequency, a mass or a serial number.
_PERHAPS_A_COUNT = {"n", "number", "num", "freq", "frequency", "weight", "weights", "wt", "units"}
_MOST_STATES = 8
# What each kind of column may mean, and what to do about it.
OVERLOOKED = {
    "status": (
        "may mark rows as censored, failed or not valid",
        "All rows were treated alike. Name the column, or delete the rows that do not count.",
    ),
    "count": (
        "may say how many items each row stands for",
        "Each row was counted once. Name or delete the column, or give each item its own row.",
    ),
    "repeat": ("may hold further results of the same kind", "Check that this is meant."),
}


def overlooked_among(unused: Sequence[Column], used: Sequence[Column]) -> dict[str, list[Column]]:
    """The unused columns that may matter, by their kind."""
    repeats, found = repeats_of(used, unused), dict[str, list[Column]]()
    for column in unused:
        if column in repeats:
            found.setdefault("repeat", []).append(column)
        elif tells_count(column):
            found.setdefault("count", []).append(column)
        elif tells_status(column):
            found.setdefault("status", []).append(column)
    return found


def _header(column: Column) -> str:
    return " ".join(words_of(column.header))


def tells_status(column: Column) -> bool:
    """Whether it sorts the rows into failed and censored, valid and invalid, or the like."""
    headed = _STATUS_HEADER.search(_header(column))
    if column.is_numeric and not headed:
        return False
    if len(states := {cell.casefold() for cell in column.distinct()}) < 2:
        return False
    if headed:
        return len(states) <= _MOST_STATES or not column.unit
    sided = states <= {"left", "right", "f", "s", "c"} and _header(column) in ("type", "code", "")
    return sided or states == {"f", "s"} or bool(_STATUS_CELL.search("\n".join(states)))


def tells_count(column: Column) -> bool:
    """Whether it says how many items each row stands for."""
    clear = _COUNT_HEADER.search(_header(column)) and not column.unit
    if not (clear or _header(column) in _PERHAPS_A_COUNT):
        return False
    try:
        values = column.numbers()
    except InputError:
        return False
    values = values[~np.isnan(values)]
    serial = len(values) > 2 and (np.diff(values) == 1).all()
    if (values < 0).any() or (values % 1).any() or (values == 1).all() or serial:
        return False
    return bool(clear or np.ptp(values))


def repeats_of(used: Sequence[Column], unused: Sequence[Column]) -> list[Column]:
    """Those named like a used column but for a number or a letter, and not mere copies."""
    return [
        column
        for column in unused
        if any(
            _named_alike(column, other) and column.is_numeric == other.is_numeric for other in used
        )
        and any(column.distinct())
        and not any(map(column.copies, used))
    ]


def _named_alike(one: Column, other: Column) -> bool:
    """As are y and y2, or Test A and Test B."""
    words = [
        [word for word in words_of(each.name) if not word.isdecimal()] for each in (one, other)
    ]
    stems = [[word for word in each if len(word) > 1] or each for each in words]
    return (
        bool(one.header and other.header and stems[0])
        and stems[0] == stems[1]
        and (one.unit == other.unit or not (one.unit and other.unit))
    )
