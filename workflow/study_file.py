"""A study file as people save it: any encoding, and slips in TOML explained by line."""

import hashlib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ndtstats.errors import InputError
from ndtstats.tables.decoding import decode, depends_on_code_page, looks_garbled, read_bytes
from ndtstats.workflow.schema.problems import KeyPath

# Finding a key's line parses the file once a line, which only a short file can afford.
_LINES_SEARCHED = 400
_SLIPS = (
    (r"[“”‘’]", 'Use straight quotes ("), not curly ones.'),
    (r"\xa0", "Replace the non-breaking space with an ordinary one."),
    (r"[−–]\d", "Write a minus sign as a hyphen (-)."),
    (r'=\s*"[^"]*\\', "Write paths with forward slashes, or in single quotes."),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "Write a digit on both sides of the point, as in 0.5."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[-+]?[\d.]+\s*(%|[A-Za-df-zµ])", "Write the number alone, with no unit; 90 % is 0.9."),
    (r"=\s*(?!true|false)[A-Za-z]", 'Put text in quotes, as in law = "normal".'),
    (r"^\s*[\w-]+\s*:", "Write key = value."),
    (r"^\s*(//|;|%)", "Begin a comment with #."),
)


@dataclass(frozen=True)
class StudyFile:
    path: Path
    text: str
    sha256: str
    settings: dict[str, Any]
    warnings: tuple[str, ...]

    def place(self, path: KeyPath) -> str:
        line = self._line_of(path)
        return f"{self.path}, line {line}: " if line else f"{self.path}: "

    def _line_of(self, path: KeyPath) -> int | None:
        """The line on which a key is set, or else the table that should hold it."""
        lines = self.text.split("\n")[:_LINES_SEARCHED]
        wanted, start = _depth(self.settings, path), 1
        for end in range(1, len(lines) + 1 if wanted else 0):
            try:
                so_far = tomllib.loads("\n".join(lines[:end]))
            except tomllib.TOMLDecodeError:
                continue  # inside a value of several lines
            if _depth(so_far, path) == wanted:
                return start
            start = end + 1
        return None


def _depth(value: Any, path: KeyPath) -> int:
    """How many steps of `path` exist."""
    for depth, key in enumerate(path):
        try:
            value = value[key]
        except (LookupError, TypeError):
            return depth
    return len(path)


def read_study_file(path: Path) -> StudyFile:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise InputError(
            f"{path} is a table, not a study file. Give it to `ndtstats pod` or `ndtstats ageing`."
        )
    data = read_bytes(path)
    decoded = decode(data, str(path))
    try:
        settings = tomllib.loads(decoded.text)
    except (ValueError, RecursionError) as error:
        raise InputError(_explain_syntax(path, decoded.text, str(error))) from None
    warnings = _code_page_warnings(path, decoded.text, settings) if decoded.assumed else ()
    return StudyFile(path, decoded.text, hashlib.sha256(data).hexdigest(), settings, warnings)


def _explain_syntax(path: Path, text: str, message: str) -> str:
    lines = text.rstrip().split("\n")
    found = re.search(r"\(at line (\d+)", message)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line, reason = lines[number - 1], message.partition(" (at ")[0]
    if "twice" in reason or "overwrite" in reason:
        remedy = "Give each key and each section once."
    else:
        remedies = (remedy for slip, remedy in _SLIPS if re.search(slip, line))
        remedy = next(remedies, "Check the quotes, commas and brackets up to there.")
    return f"{path}, line {number}, is not valid TOML ({reason}). {remedy}\n    {line[:100]}"


def _code_page_warnings(path: Path, text: str, settings: dict[str, Any]) -> tuple[str, ...]:
    """The code page does not matter in comments."""
    for word in re.findall(r"[^\s'\"]+", str(settings)):
        if depends_on_code_page(word):
            line = text.count("\n", 0, max(text.find(word), 0)) + 1
            place = f"{path}, line {line}, is not UTF-8"
            if looks_garbled(str(settings)):
                raise InputError(f"{place}, and its code page is unknown. Save the file as UTF-8.")
            return (f"{place}. It was read as Windows-1252: if {word!r} is wrong, save as UTF-8.",)
    return ()
