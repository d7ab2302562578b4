"""The schema as plain descriptions, from which flags, help and web forms are made."""

import types
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ndtstats.workflow.schema.problems import KeyPath

_KINDS = {bool: "switch", int: "whole", float: "number", str: "text"}


@dataclass(kw_only=True)
class Shape:
    """What a value may be: one of `kinds` or `words`, a table, a list, or entries by name."""

    kinds: list[str] = field(default_factory=list)
    words: list[Any] = field(default_factory=list)
    table: list["Option"] = field(default_factory=list)
    listed: "Shape | None" = None
    named: "Shape | None" = None
    length: int | None = None  # of a list that must have just so many entries


@dataclass(kw_only=True)
class Option(Shape):
    """One key of a study, as `option` declared it."""

    key: str
    label: str
    help: str
    default: Any
    required: bool
    flag: str | Literal[False] | None = None
    main: bool = False
    picks: str | None = None


def picked(
    kind: str, shape: Shape, value: Any, path: KeyPath = (), picks: str | None = None
) -> Iterator[tuple[KeyPath, str]]:
    """Each text under a key that picks `kind`, with its path. `value` need not be valid."""
    if isinstance(value, str) and picks == kind:
        yield path, value
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from picked(kind, shape.listed or shape, item, (*path, index), picks)
    elif isinstance(value, dict):
        while shape.listed and not (shape.table or shape.named):  # one entry may stand for a list
            shape = shape.listed
        options = {option.key: option for option in shape.table}
        for key, item in value.items():
            inner = options.get(key) or shape.named or Shape()
            marked = picks if picks == kind else getattr(inner, "picks", None)
            yield from picked(kind, inner, item, (*path, key), marked)


@cache
def options_of(model: type[BaseModel]) -> list[Option]:
    return [_option(info.alias or key, info) for key, info in model.model_fields.items()]


def _option(key: str, info: FieldInfo) -> Option:
    default = info.default if isinstance(info.default, str | int | float) else None
    extra: Any = info.json_schema_extra or {}
    option = Option(
        key=key,
        label=info.title or key.replace("_", " ").capitalize(),
        help=info.description or "",
        default=default,
        required=info.is_required(),
        **extra,
    )
    _describe(option, info.annotation, info.metadata)
    return option


def _describe(shape: Shape, annotation: Any, limits: list[Any]) -> Shape:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        _describe(shape, inner[0], [*limits, *inner[1:]])
    elif origin in (Union, types.UnionType):
        for member in inner:
            _describe(shape, member, limits)
    elif origin is Literal:
        shape.words += inner
    elif origin in (list, tuple):
        shape.listed = _describe(shape.listed or Shape(), inner[0], [])
        lengths = list(_lengths(limits))
        shape.length = lengths[0] if len(lengths) == 2 and len(set(lengths)) == 1 else None
    elif origin is dict:
        shape.named = _describe(Shape(), inner[1], [])
    elif annotation in _KINDS:
        shape.kinds.append(_KINDS[annotation])
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        known = {option.key for option in shape.table}
        shape.table += [option for option in options_of(annotation) if option.key not in known]
    return shape


def _lengths(limits: list[Any]) -> Iterator[int]:
    for limit in limits:
        yield from _lengths(getattr(limit, "metadata", []))
        yield from (
            getattr(limit, end) for end in ("min_length", "max_length") if hasattr(limit, end)
        )
