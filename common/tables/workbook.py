"""Workbooks (.xlsx, .xls, .ods): chooses the sheet, and writes its cells as text."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from ndtstats.errors import InputError, spelling_hint
from ndtstats.limits import MAX_FILE_BYTES, check_limit
from ndtstats.tables.decoding import without_invisibles
from ndtstats.tables.error_cells import ErrorCell, column_number, error_cells
from ndtstats.tables.grid import HEAD_ROWS, check_size
from ndtstats.tables.numerals import looks_numeric

_EXTENT = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def split_workbook(
    data: bytes, source: str, sheet: str | int | None
) -> tuple[Iterator[list[str]], str]:
    """The rows of cells of one sheet, and its name."""
    try:
        _check_unpacked_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen = _only_sheet(book, source) if sheet is None else _named_sheet(book, source, sheet)
        errors = error_cells(data, book.sheet_names.index(chosen.name))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a damaged file can make the Rust reader panic
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). If it has a password or is "
            "damaged, save it again as .xlsx or CSV."
        ) from None
    last_row, last_column = chosen.end or (0, 0)
    check_size(source, last_row + 1, last_column + 1)
    return _rows(chosen, errors), chosen.name


def sheet_names(data: bytes) -> list[str]:
    """Those of a workbook, or none if this is not one."""
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names
    except CalamineError:
        return []


def _check_unpacked_size(data: bytes, source: str) -> None:
    """A small file can unpack to more than memory holds, or have one cell in a far corner."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(f"Unpacked bytes in {source}", unpacked, 2 * MAX_FILE_BYTES, "Save it as CSV.")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as stream:
                    if extent := _EXTENT.search(stream.read(4096)):
                        check_size(source, int(extent[2]), column_number(extent[1]))


def _named_sheet(book: CalamineWorkbook, source: str, sheet: str | int) -> CalamineSheet:
    names, wanted = book.sheet_names, str(sheet).strip()
    for name in names if isinstance(sheet, str) else ():
        if name.strip().casefold() == wanted.casefold():
            return book.get_sheet_by_name(name)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return book.get_sheet_by_index(int(wanted) - 1)
    raise InputError(f"{source} has no sheet {sheet!r}. {spelling_hint(wanted, names)}")


def _only_sheet(book: CalamineWorkbook, source: str) -> CalamineSheet:
    sheets = [
        book.get_sheet_by_name(about.name)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]
    filled = [sheet for sheet in sheets if sheet.end is not None]
    if not filled:
        raise InputError(f"{source} is empty. Give a workbook that holds the table.")
    with_data = [sheet for sheet in filled if _holds_numbers(sheet)] or filled
    if len(with_data) > 1:
        names = ", ".join(repr(sheet.name) for sheet in with_data)
        raise InputError(
            f"{source} has data on several sheets: {names}. Choose one with --sheet, or the key "
            "`sheet`."
        )
    return with_data[0]


def _holds_numbers(sheet: CalamineSheet) -> bool:
    """A sheet of notes has a date or a version at most."""
    rows = islice((row for row in _rows(sheet, []) if any(row)), HEAD_ROWS)
    return sum(any(looks_numeric(cell.strip()) for cell in row) for row in rows) > 1


def _rows(sheet: CalamineSheet, errors: list[ErrorCell]) -> Iterator[list[str]]:
    if sheet.end is None:
        return
    width = sheet.end[1] + 1
    errors_by_row: dict[int, dict[int, str]] = {}
    for index, column, text in errors:
        errors_by_row.setdefault(index, {})[column] = text
    for index, row in enumerate(sheet.iter_rows()):
        cells = [""] * (width - len(row)) + [as_text(value) for value in row]
        if wrong := errors_by_row.get(index):
            cells = [wrong.get(column, cell) for column, cell in enumerate(cells)]
        yield cells


def as_text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A stored number is certain, so it must not read like a thousand written 1.234.
        return text + "0" if text[-4:-3] == "." and _THREE_DECIMALS.fullmatch(text) else text
    if isinstance(value, datetime.timedelta):
        return f"duration {value}"
    return without_invisibles(str(value))
