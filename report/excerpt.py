"""The part of a table that fits on a page, with its numbers rounded for reading."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.report.findings import Table

_WHOLE_ROWS = 40
_CUT_ROWS = 15
_MOST_COLUMNS = 10
_LINE_LETTERS = 70
_LONGEST_WORD = 14


@dataclass(frozen=True)
class Excerpt:
    """`kinds` are the columns' classes in the stylesheet, and `cut` says what is shown."""

    headings: list[str]
    kinds: list[str]
    rows: list[tuple[str, ...]]
    cut: str


def excerpt(table: Table) -> Excerpt:
    columns, total = list(table.cells.values()), table.row_count
    count = total if table.whole or total <= _WHOLE_ROWS else _CUT_ROWS
    shown = [list(map(_plain, column[:count])) for column in columns[:_MOST_COLUMNS]]
    headings = list(table.cells)[:_MOST_COLUMNS]
    rows = list(zip(*map(_readable, shown), strict=True))
    if not table.whole:  # rows of long texts take several lines, and all must fit on one page
        lines = np.cumsum([1 + 0.75 * (len("".join(row)) // _LINE_LETTERS) for row in rows])
        rows = rows[: max(int(np.sum(lines <= _WHOLE_ROWS)), 1)]
    count = len(rows)
    cuts = [f"{count} of {total:,} rows"] * (count < total)
    cuts += [f"{len(shown)} of {len(columns)} columns"] * (len(shown) < len(columns))
    return Excerpt(
        headings=headings,
        kinds=list(map(_kind, headings, shown)),
        rows=rows,
        cut=" and ".join(cuts),
    )


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return ("no", "yes")[value] if isinstance(value, bool) else None if value != value else value


def _kind(heading: str, values: list[Any]) -> str:
    texts = [str(value) for value in values if not isinstance(value, int | float | None)]
    longest = max(map(len, " ".join([heading, *texts]).split()), default=0)
    return ("text" if texts else "number") + " unbroken" * (longest > _LONGEST_WORD)


def _readable(values: list[Any]) -> list[str]:
    """Numbers that were typed stay as they are, with their points in line. Others get 3 digits."""
    floats = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    typed = all(float(f"{value:.5g}") == value for value in floats)
    places = next((n for n in range(5) if all(round(value, n) == value for value in floats)), None)

    def cell(value: Any) -> str:
        if not isinstance(value, int | float):
            return "–" if value is None else str(value)
        if isinstance(value, int) or (999.5 <= abs(value) < 1e7 and not (typed and places)):
            return f"{value:.0f}" if abs(value) < 10_000 else f"{value:,.0f}"
        if typed and places is not None and abs(value) < 1e7:
            return f"{value:.{places}f}"
        return _three_digits(value)

    return list(map(cell, values))


def _three_digits(value: float) -> str:
    if 0.9995 <= value < 1:  # a probability must not be rounded to certainty
        return f"{value:.4f}" if value < 0.99995 else "> 0.9999"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:#.3g}".rstrip(".") if value else "0"
