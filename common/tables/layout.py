"""Finds the header, a row of units and the first row of data, under any titles."""

from dataclasses import dataclass

from ndtstats.tables.headers import split_unit, tidy, unit_named, words_of
from ndtstats.tables.numerals import is_missing, looks_numeric

# What a row of units holds under columns that have none.
_NO_UNIT = {"#", "no", "no.", "unit", "units", "count", "text", "1/0", "0/1", "hit/miss", "y/n"}
_NO_UNIT |= {"yes/no", "1"}
_USUAL = {"id", "flaw", "crack", "defect", "size", "length", "depth", "height", "measured", "hit"}
_USUAL |= {"signal", "amplitude", "noise", "time", "count", "failed", "units", "lower", "upper"}


@dataclass(frozen=True)
class Layout:
    """Indices are into the rows given. `headers` and `units` are empty where there are none."""

    header_row: int | None
    first_data_row: int
    headers: list[str]
    units: list[str | None]
    numeric: list[int]


def find_layout(rows: list[list[str]]) -> Layout:
    kinds = [[_kind(cell) for cell in row] for row in rows]
    numeric = [index for index in range(len(rows[0])) if _is_numeric([row[index] for row in kinds])]
    clean = [_is_data(row, kind, numeric) for row, kind in zip(rows, kinds, strict=True)]
    data = [row for row, is_clean in zip(rows, clean, strict=True) if is_clean] or rows
    usual = [i for i in range(len(rows[0])) if 2 * sum(bool(row[i]) for row in data) > len(data)]
    # Titles such as "Threshold, 200" have numbers too, but do not fill the table's columns.
    full = (at for at, row in enumerate(rows) if clean[at] and all(row[i] for i in usual))
    first_full = next(full, clean.index(True) if any(clean) else min(len(rows), 1))
    header = _header_row(rows[:first_full], clean, usual, numeric)
    if header is None:
        return Layout(None, clean.index(True) if any(clean) else 0, [], [], numeric)
    has_units = header + 1 < first_full and _is_units(rows[header + 1])
    units = [unit_named(cell.strip("()[]")) for cell in rows[header + 1]] if has_units else []
    return Layout(header, header + 1 + has_units, _headers(rows, header, usual), units, numeric)


def _kind(cell: str) -> str:
    return "number" if looks_numeric(cell) else "missing" if is_missing(cell) else "text"


def _is_numeric(kinds: list[str]) -> bool:
    below = kinds[kinds.index("number") :] if "number" in kinds else ["text"]
    return below.count("number") >= below.count("text")


def _is_data(row: list[str], kinds: list[str], numeric: list[int]) -> bool:
    first = next(cell for cell in row if cell)
    if first.startswith("# ") or first.endswith((":", "=")):
        return False
    return (
        any(row[i] for i in numeric)
        and all(kinds[i] != "text" for i in numeric)
        and (any(kinds[i] == "number" for i in numeric) or sum(map(bool, row)) >= len(numeric))
    )


def _header_row(
    above: list[list[str]], clean: list[bool], usual: list[int], numeric: list[int]
) -> int | None:
    """The row that best names the columns, the lowest of equals. It must win over the titles
    above it, and over a first row of data with a word in place of a number."""

    def names_columns(row: list[str]) -> bool:
        named = sum(bool(row[i]) for i in usual)
        enough = 2 * named > len(usual) or (2 * named == len(usual) and not row[usual[0]])
        return enough or sum(map(bool, row)) > max(named, 1)

    def merit(at: int) -> tuple[int, int, int, int]:
        row = candidates[at]
        filled = sum(bool(row[i]) for i in usual if i in numeric)
        worded = sum(row[i].lstrip("# ([")[:1].isalpha() for i in numeric)
        return filled, sum(map(_sounds_like_a_header, row)), worded, at

    merged = {at: _headers(above, at, usual) for at in range(len(above)) if not clean[at]}
    candidates = {at: row for at, row in merged.items() if usual and names_columns(row)}
    named = [at for at in candidates if not (at - 1 in candidates and _is_units(above[at]))]
    best = max(named, key=merit, default=None)
    # The lower half of a header over two rows fills only the gaps or the groups of the upper.
    if best is not None and best + 1 in named and _is_lower_half(above[best + 1], usual):
        return best + 1
    return best


def _sounds_like_a_header(cell: str) -> bool:
    name, unit = split_unit(cell)
    words = words_of(name)
    return not looks_numeric(cell) and (bool(unit) or (bool(words) and _USUAL.issuperset(words)))


def _is_lower_half(row: list[str], usual: list[int]) -> bool:
    return bool(usual) and not row[usual[0]] and not any(map(looks_numeric, row))


def _is_units(row: list[str]) -> bool:
    def is_unit(cell: str) -> bool:
        return unit_named(cell.strip("()[]")) is not None

    others = [cell for cell in row if not is_unit(cell)]
    return len(others) < len(row) and all(
        is_missing(cell) or cell.lower() in _NO_UNIT or cell[0] + cell[-1] in ("()", "[]")
        for cell in others
    )


def _headers(rows: list[list[str]], at: int, usual: list[int]) -> list[str]:
    """A header merged over two rows has its text in the upper one."""
    merges = at and sum(map(bool, rows[at - 1])) > 1 and _is_lower_half(rows[at], usual)
    upper = rows[at - 1] if merges else [""] * len(rows[at])
    cells = [cell or (upper[i] if i in usual else "") for i, cell in enumerate(rows[at])]
    return [tidy(cell).removeprefix("# ") if i == 0 else tidy(cell) for i, cell in enumerate(cells)]
