"""Tables as CSV, in which no text can act as a spreadsheet formula."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.report.findings import Table
from ndtstats.text import printable

_CHUNK_ROWS = 20_000
# Some spreadsheets also start a new cell at a semicolon or a tab, whatever the quotes say.
_FORMULA_START = re.compile(r'(^|[;\t\n])(?=[\s"]*[=+\-@＝＋－＠])')
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def columns_of(table: Table) -> list[Sequence[Any]]:
    columns = [
        values if isinstance(values, np.ndarray | Sequence) else list(values)
        for values in table.columns.values()
    ]
    if len({len(column) for column in columns}) > 1:
        raise ValueError(f"the columns of the table {table.name} differ in length")
    return columns  # type: ignore[return-value]


def row_count(table: Table) -> int:
    return max(map(len, columns_of(table)), default=0)


def write_csv(table: Table, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_cell, table.columns))
        writer.writerows(_rows(table))
    # Excel takes a file for UTF-8 only if it is marked. Plain ASCII is better off without.
    if not (content := path.read_bytes()).isascii():
        path.write_bytes("\ufeff".encode() + content)


def _rows(table: Table) -> Iterator[tuple[Any, ...]]:
    columns = columns_of(table)
    for start in range(0, row_count(table), _CHUNK_ROWS):
        yield from zip(
            *(_cells(each[start : start + _CHUNK_ROWS]) for each in columns), strict=True
        )


def _cells(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and np.isfinite(values).all():
        return values.tolist()
    return [_cell(value) for value in values]


def _cell(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or isinstance(value, int | float):
        return None if value != value else value  # NaN is an empty cell
    text = printable(str(value))
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)
