"""Which columns of an inspection table hold what: those named, or else the obvious ones."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ndtstats.errors import InputError
from ndtstats.tables import Column, Table
from ndtstats.tables.headers import unit_named, words_of
from ndtstats.tables.table import listing

# A column's header or its position from 1, or several of them.
Names: TypeAlias = str | int | Sequence[str | int] | None
ROLES = ("size", "hit", "signal", "trials", "flaw_id", "inspector")

_SIZE = {"size", "length", "lgth", "len", "depth", "dpth", "height", "width", "diameter", "area"}
_SIZE |= {"taille", "longueur", "profondeur", "grösse", "groesse", "länge", "tiefe"}
_HIT = {"hit", "hits", "detected", "detection", "detections", "found", "outcome", "result"}
_HIT |= {"verified"}
_SIGNAL = {"signal", "amplitude", "amp", "ahat", "hat", "â", "response", "voltage", "echo"}
# With these in its name, 1 may mean the opposite of a hit, or the column may be something else.
_NOT_THE_RESPONSE = {"miss", "missed", "misses", "not", "no", "undetected", "false", "noise"}
_NOT_THE_RESPONSE |= {"censored", "saturated", "threshold", "flawed", "present"}
_ID = {"id", "no", "nr", "number", "index", "idx", "obs", "row", "specimen", "sample", "serial"}
_FLAW = {"flaw", "crack", "defect", "indication", "notch"}
_INSPECTOR = {"inspector", "operator", "technician", "probe", "team"}


@dataclass(frozen=True)
class Repeat:
    """One column of results, with the columns that go with it."""

    response: Column
    size: Column
    trials: Column | None
    flaw_id: Column | None
    inspector: Column | None


@dataclass(frozen=True)
class Choice:
    kind: Literal["hit-miss", "signal"]
    repeats: list[Repeat]

    @property
    def responses(self) -> list[Column]:
        return [each.response for each in self.repeats]

    def by_role(self) -> dict[str, list[Column]]:
        roles: dict[str, list[Column | None]] = {
            "size": [each.size for each in self.repeats],
            "signal" if self.kind == "signal" else "hit": [*self.responses],
            "trials": [each.trials for each in self.repeats],
            "flaw_id": [each.flaw_id for each in self.repeats],
            "inspector": [each.inspector for each in self.repeats],
        }
        return {
            role: list(dict.fromkeys(column for column in columns if column is not None))
            for role, columns in roles.items()
        }


def choose_columns(table: Table, given: Mapping[str, Names], threshold: float | None) -> Choice:
    def named(keys: Names) -> list[Column]:
        if isinstance(keys, str | int):
            return table.columns_named(keys)
        return [] if keys is None else [column for key in keys for column in named(key)]

    sizes, hits, signals, trials, flaw_ids, inspectors = (named(given.get(key)) for key in ROLES)
    if hits and signals:
        raise InputError("Give hit columns or signal columns, not both.")
    responses = hits or signals
    taken = [column.position for column in (*sizes, *responses, *trials, *flaw_ids, *inspectors)]
    for position in set(taken):
        # Naming the size as the flaw's id says that flaws of equal size are the same flaw.
        if taken.count(position) > 1 + any(each.position == position for each in flaw_ids):
            raise InputError(
                f"{table.source}: {table.column(position)} is named twice. Give it one role."
            )
    free = [column for column in table.columns if column.position not in taken]
    is_signal = bool(signals) or (not hits and threshold is not None)
    if trials and is_signal:
        raise InputError("Trials go with counts of hits, not with signals. Leave them out.")
    if not (trials or is_signal):
        trials = [column for column in free if words_of(column.header) == ("trials",)]
    if not inspectors and flaw_ids and len(responses) <= 1:
        inspectors = [each for each in free if " ".join(words_of(each.header)) in _INSPECTOR][:1]
    free = [column for column in free if column not in (*trials, *inspectors)]
    responses = responses or _obvious_responses(table, free, is_signal, counted=bool(trials))
    sizes = sizes or _obvious_sizes(table, [each for each in free if each not in responses])
    if len(responses) > 1 and not given.get("inspector"):
        inspectors = []
    repeats = [
        Repeat(
            response,
            _partner(table, sizes, responses, response),
            *(
                _partner(table, columns, responses, response) if columns else None
                for columns in (trials, flaw_ids, inspectors)
            ),
        )
        for response in responses
    ]
    return Choice("signal" if is_signal else "hit-miss", repeats)


def obvious_roles(table: Table) -> dict[str, list[Column]]:
    """As hits if that works, else as signals, else whichever single roles are clear."""
    for threshold in (None, 0.0):
        with suppress(InputError):
            return choose_columns(table, {}, threshold).by_role()
    roles: dict[str, list[Column]] = {}
    for role in ("hit", "signal"):
        with suppress(InputError):
            free = list(table.columns)
            roles = roles or {
                role: _obvious_responses(table, free, role == "signal", counted=False)
            }
    with suppress(InputError):
        taken = [column for columns in roles.values() for column in columns]
        roles["size"] = _obvious_sizes(table, [each for each in table.columns if each not in taken])
    return roles


def _partner(
    table: Table, columns: list[Column], responses: list[Column], response: Column
) -> Column:
    """Of side-by-side blocks, the column in the block of `response`."""
    if len(columns) == 1:
        return columns[0]
    if len(columns) == len(responses):
        return columns[responses.index(response)]
    before = [column for column in columns if column.position < response.position]
    apart = all(right.position - left.position > 1 for left, right in pairwise(columns))
    if before and apart and _alike(columns):
        return before[-1]
    raise InputError(
        f"{table.source}: cannot tell which of {listing(columns)} goes with {response}. "
        "Name one such column, or one for each column of results, by position."
    )


def is_identifier(column: Column) -> bool:
    words = set(words_of(column.header))
    if column.unit or words & (_SIZE | _SIGNAL | _HIT):
        return False
    return bool(words & (_ID | _FLAW)) or column.header.endswith(("#", "°"))


def _has(column: Column, words: set[str]) -> bool:
    return not words.isdisjoint(words_of(column.header))


def _alike(columns: list[Column]) -> bool:
    """Whether the names differ only by a number or a letter: Test A, Test B."""
    stems = {
        tuple(word for word in words_of(column.name) if len(word) > 1 and not word.isdecimal())
        for column in columns
    }
    return len(stems) == 1 and all(column.header for column in columns)


def _reads(read: Callable[[], np.ndarray]) -> bool:
    """Whether a column can be read in this way, and then varies."""
    try:
        values = read()
    except InputError:
        return False
    return len(np.unique(values[~np.isnan(values)])) > 1


def _measurements(free: list[Column]) -> list[Column]:
    """Columns of numbers that do not just label or count the rows."""
    return [
        column
        for column in free
        if column.is_numeric
        and not is_identifier(column)
        and " ".join(words_of(column.header)) not in _INSPECTOR
        and not _counts_rows(column)
    ]


def _counts_rows(column: Column) -> bool:
    return not column.header and column.labels().tolist() == [
        str(number + 1) for number in range(len(column))
    ]


def _obvious_responses(
    table: Table, free: list[Column], is_signal: bool, *, counted: bool
) -> list[Column]:
    words = _SIGNAL if is_signal else _HIT
    plausible = [
        column
        for column in free
        if {"hit", "miss"} <= set(words_of(column.header)) or not _has(column, _NOT_THE_RESPONSE)
    ]
    found = [each for each in plausible if _has(each, words) or each.name.lower() == "y"]
    if not found and is_signal:
        found = [each for each in _measurements(plausible) if each.header and not _is_size(each)]
    elif not found and not counted:
        found = [each for each in plausible if _reads(each.outcomes) and not is_identifier(each)]
        # An inspector who found every flaw belongs with the others.
        if found and _alike(found):
            found = [each for each in plausible if each in found or _is_peer(each, found[0])]
    if len(found) == 1 or (found and _alike(found)):
        return found
    error = table.undecided("signal" if is_signal else "hit", found)
    if found or is_signal:
        raise error
    raise InputError(f"{error} If the table holds signals, give the threshold.")


def _is_peer(column: Column, other: Column) -> bool:
    return _alike([column, other]) and not _is_size(column) and len(other.header) > 1


def _is_size(column: Column) -> bool:
    bare_unit = column.unit is not None and unit_named(column.header) is not None
    in_length = column.unit in ("mm", "cm", "m", "µm", "in", "mil")
    return _has(column, _SIZE) or column.name.lower() in ("a", "x") or (bare_unit and in_length)


def _obvious_sizes(table: Table, free: list[Column]) -> list[Column]:
    found = (
        [column for column in free if words_of(column.name) == ("size",)]
        or [column for column in free if _is_size(column)]
        or _measurements(free)
    )
    repeated = len({column.header.casefold() for column in found}) == 1 and found[0].header
    if (len(found) == 1 or repeated) and not _has(found[0], {"log", "ln"} | _SIGNAL):
        return found
    raise table.undecided("size", found if len(found) > 1 else [])


def side_by_side(columns: list[Any], read: Callable[[Column], NDArray[Any]]) -> NDArray[Any]:
    """Empty where there are no columns. A column that repeats is read once."""
    values = {column: read(column) for column in dict.fromkeys(columns) if column is not None}
    return np.column_stack([values[column] for column in columns]) if values else np.empty(0)
