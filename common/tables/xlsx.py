"""What the workbook library does not tell of an .xlsx file: its unpacked size and error cells."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from ndtstats.limits import MAX_FILE_BYTES, check_limit
from ndtstats.tables.grid import check_size

_EXTENT = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*(?<!/))>(.*?)</(?:\w+:)?c>', re.DOTALL)
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)")


def check_unpacked_size(data: bytes, source: str) -> None:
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
                        check_size(source, int(extent[2]), _column_number(extent[1]))


def error_cells(data: bytes, sheet: str) -> dict[int, dict[int, str]]:
    """Cells such as #DIV/0!, which the library reads as empty, by row and column from 0."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        content = archive.read(_sheet_member(archive, sheet))
    errors: dict[int, dict[int, str]] = {}
    for attributes, body in _ERROR_CELL.findall(content) if b't="e"' in content else ():
        if (address := _ADDRESS.search(attributes)) and (value := _VALUE.search(body)):
            row, column = int(address[2]) - 1, _column_number(address[1]) - 1
            errors.setdefault(row, {})[column] = value[1].decode(errors="replace")
    return errors


def _sheet_member(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
