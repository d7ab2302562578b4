"""Finds cells such as #DIV/0! in a workbook, which the workbook library reads as empty or 0."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import TypeAlias
from xml.etree import ElementTree

# A row and a column, both from 0, and the error's text.
ErrorCell: TypeAlias = tuple[int, int, str]

_XLSX_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*(?<!/))>(.*?)</(?:\w+:)?c>', re.DOTALL)
_XLSX_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_ODS_ERROR = r"#[A-Z/0]{2,}[!?]?|Err:\d+"
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLS_START = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_XLS_FORMULA, _XLS_END, _XLS_SHEET, _XLS_ERROR = 0x06, 0x0A, 0x85, 0x205
_XLS_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}


def error_cells(data: bytes, sheet: int) -> list[ErrorCell]:
    """`sheet` counts from 0."""
    if not data.startswith(b"PK"):
        return list(_in_xls(data, sheet))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return list(_in_xlsx(archive.read(_xlsx_member(archive, sheet))))
        if "content.xml" in archive.namelist():
            return list(_in_ods(archive.read("content.xml"), sheet))
    return []


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _xlsx_member(archive: zipfile.ZipFile, sheet: int) -> str:
    entry = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")[sheet]
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _in_xlsx(content: bytes) -> Iterator[ErrorCell]:
    for attributes, body in _XLSX_ERROR.findall(content) if b't="e"' in content else ():
        if (address := _XLSX_ADDRESS.search(attributes)) and (value := _XLSX_VALUE.search(body)):
            text = value[1].decode(errors="replace")
            yield int(address[2]) - 1, column_number(address[1]) - 1, text


def _in_ods(content: bytes, sheet: int) -> Iterator[ErrorCell]:
    if not re.search(f">({_ODS_ERROR})<".encode(), content):
        return
    table = ElementTree.fromstring(content).findall(f".//{_ODS_TABLE}table")[sheet]
    row = 0
    for line in table.iter(f"{_ODS_TABLE}table-row"):
        height, column = int(line.get(f"{_ODS_TABLE}number-rows-repeated", 1)), 0
        for cell in line:
            width = int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            if re.fullmatch(_ODS_ERROR, text := "".join(cell.itertext())):
                yield from (
                    (row + r, column + c, text) for r in range(height) for c in range(width)
                )
            column += width
        row += height


def _in_xls(data: bytes, sheet: int) -> Iterator[ErrorCell]:
    """Writers keep the workbook's stream in one piece. If it is not, errors count as missing."""
    start = data.find(_XLS_START)
    offsets = [body[:4] for kind, body in _xls_records(data, start) if kind == _XLS_SHEET]
    if sheet >= len(offsets):
        return
    for kind, body in _xls_records(data, start + int.from_bytes(offsets[sheet], "little")):
        if kind == _XLS_ERROR and body[7:] == b"\x01":
            code = body[6]
        elif kind == _XLS_FORMULA and body[6:7] + body[12:14] == b"\x02\xff\xff":
            code = body[8]
        else:
            continue
        row, column = struct.unpack_from("<HH", body)
        yield row, column, _XLS_CODES.get(code, "#NUM!")


def _xls_records(data: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while 0 <= position <= len(data) - 4:
        kind, length = struct.unpack_from("<HH", data, position)
        if kind == _XLS_END:
            return
        yield kind, data[position + 4 : position + 4 + length]
        position += 4 + length
