"""From a file to its text, in whatever encoding it was saved."""

import codecs
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from ndtstats.errors import InputError
from ndtstats.limits import MAX_FILE_BYTES, check_limit

# UTF-32's mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# The usual Windows code pages agree on these signs; they disagree on letters.
_PAGE_DEPENDENT = re.compile("[^\x00-\x7f\xa0µ°±§«»·–—‘’“”…]")
# Western words have an accent here and there. Other scripts, read as Western, have nothing else.
_NOT_WESTERN = re.compile("[\x80-\x9fƒ]|[À-ÿ]{4}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,}(?![A-Za-zÀ-ÿ])")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS = [bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)]


@dataclass(frozen=True)
class Decoded:
    """`assumed` says that nothing in the file tells its code page, so Windows-1252 was taken."""

    text: str
    encoding: str
    assumed: bool = False


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as stream:
            # A pipe has no size until it is read.
            data = stream.read(size or MAX_FILE_BYTES + 1) if size <= MAX_FILE_BYTES else b""
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}. {_path_hint(path)}") from None
    check_limit(f"Bytes in {path}", size or len(data), MAX_FILE_BYTES, "Keep the columns you need.")
    return data


def _path_hint(path: Path) -> str:
    try:
        nearest = get_close_matches(path.name, [file.name for file in path.parent.iterdir()], n=1)
    except (OSError, ValueError):
        nearest = []
    return (
        f"Did you mean {nearest[0]!r}?" if nearest not in ([], [path.name]) else "Check the path."
    )


def decode(data: bytes, source: str, encoding: str | None = None) -> Decoded:
    """Text whose lines end in a line feed. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    name, assumed = known or "utf-8", False
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(
            f"There is no encoding named {encoding!r}. Try utf-8, utf-16, cp1252 or cp1251."
        ) from None
    except UnicodeError as error:
        if known:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{source}, line {line}, is not valid {name}. Save the file as UTF-8."
            ) from None
        text, name, assumed = _decode_leniently(data), "cp1252", True
    text = without_invisibles(text).rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file. Save it as UTF-8 text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, name, assumed)


def _decode_leniently(data: bytes) -> str:
    """Windows-1252, but UTF-8 that has only picked up a few stray bytes stays UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(data) - len(text) < strays:
        text = data.decode("ascii", "surrogateescape")
    return _STRAY_BYTE.sub(lambda stray: _WINDOWS[ord(stray[0]) - 0xDC00], text)


def without_invisibles(text: str) -> str:
    """Joined files and pasted text carry byte-order marks and zero-width spaces."""
    return text.replace("\ufeff", "").replace("\u200b", "")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators put a zero in every other byte."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def depends_on_code_page(text: str) -> bool:
    return _PAGE_DEPENDENT.search(text) is not None


def looks_garbled(text: str) -> bool:
    """Whether text read as Windows-1252 was probably written in another script."""
    return _NOT_WESTERN.search(text) is not None
