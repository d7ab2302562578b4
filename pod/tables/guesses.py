"""What a column of an inspection table obviously holds, going by its header and its cells."""

from collections.abc import Callable

import numpy as np

from ndtstats.errors import InputError
from ndtstats.tables import Column, Table
from ndtstats.tables.headers import unit_named, words_of
from ndtstats.tables.unused import repeats_of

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
_SPECIMEN = {"specimen", "sample", "coupon", "serial", "piece", "test"} | _FLAW
_TOTAL = {"flaws", "cracks", "defects", "n", "total", "inspected", "tested", "count"}
_LABEL = {"id", "no", "nr", "number", "name", "label", "code", "of"}


def _subject(column: Column) -> set[str]:
    """Its header's words, less those that only say that it is a label."""
    return set(words_of(column.header)) - _LABEL


def is_inspector(column: Column) -> bool:
    return len(words := _subject(column)) == 1 and words <= _INSPECTOR


def is_specimen(column: Column) -> bool:
    words = _subject(column)
    bare = words_of(column.header) == ("id",)
    return bare or (bool(words - {"test"}) and words <= _SPECIMEN)


def is_total(column: Column) -> bool:
    """Whether it could be the flaws out of which hits are counted."""
    return column.is_numeric and bool(words := _subject(column)) and words <= _TOTAL


def is_estimate(column: Column) -> bool:
    """Whether it may hold the size as the inspection reported it."""
    return _has(column, {"estimate", "estimated", "reported", "indicated", "sized", "nominal"})


def is_result(column: Column) -> bool:
    return _has(column, _HIT | _SIGNAL | {"miss", "missed", "misses", "call", "called"})


def is_identifier(column: Column) -> bool:
    words = set(words_of(column.header))
    if column.unit or words & (_SIZE | _SIGNAL | _HIT):
        return False
    return bool(words & (_ID | _FLAW)) or column.header.endswith(("#", "°"))


def _has(column: Column, words: set[str]) -> bool:
    return not words.isdisjoint(words_of(column.header))


def alike(columns: list[Column]) -> bool:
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
        and not is_inspector(column)
        and not _counts_rows(column)
    ]


def _counts_rows(column: Column) -> bool:
    return not column.header and column.labels().tolist() == [
        str(number + 1) for number in range(len(column))
    ]


def obvious_responses(
    table: Table, free: list[Column], is_signal: bool, *, counted: bool
) -> list[Column]:
    words = _SIGNAL if is_signal else _HIT
    plausible = [
        column
        for column in free
        if {"hit", "miss"} <= set(words_of(column.header)) or not _has(column, _NOT_THE_RESPONSE)
    ]
    found = [each for each in plausible if _has(each, words) or each.name.lower() == "y"]
    if len(found) == 1:
        found = [each for each in plausible if each in found or each in repeats_of(found, [each])]
    elif not found and is_signal:
        found = [each for each in _measurements(plausible) if each.header and not is_size(each)]
    elif not found and not counted:
        found = [each for each in plausible if _reads(each.outcomes) and not is_identifier(each)]
        # An inspector who found every flaw belongs with the others.
        if found and alike(found):
            found = [each for each in plausible if each in found or _is_peer(each, found[0])]
    if len(found) == 1 or (found and alike(found)):
        return found
    error = table.undecided("signal" if is_signal else "hit", found)
    if found or is_signal:
        raise error
    raise InputError(f"{error} If the table holds signals, give the threshold.")


def _is_peer(column: Column, other: Column) -> bool:
    return alike([column, other]) and not is_size(column) and len(other.header) > 1


def is_size(column: Column) -> bool:
    bare_unit = column.unit is not None and unit_named(column.header) is not None
    in_length = column.unit in ("mm", "cm", "m", "µm", "in", "mil")
    return _has(column, _SIZE) or column.name.lower() in ("a", "x") or (bare_unit and in_length)


def obvious_sizes(table: Table, free: list[Column]) -> list[Column]:
    found = (
        [column for column in free if words_of(column.name) == ("size",)]
        or [column for column in free if is_size(column)]
        or _measurements(free)
    )
    repeated = len({column.header.casefold() for column in found}) == 1 and found[0].header
    if (len(found) == 1 or repeated) and not _has(found[0], {"log", "ln"} | _SIGNAL):
        return found
    raise table.undecided("size", found if len(found) > 1 else [])
