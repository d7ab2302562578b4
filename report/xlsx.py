"""Tables as sheets of a workbook, in which no text can act as a formula."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import partial
from html import escape
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from ndtstats.report.findings import Table
from ndtstats.text import printable

_CHUNK_ROWS = 20_000
_LONGEST_TEXT = 32_767  # in a cell of Excel
_WIDEST = 80


def write_xlsx(sheets: Mapping[str, Table], path: Path) -> None:
    """XlsxWriter makes the workbook with its headings. The rows are put in, four times faster."""
    outline = io.BytesIO()
    with Workbook(outline, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same bytes on every run
        heading = book.add_format({"bold": True, "bg_color": "#e8eef4", "bottom": 1})
        wrapped = book.add_format({"text_wrap": True, "valign": "top", "align": "left"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for number, (title, values) in enumerate(table.cells.items()):
                texts = [each for each in values[:200] if isinstance(each, str)]
                width = min(max(11, *map(len, [title, *texts])), _WIDEST) + 2
                sheet.set_column(number, number, width, wrapped if texts else None)
                sheet.write_string(0, number, printable(title)[:_LONGEST_TEXT], heading)
    tables = {f"xl/worksheets/sheet{n}.xml": each for n, each in enumerate(sheets.values(), 1)}
    with ZipFile(outline) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for member in source.namelist():
            with target.open(member, "w") as stream:
                if member in tables:
                    text = source.read(member).decode()
                    stream.writelines(map(str.encode, _filled(text, tables[member], wrapped)))
                else:
                    stream.write(source.read(member))


def _filled(sheet: str, table: Table, wrapped: Any) -> Iterator[str]:
    letters = [xl_col_to_name(number) for number in range(len(table.cells))] or ["A"]
    extent = f'<dimension ref="A1:{letters[-1]}{table.row_count + 1}"/>'
    start, middle, end = re.sub("<dimension [^>]*>", extent, sheet).partition("</sheetData>")
    yield start
    for before in range(0, table.row_count, _CHUNK_ROWS):
        columns = [column[before : before + _CHUNK_ROWS] for column in table.cells.values()]
        rows = list(map(str, range(before + 2, before + 2 + len(columns[0]))))
        cells = map(partial(_xml_cells, rows, wrapped.xf_index or 0), letters, columns)
        lines = zip(rows, map("".join, zip(*cells, strict=True)), strict=True)
        yield "".join([f'<row r="{row}">{line}</row>' for row, line in lines])
    yield middle + end


def _xml_cells(rows: list[str], wrapped: int, letter: str, values: Any) -> list[str]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and np.isfinite(values).all():
        pairs = zip(rows, values.tolist(), strict=True)
        return [f'<c r="{letter}{row}"><v>{value}</v></c>' for row, value in pairs]
    style = wrapped if any(isinstance(value, str) for value in values) else 0
    pairs = zip(rows, map(_xml_value, values), strict=True)
    return [f'<c r="{letter}{row}" s="{style}"{value}</c>' if value else "" for row, value in pairs]


def _xml_value(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, int | float) and math.isfinite(value):
        return f"><v>{value}</v>"
    # Excel would read _x0041_ as the letter A.
    text = re.sub("_(?=x[0-9a-fA-F]{4}_)", "_x005F_", escape(printable(str(value))[:_LONGEST_TEXT]))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
