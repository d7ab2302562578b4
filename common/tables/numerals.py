"""Cells as numbers. The decimal mark is taken from evidence in the table, never assumed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ndtstats.arguments import Bools, Floats
from ndtstats.tables.headers import FULL_WIDTH, unit_named

Cells: TypeAlias = NDArray[Any]
TEXT = np.dtypes.StringDType()

# "ND" is not here: it may mean "not detected", and leaving out misses flatters an inspection.
MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "none", "nil", "missing", "?", ".")
) | {"*", "-", "--", "---", "–", "—", "#n/a", "#na", "#nv", "<na>", "(null)", "\\n", "k.a."}
_OTHER_MARK = {".": ",", ",": "."}
_NUMERAL = re.compile(
    r"([-+]?) ?(?:(\d{1,3}(?:([.,' ])\d{3})(?:\3\d{3})*)|(\d*))"
    r"(?:([.,])(\d*))?(?:[eEdD]([-+]?\d+))?"
)
_AMBIGUOUS = re.compile(r"[-+]? ?[1-9]\d{0,2}([.,])\d{3}")
_TYPOGRAPHY = str.maketrans("−–’\xa0\u202f\u2009", "--'   ") | FULL_WIDTH
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,][^\d]*)")
INFINITY = re.compile(r"\+?(inf|infinity|∞)", re.IGNORECASE)
CENSOR_SIGNS = "<>≤≥= "


class Numeral(NamedTuple):
    """`mark` is the decimal mark that the cell proves. `doubt` is a mark that may group digits,
    as in 1,234; `value` then takes it as decimal."""

    value: float
    mark: str = ""
    doubt: str = ""
    grouped: bool = False


def read_numeral(cell: str) -> Numeral | None:
    cell = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    if doubtful := _AMBIGUOUS.fullmatch(cell):
        return Numeral(float(cell.replace(",", ".").replace(" ", "")), doubt=doubtful[1])
    if not (parts := _NUMERAL.fullmatch(cell)):
        return None
    sign, groups, separator, whole, mark, fraction, exponent = parts.groups("")
    if separator in _OTHER_MARK and not mark and groups.count(separator) == 1:
        whole, fraction = groups.split(separator)
        mark, groups, separator = separator, "", ""
    if not (groups or whole or fraction) or groups.startswith("0") or (mark and mark == separator):
        return None
    digits = groups.replace(separator, "") if groups else whole
    value = float(f"{sign}{digits or 0}.{fraction}e{exponent or 0}")
    return Numeral(value, mark or _OTHER_MARK.get(separator, ""), grouped=separator in _OTHER_MARK)


def unit_suffix(cell: str) -> str | None:
    """The "mm" of "2.5 mm", as written."""
    parts = _WITH_UNIT.fullmatch(cell.lstrip(CENSOR_SIGNS))
    return parts[2] if parts and unit_named(parts[2]) and read_numeral(parts[1]) else None


def looks_numeric(cell: str) -> bool:
    """A number, perhaps censored or followed by a unit."""
    bare = cell.lstrip(CENSOR_SIGNS).removesuffix("+")
    return read_numeral(bare) is not None or unit_suffix(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def marks_proved(cells: Iterable[str]) -> frozenset[str]:
    numerals = map(read_numeral, cells)
    return frozenset(numeral.mark for numeral in numerals if numeral and numeral.mark)


@dataclass(frozen=True)
class Notation:
    """What a table tells about its decimal mark. `separator` is None in a workbook."""

    declared: str | None
    proved: frozenset[str]
    separator: str | None


@dataclass(frozen=True)
class Parsed:
    """NaN where a cell is missing, `invalid` or `ambiguous`."""

    values: Floats
    invalid: Bools
    ambiguous: Bools


def parse_numbers(cells: Cells, notation: Notation) -> Parsed:
    values = np.full(len(cells), np.nan)
    marks, doubts = np.zeros((2, len(cells)), dtype="U1")
    grouped, invalid = np.zeros((2, len(cells)), dtype=bool)
    pending = cells != ""
    for mark in ".,":
        pending &= ~_parse_plain(cells, pending, mark, (values, marks, doubts))
    for index in np.flatnonzero(pending):
        if is_missing(cell := cells[index]):
            continue
        if (numeral := read_numeral(cell)) is None:
            invalid[index] = True
        else:
            values[index], marks[index], doubts[index], grouped[index] = numeral
    if notation.declared and notation.separator is not None:
        invalid |= marks == _OTHER_MARK[notation.declared]
    ambiguous = np.zeros(len(cells), dtype=bool)
    for mark in ".,":
        if (doubtful := doubts == mark).any():
            proved = frozenset(each for each in ".," if (marks == each).any())
            # Beside 850 and 990, 1,234 is more likely a thousand than one and a bit.
            certain = np.abs(values[doubts == ""])
            large = bool(grouped.any() or ((certain >= 100) & (certain < 1000)).any())
            all_round = bool(np.strings.endswith(cells[doubtful], "0").all())
            decimal = _is_decimal(mark, proved, notation, large=large, all_round=all_round)
            ambiguous |= doubtful & (decimal is None)
            values[doubtful] = values[doubtful] if decimal else np.round(values[doubtful] * 1000)
    invalid |= np.isinf(values)
    values[invalid | ambiguous] = np.nan
    return Parsed(values, invalid, ambiguous)


def _parse_plain(
    cells: Cells, pending: Bools, mark: str, into: tuple[Floats, Cells, Cells]
) -> Bools:
    """The fast way, for cells of digits and at most one `mark`. Returns those that it read."""
    values, marks, doubts = into
    if not pending.any():
        return pending.copy()
    where = np.flatnonzero(pending)
    text = cells if pending.all() else cells[where]
    unsigned = np.strings.lstrip(text, "+-")
    plain = (np.strings.strip(unsigned, f"0123456789eE+-{mark}") == "") & (
        np.strings.strip(unsigned, f"eE+-{mark}") != ""
    )
    if not plain.all():
        where, text, unsigned = where[plain], text[plain], unsigned[plain]
    done = np.zeros(len(cells), dtype=bool)
    try:
        with np.errstate(over="ignore"):
            values[where] = (np.strings.replace(text, ",", ".") if mark == "," else text).astype(
                float
            )
    except ValueError:
        return done
    at = np.strings.find(unsigned, mark)
    doubtful = (at >= 1) & (at <= 3) & (np.strings.str_len(unsigned) == at + 4)
    some = unsigned[doubtful]
    doubtful[doubtful] = ~np.strings.startswith(some, "0") & (
        np.strings.strip(some, f"0123456789{mark}") == ""
    )
    doubts[where[doubtful]] = mark
    marks[where[(at >= 0) & ~doubtful]] = mark
    done[where] = True
    return done


def _is_decimal(
    mark: str, proved: frozenset[str], notation: Notation, *, large: bool, all_round: bool
) -> bool | None:
    """Whether `mark` is decimal in cells such as 1,234; None if the table cannot tell.

    `proved` holds the decimal marks of the column's other cells, and `large` says that they run
    into hundreds. `all_round` says that the doubtful cells all end in 0, as thousands often do.
    """
    if notation.declared:
        return mark == notation.declared
    if proved == {mark}:
        return True
    evidence = proved or notation.proved
    if large or proved:
        return False if large and evidence == {_OTHER_MARK[mark]} else None
    point_is_usual = notation.separator == "," or not (
        evidence or all_round or notation.separator == ";"
    )
    return True if evidence == {mark} or (mark == "." and point_is_usual) else None
