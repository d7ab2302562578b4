"""Tables that are already in memory: a DataFrame, or a dict of columns."""

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ndtstats.errors import InputError
from ndtstats.tables.workbook import as_text


def split_frame(frame: Any) -> Iterator[list[str]]:
    """The header and the rows, as the cells of a sheet. A named index counts as columns."""
    if any(getattr(getattr(frame, "index", None), "names", ())):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    if isinstance(frame, Mapping) or (hasattr(frame, "columns") and hasattr(frame, "items")):
        named = list(frame.items())
    elif names := getattr(frame, "columns", getattr(getattr(frame, "dtype", None), "names", None)):
        named = [(name, frame[name]) for name in names]
    else:
        raise InputError(
            "A table must be a file's path, a DataFrame or a dict of columns; "
            f"received {reprlib.repr(frame)}."
        )
    columns = [[str(name), *_cells(name, values)] for name, values in named]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{column[0]!r} has {len(column) - 1:,}" for column in columns)
        raise InputError(f"A table's columns must have the same number of values, but {lengths}.")
    return map(list, zip(*columns, strict=True))


def _cells(name: object, values: Any) -> list[str]:
    flat = getattr(values, "ndim", 1) == 1 and not isinstance(values, str | bytes | Mapping | set)
    if not flat or not isinstance(values, Iterable):
        raise InputError(
            f"The column {name!r} must be a list of values; received {reprlib.repr(values)}."
        )
    return [_cell(value) for value in (values.tolist() if hasattr(values, "tolist") else values)]


def _cell(value: Any) -> str:
    # "NA" and not an empty cell, so that a row of them is counted among those left out.
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "NA"
    return as_text(float(value) if isinstance(value, float) else value)
