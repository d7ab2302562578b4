"""A user's Python file: importing it, and locating its errors."""

import importlib
import sys
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from ndtstats.checked import checked
from ndtstats.errors import InputError, spelling_hint
from ndtstats.files import opened
from ndtstats.uncertainty.models.dependencies import imported_files, is_local

_MODULE_NAME = "ndtstats_user_model"
# One set for each file that is being imported.
_files_read: list[set[Path]] = []


@checked
class Script:
    """A user's Python file, imported so that it can be edited and read anew in one process.

    Its neighbours can be imported inside `active()`, and only there. So two studies can each
    have a `helper.py`.

    Args:
        path: The file.

    Example:
        >>> import colorsys
        >>> from ndtstats.uncertainty import Script
        >>> Script(colorsys.__file__).member("rgb_to_hsv")(1.0, 0.0, 0.0)
        (0.0, 1.0, 1.0)
    """

    def __init__(self, path: str | Path) -> None:
        path = Path(path)
        self.path = path.resolve()
        self.module = ModuleType(_MODULE_NAME)
        self.module.__file__ = str(self.path)
        self._modules = {_MODULE_NAME: self.module}
        self._search_path = [str(self.path.parent)]
        self._imported: set[Path] = set()
        importlib.invalidate_caches()
        with opened(path) as stream:
            source = stream.read()
        try:
            with self.active(), _recording_reads() as read:
                exec(compile(source, self.path, "exec", dont_inherit=True), vars(self.module))
        except (Exception, SystemExit) as error:
            raise InputError(f"Cannot import the model. {locate(error, self.path.name)}") from None
        data = {item for item in read if item.is_relative_to(self.path.parent) and is_local(item)}
        found = self._imported | data | imported_files(self.path)
        self.files = sorted(item for item in found if item.is_file() and item.suffix != ".pyc")

    @staticmethod
    def split(key: str, reference: str) -> tuple[str, str]:
        """The file and the function in "model.py:signal". An error begins with `key`."""
        file, _, name = reference.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(
                f'{key} must name a file and a function, as in "model.py:my_function"; '
                f"received {reference!r}."
            )
        return file, name

    @staticmethod
    def locate(error: BaseException, fallback: str) -> str:
        """The error, after the deepest line of the user's own code that led to it."""
        return locate(error, fallback)

    @checked
    def member(self, name: str) -> Any:
        """The function of that name."""
        members = {key: item for key, item in vars(self.module).items() if callable(item)}
        if name not in members:
            hint = spelling_hint(name, members) if members else "Define it there."
            raise InputError(f"{self.path} has no function {name!r}. {hint}")
        return members[name]

    @contextmanager
    def active(self) -> Iterator[None]:
        path, modules, no_bytecode = list(sys.path), set(sys.modules), sys.dont_write_bytecode
        sys.path[:0] = self._search_path
        sys.modules.update(self._modules)
        # Cached bytecode can outlive an edit made within the same second.
        sys.dont_write_bytecode = True
        try:
            with redirect_stdout(sys.stderr):
                yield
        finally:
            self._search_path = list((Counter(sys.path) - Counter(path)).keys())
            sys.path[:], sys.dont_write_bytecode = path, no_bytecode
            for name in sys.modules.keys() - modules:
                self._set_aside(name)

    def _set_aside(self, name: str) -> None:
        members = getattr(sys.modules[name], "__dict__", {})
        place = members.get("__file__") or next(iter(members.get("__path__", ())), None)
        if not isinstance(place, str) or name.startswith("ndtstats.") or not is_local(Path(place)):
            return
        self._imported.add(Path(place).resolve())
        if any(
            Path(place).absolute().is_relative_to(Path(e).absolute()) for e in self._search_path
        ):
            self._modules[name] = sys.modules.pop(name)


@contextmanager
def _recording_reads() -> Iterator[set[Path]]:
    """The files opened for reading: a table loaded at import is a part of the model."""
    _watch_opens()
    _files_read.append(set())
    try:
        yield _files_read[-1]
    finally:
        _files_read.pop()


@cache
def _watch_opens() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        is_read = _files_read and event == "open" and arguments[1] == "r"
        if is_read and isinstance(arguments[0], str | Path):
            _files_read[-1].add(Path(arguments[0]).absolute())

    sys.addaudithook(hook)


def _file_of(frame: FrameType) -> str:
    # A function that was sent to a worker has lost its file's name, but its globals have not.
    name = frame.f_code.co_filename
    return frame.f_globals.get("__file__", name) if name.startswith("<") else name


def locate(error: BaseException, fallback: str) -> str:
    """The error, after the deepest line of the user's own code that led to it."""
    what = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    frames = [
        (_file_of(frame), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not str(frame.f_globals.get("__name__")).startswith(("ndtstats.", "importlib"))
        and is_local(Path(frame.f_code.co_filename))
    ]
    return f"{frames[-1][0]}, line {frames[-1][1]}: {what}" if frames else f"{fallback}: {what}"
