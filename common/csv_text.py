"""Columns as CSV, in which no text can act as a spreadsheet formula."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ndtstats.text import printable

_CHUNK_ROWS = 20_000
# Some spreadsheets also start a new cell at a semicolon or a tab, whatever the quotes say.
_FORMULA_START = re.compile(r'(^|[;\t\n])(?=[\s"]*[=+\-@＝＋－＠])')
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def csv_bytes(columns: Mapping[str, Any]) -> bytes:
    """`columns` maps each heading to a list or an array."""
    stream = io.StringIO(newline="")
    writer = csv.writer(stream)
    writer.writerow(map(_cell, columns))
    for start in range(0, max(map(len, columns.values()), default=0), _CHUNK_ROWS):
        chunk = (_cells(each[start : start + _CHUNK_ROWS]) for each in columns.values())
        writer.writerows(zip(*chunk, strict=True))
    # Excel takes a file for UTF-8 only if it is marked. Plain ASCII is better off without.
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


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
