"""A digest of a Python callable that is the same in every process, unlike its pickle."""

import dis
import hashlib
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from operator import attrgetter
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from ndtstats.errors import InputError
from ndtstats.uncertainty.models.base import packed
from ndtstats.uncertainty.models.dependencies import module_files

_PLAIN = (bool, int, float, complex, str, bytes, type(None), type(...))


class Survey:
    """Code that a worker would import counts by its name, and its source is among `files`.

    Code of a script or a notebook counts by its instructions and by the values that it uses, so
    an edit elsewhere in the script changes nothing. `texts` are the strings met on the way.
    """

    def __init__(self, model: Any) -> None:
        self.files: set[Path] = set()
        self.texts: set[str] = set()
        # Each object is held, so that no other takes its id.
        self._met: dict[int, tuple[Any, str]] = {}
        try:
            self.digest = self._digest(model)
        except RecursionError:  # Too deep to follow, so no stored run is known to be its own.
            self.digest = uuid.uuid4().hex

    def _digest(self, item: Any) -> str:
        if type(item) in _PLAIN:
            if isinstance(item, str):
                self.texts.add(item)
            return repr(item)
        if id(item) not in self._met:
            self._met[id(item)] = item, "itself"
            parts = [type(item).__name__, *map(self._digest, self._parts(item))]
            self._met[id(item)] = item, hashlib.sha256(ascii(parts).encode()).hexdigest()
        return self._met[id(item)][1]

    def _parts(self, item: Any) -> Any:
        kind = type(item)
        if kind in (list, tuple):
            return item
        if kind in (dict, MappingProxyType):
            return item.items()
        if kind in (set, frozenset):
            return sorted(map(self._digest, item))
        if kind is np.ndarray and not item.dtype.hasobject:
            return str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).digest()
        if isinstance(item, PurePath):
            return [str(item)]
        if isinstance(item, CodeType):
            return item.co_code, item.co_consts, item.co_names, item.co_varnames
        if isinstance(item, ModuleType):
            self.files |= module_files(item.__name__)
            return [item.__name__]
        if isinstance(item, FunctionType | type):
            return self._name(item) or self._definition(item)
        return self._state(item)

    def _name(self, item: Any) -> list[str] | None:
        """By which it can be imported."""
        module = sys.modules.get(item.__module__)
        with suppress(AttributeError):
            is_there = (
                item.__module__ == "builtins" or attrgetter(item.__qualname__)(module) is item
            )
            if module and module.__name__ != "__main__" and is_there:
                self.files |= module_files(module.__name__)
                return [module.__name__, item.__qualname__]
        return None

    def _definition(self, item: Any) -> Any:
        if isinstance(item, type):
            # Python keeps its own records under such names, and fills some of them in later.
            return item.__bases__, {
                name: member
                for name, member in vars(item).items()
                if callable(getattr(member, "__func__", member))
                or not name.startswith(("__", "_abc_"))
            }
        codes = list(_codes(item.__code__))
        steps = (step for code in codes for step in dis.get_instructions(code))
        self.files.update(*(module_files(s.argval) for s in steps if s.opname == "IMPORT_NAME"))
        names = {name for code in codes for name in code.co_names}
        used = {name: item.__globals__[name] for name in sorted(names & item.__globals__.keys())}
        cells = [
            cell.cell_contents for cell in item.__closure__ or () if ": empty>" not in repr(cell)
        ]
        return item.__code__, item.__defaults__, item.__kwdefaults__, used, cells, vars(item)

    def _state(self, item: Any) -> Any:
        if isinstance(item, property):
            return [item.fget]
        if isinstance(item, staticmethod | classmethod | cached_property):
            return [getattr(item, "__func__", None) or getattr(item, "func", None)]
        # SciPy's laws hold NumPy's global generator, which each run seeds anew.
        if item is np.random.random.__self__:  # type: ignore[attr-defined]
            return []
        try:
            reduced = item.__reduce_ex__(4)
        except Exception:  # The user's objects may raise anything.
            with suppress(InputError):
                return [packed(item, "")]
            return []  # No worker can be sent this, so none of its runs is ever stored.
        if isinstance(reduced, str):
            return reduced, getattr(item, "__wrapped__", None)
        return *reduced[:3], *(list(entries or ()) for entries in reduced[3:5])


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _codes(each)
