"""A section's flags and their help, made from its schema; and the study that given flags spell."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any

import typer

from ndtstats.errors import InputError
from ndtstats.workflow import Study

_FILE = "FILE"


@dataclass
class Flag:
    """`options` holds one key, or two lists that a flag fills in step, as in `5=0.2`."""

    spelling: str
    parent: tuple[str, ...]
    options: list[Any] = field(default_factory=list)

    @property
    def halves(self) -> list[Any]:
        """The shapes on each side of "=", if the flag takes pairs."""
        first = self.options[0]
        if len(self.options) > 1:
            return [option.listed for option in self.options]
        if first.named:
            return [first, first.named]
        return first.listed.table[:2] if first.listed else []

    def parameter(self) -> inspect.Parameter:
        option = self.options[0]
        name = self.spelling.strip("-").replace("-", "_").lower() + "_"
        kind, metavar = self._type()
        if self.spelling == _FILE:
            declared = typer.Argument(metavar=_FILE, help=option.help)
        else:
            declared = typer.Option(self.spelling, metavar=metavar, help=self._help())
        default = False if kind is bool else None
        annotation = Annotated[kind if kind is bool else kind | None, declared]  # type: ignore[valid-type]
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
        )

    def _type(self) -> tuple[Any, str | None]:
        option = self.options[0]
        shape = option.listed or option
        if self.halves:
            return list[str], "NAME=VALUE" if option.named else "N=VALUE"
        if shape.kinds == ["switch"] and not shape.words:
            return bool, None
        single = None if shape.words else {"whole": int, "number": float}.get("".join(shape.kinds))
        kind: Any = single or str
        metavar = {"column": "COL", "file": _FILE}.get(option.picks) or (
            "N" if kind is int else "X" if "number" in shape.kinds else "NAME"
        )
        if option.length == 2:
            return tuple[kind, kind], "LOW HIGH"
        return list[kind] if option.listed else kind, metavar

    def _help(self) -> str:
        option = self.options[0]
        words = [f"{each} (default)" if each == option.default else each for each in option.words]
        if words and not option.kinds:
            return f"{option.help} One of: {', '.join(words)}."
        if words:
            return f"{option.help} It may also be: {', '.join(words)}."
        stated = option.default is not None and not isinstance(option.default, bool)
        return f"{option.help} Default: {option.default}." if stated else option.help

    def entries(self, given: Any) -> dict[str, Any]:
        """The keys that this flag sets in its table."""
        first = self.options[0]
        if not self.halves:
            if not first.listed:
                return {first.key: _value(first, given)}
            values = [_value(first.listed, each) for each in given]
            return {first.key: values[0] if first.kinds and len(values) == 1 else values}
        pairs = [self._pair(each) for each in given]
        if len(self.options) > 1:
            sides = map(list, zip(*pairs, strict=True))
            return {option.key: side for option, side in zip(self.options, sides, strict=True)}
        if first.named:
            return {first.key: dict(pairs)}
        keys = [half.key for half in self.halves]
        return {first.key: [dict(zip(keys, pair, strict=True)) for pair in pairs]}

    def _pair(self, text: str) -> tuple[Any, Any]:
        left, equals, right = text.partition("=")
        if not equals:
            example = "lift_off=0.5" if self.options[0].named else "5=0.2"
            example = example if "number" in self.halves[1].kinds else '5="some words"'
            raise InputError(f"{self.spelling} cannot be {text!r}. Write a pair, as in {example}.")
        return _value(self.halves[0], left.strip()), _value(self.halves[1], right.strip())


def _value(shape: Any, given: Any) -> Any:
    """Text becomes a number where the key takes one. In a column's name, digits stay text."""
    if isinstance(given, str) and not {"text", "whole"} <= set(shape.kinds):
        for kind in ("whole", "number"):
            with suppress(ValueError):
                if kind in shape.kinds:
                    return int(given) if kind == "whole" else float(given)
    return given


def flags_of(section: str, *top_level: str) -> list[Flag]:
    options, flags = Study.options(), dict[str, Flag]()
    found = [
        *_flagged((section,), options[section].table),
        *_flagged((), map(options.get, top_level)),
    ]
    for spelling, parent, option in found:
        flags.setdefault(spelling, Flag(spelling, parent)).options.append(option)
    # What most users need comes first.
    return sorted(flags.values(), key=lambda flag: len(flag.parent) > 1 or not flag.options[0].main)


def _flagged(parent: tuple[str, ...], options: Any) -> Iterator[tuple[str, tuple[str, ...], Any]]:
    for option in options:
        plain = _FILE if option.key == "table" else "--" + option.key.replace("_", "-")
        if option.table:
            yield from _flagged((*parent, option.key), option.table)
        if option.flag or (option.flag is None and len(parent) <= 1 and not option.table):
            yield option.flag or plain, parent, option


def study_from(section: str, flags: list[Flag], given: Mapping[str, Any]) -> Study:
    """Errors name the flag, and not the key."""
    settings: dict[str, Any] = {section: {}}
    for flag in flags:
        value = given[flag.parameter().name]
        if value is not None and value is not False and value != []:
            table = settings
            for key in flag.parent:
                table = table.setdefault(key, {})
            table |= flag.entries(value)

    def name(path: tuple[str | int, ...]) -> str:
        keys = tuple(key for key in path if isinstance(key, str))
        spelled = [
            flag.spelling
            for flag in flags
            for option in flag.options
            if all(a == b for a, b in zip((*flag.parent, option.key), keys, strict=False))
        ]
        return "" if keys in ((), (section,)) else ", ".join(dict.fromkeys(spelled)) or keys[-1]

    return Study.check(settings, name)
