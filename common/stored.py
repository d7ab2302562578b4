"""The saved format: strict JSON that carries a version."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.errors import InputError

FORMAT = 1


def plain(value: Any) -> Any:
    """Only JSON's types. A number that is not finite becomes None."""
    if isinstance(value, np.ndarray):
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if finite else plain(value.tolist())
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if hasattr(value, "_document"):
        return plain(value._document())
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.as_posix() if isinstance(value, Path) else value


def to_json(document: Any) -> str:
    """Indented JSON, with each list of numbers on one line."""
    return _layout(plain(document), "") + "\n"


def _layout(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value:
        rows = [f"{inner}{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list | str):
        rows = [inner + _layout(item, inner) for item in value]
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def from_json(text: str | bytes, source: str) -> dict[str, Any]:
    """A stored document of a format that this release reads."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source} is not valid JSON ({error}). Give a file that ndtstats wrote."
        ) from None
    check_format(document.get("format") if isinstance(document, dict) else None, source)
    return document


def check_format(version: object, source: str, newest: int = FORMAT) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"{source} has no format version. Give a file that ndtstats wrote.")
    if version > newest:
        raise InputError(
            f"{source} has format {version}, and this release reads up to format {newest}. "
            "Upgrade ndtstats to open it."
        )
