"""Turns an argument of the wrong type into an InputError that names it."""

import functools
import inspect
import reprlib
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from ndtstats.errors import InputError, NdtstatsError

_Public = TypeVar("_Public", bound=Callable[..., Any])
_WORDS: dict[Any, tuple[str, Any]] = {
    bool: ("True or False", Real),
    int: ("a whole number", Real),
    float: ("a number", Real),
    str: ("text", str),
    Path: ("a path", str | Path),
    type(None): ("None", type(None)),
}


def checked(public: _Public) -> _Public:
    """Mark a public function, method or class.

    Its annotations are read only after a call has failed, so a right call costs nothing and any
    value that works is still taken. Only text given for a switch is refused first: "no" is true.
    """
    target = public.__init__ if inspect.isclass(public) else public
    switches = [
        name
        for name, hint in target.__annotations__.items()
        if hint in (bool, bool | None) and name != "return"
    ]

    @functools.wraps(target)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name in switches:
            if isinstance(keywords.get(name), str):
                raise InputError(f"{name} must be True or False; received {keywords[name]!r}.")
        try:
            return target(*arguments, **keywords)
        except (TypeError, AttributeError, LookupError, ValueError) as error:
            fault = (
                None if isinstance(error, NdtstatsError) else _fault(target, arguments, keywords)
            )
            if fault is None:
                raise
            raise InputError(fault) from error

    if inspect.isclass(public):
        public.__init__ = call  # type: ignore[method-assign]
        return public
    return typing.cast(_Public, call)


def _fault(target: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> str | None:
    try:
        given = inspect.signature(target).bind(*arguments, **keywords)
    except TypeError:
        return None  # a wrong call rather than a wrong type, of which Python's message says enough
    for name, value in given.arguments.items():
        kind = given.signature.parameters[name].kind
        hint = _resolved(target.__annotations__.get(name, Any), target)
        if kind is inspect.Parameter.VAR_KEYWORD:
            entries = list(value.items())
        else:
            many = kind is inspect.Parameter.VAR_POSITIONAL
            entries = [(name, each) for each in (value if many else [value])]
        for label, each in entries:
            if expected := _expected(hint, each):
                return f"{label} must be {expected}; received {reprlib.repr(each)}."
    return None


def _resolved(hint: Any, target: Any) -> Any:
    """A hint in quotes, where a name imported only for type checkers stands for its class."""

    class Names(dict[str, Any]):
        def __missing__(self, name: str) -> Any:
            scope = __builtins__ | getattr(target, "__globals__", {})  # type: ignore[operator]
            return scope[name] if name in scope else type(name, (), {})

    try:
        return eval(hint, {}, Names()) if isinstance(hint, str) else hint
    except (AttributeError, TypeError):
        return Any


def _expected(hint: Any, value: Any) -> str | None:
    """What `value` should have been, or None if it suits `hint`."""
    origin, inner = typing.get_origin(hint) or hint, typing.get_args(hint)
    if hint is _array_like() or (origin is not hint and origin.__name__ == "ndarray"):
        return None if _is_array(value) else "a number or a list of them"
    if origin in (typing.Union, types.UnionType):
        if _is_array_union(inner):
            return (
                None if value is None and type(None) in inner else _expected(_array_like(), value)
            )
        wanted = [_expected(member, value) for member in inner]
        return " or ".join(dict.fromkeys(map(str, wanted))) if all(wanted) else None
    if origin is typing.Literal:
        suits = isinstance(value, str | int) and value in inner
        return None if suits else " or ".join(map(repr, inner))
    if origin is Any or not inspect.isclass(origin) or getattr(origin, "_is_protocol", False):
        return None
    return _expected_of_class(origin, inner, value)


def _expected_of_class(kind: type, inner: tuple[Any, ...], value: Any) -> str | None:
    if kind in _WORDS:
        words, taken = _WORDS[kind]
        return None if isinstance(value, taken) else words
    if kind.__name__ == "Callable":
        return None if callable(value) else "a function"
    if issubclass(kind, Mapping):
        if not isinstance(value, Mapping):
            return "a dict"
        return _expected_of_entries("a dict", inner[-1:], value.values())
    if issubclass(kind, Iterable) and not kind.__module__.startswith("ndtstats"):
        if not isinstance(value, Iterable) or isinstance(value, str):
            return "a list"
        return _expected_of_entries("a list", inner[:1], value)
    ancestors = {each.__name__ for each in type(value).__mro__}
    return None if kind.__name__ in ancestors else f"a {kind.__name__}"


def _expected_of_entries(whole: str, hints: tuple[Any, ...], values: Iterable[Any]) -> str | None:
    wanted = (_expected(hint, value) for hint in hints for value in values)
    return next((f"{whole} in which each entry is {each}" for each in wanted if each), None)


def _array_like() -> Any:
    from numpy.typing import ArrayLike

    return ArrayLike


def _is_array_union(members: tuple[Any, ...]) -> bool:
    return any(getattr(member, "__name__", "") == "_SupportsArray" for member in members)


def _is_array(value: Any) -> bool:
    import numpy as np

    try:
        return np.asarray(value).dtype.kind in "biuf"
    except ValueError:
        return False
