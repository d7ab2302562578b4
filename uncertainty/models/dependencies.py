"""The files that a model's code depends on, found by reading it."""

import ast
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import all_suffixes
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ndtstats.uncertainty.models.process_output import decoded

_SHELLS = (".sh", ".bash", ".csh", ".ksh", ".zsh", ".bat", ".cmd", ".ps1")
_SCRIPTS = (*_SHELLS, ".py", ".m", ".jl", ".r", ".pl", ".rb", ".tcl", ".lua", ".js", ".awk", ".edp")
_SOURCES = (".c", ".cpp", ".h", ".f", ".f90", ".jar")
# Programs and libraries of Linux, Windows and macOS.
_MAGIC = (b"\x7fELF", b"MZ\x90", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_SYSTEM = ("/bin", "/sbin", "/usr/bin", "/usr/sbin", os.environ.get("SYSTEMROOT", "/bin"))
_COMMENT = re.compile(r"^\s*(#|::|rem\s).*", re.MULTILINE | re.IGNORECASE)
_VARIABLE = re.compile(r"\$\{[^}]*\}|\$\w+|%~dp0|%\w+%")
_WORD = re.compile(r"[^\s\"'`=;|&<>(),]+")
_QUOTED = re.compile(r"""(?=(?:"|'|\0)([^"'\n\0]+)["'])""")
_LONGEST_SCRIPT = 1_000_000


def is_local(path: Path) -> bool:
    """True for a user's own file, False for one of Python or of an installed library."""
    libraries = Path(ast.__file__).parent, Path(np.__file__).parents[1]
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not (installed or any(map(path.is_relative_to, libraries)))


def is_this_python(program: str | Path) -> bool:
    """Whether it is the running interpreter, under any of its names."""
    path, own = Path(program), Path(sys.executable)
    return path.parent == own.parent and path.exists() and path.samefile(own)


def imported_files(script: Path, *, anywhere: bool = False) -> set[Path]:
    """A script and the modules that it imports, even inside a function.

    They lie beside it; or, with `anywhere`, in any of the user's own folders on the path.
    """
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            for stem in _import_targets(path, script.parent, anywhere):
                options = [stem / "__init__.py", *(Path(f"{stem}{end}") for end in all_suffixes())]
                waiting += [option for option in options if option.is_file()]
    return found


def module_files(name: str) -> set[Path]:
    """The files of one of the user's own modules or packages, and of all that they import."""
    if name.partition(".")[0] in ("ndtstats", "__main__", ""):
        return set()
    if file := getattr(sys.modules.get(name), "__file__", None):
        stems = [Path(file)] if is_local(Path(file)) else []
    else:
        stems = [root.joinpath(*name.split(".")) for root in _local_roots(name.partition(".")[0])]
    folders = [stem.parent if stem.name == "__init__.py" else stem for stem in stems]
    sources = [p for stem in stems for p in (stem, stem.with_suffix(".py")) if p.is_file()]
    sources += [path for folder in folders if folder.is_dir() for path in folder.rglob("*.py")]
    return {path for source in sources for path in imported_files(source, anywhere=True)}


def named_files(
    files: Iterable[Path], texts: Iterable[str] = (), folders: Iterable[Path] = ()
) -> tuple[set[Path], set[Path]]:
    """The code, and then the other files, that `texts` and the scripts among `files` lead to.

    A wrapper names its solver, which may name more. A file that is not code may be an output.
    """
    given, folders = {path.resolve() for path in files}, list(folders)
    met: set[Path] = set()
    code: set[Path] = set()
    readable: set[Path] = set()
    waiting = given | _existing([word for text in texts for word in _words(text)], folders)
    while waiting:
        met.add(path := waiting.pop())
        if path.suffix != ".log" and (start := _start(path)) is not None:
            readable.add(path)
            is_script = path.suffix.lower() in _SCRIPTS or start.startswith(b"#!")
            if is_script or path.suffix.lower() in _SOURCES or start.startswith(_MAGIC):
                code.add(path)
            # A wrapper that is given to a shell needs neither a suffix nor a first line.
            if is_script or (path in given and not path.suffix and path not in code):
                waiting |= _named_by(path, start, folders) - met
    return code - given, readable - code - given


def _start(path: Path) -> bytes | None:
    with suppress(OSError), path.open("rb") as stream:
        return stream.readline(100)
    return None


def _named_by(script: Path, start: bytes, folders: list[Path]) -> set[Path]:
    folders = [script.parent, *folders]
    if not is_local(script) or script.stat().st_size > _LONGEST_SCRIPT:
        return set()
    if script.suffix == ".py" or b"python" in start:
        modules = {path.resolve() for path in imported_files(script, anywhere=True)}
        strings = _strings(script)
        # Within a longer string, only a script counts: it may be in a line for the shell.
        inner = [word for text in strings for word in _words(text) if word.endswith(_SCRIPTS)]
        return modules | _existing([*strings, *inner], folders)
    words = _words(_COMMENT.sub("", decoded(script.read_bytes())))
    on_path = [found for word in words if word.isidentifier() and (found := shutil.which(word))]
    return _existing([*words, *on_path, *(f"{word}.py" for word in words)], folders)


def _words(text: str) -> set[str]:
    """All that might be a path, less any variable that it starts with."""
    text = _VARIABLE.sub("\0", text)
    pieces = {text, *_QUOTED.findall(text), *_WORD.findall(text)}
    return {word for piece in pieces for word in piece.split("\0") if 0 < len(word) < 260}


def _existing(words: list[str], folders: list[Path]) -> set[Path]:
    """What follows a variable looks like an absolute path, and may follow a folder named apart."""
    relative = {word.replace("\\", "/").lstrip("/") for word in words} - {""}
    folders = [*folders, *(Path(word) for word in words if _is_absolute(word) and len(word) > 1)]
    folders = [*folders, *(folder / word for folder in folders for word in relative)]
    inside = [folder / word for folder in filter(os.path.isdir, set(folders)) for word in relative]
    found = filter(os.path.isfile, [*inside, *map(Path, filter(_is_absolute, words))])
    return {path.resolve() for path in found if not _is_tool(path)}


def _is_absolute(word: str) -> bool:
    # Asking after a network path could take seconds, and "//" also starts a comment.
    return Path(word).is_absolute() and not word.startswith("//")


def _is_tool(path: Path) -> bool:
    """The system's own programs, and Python, count as installed libraries."""
    folders = (*_SYSTEM, "/dev", "/proc", "/sys", "/etc", str(Path(sys.executable).parent))
    return any(map(path.is_relative_to, folders)) or bool(
        re.fullmatch(r"python[\d.]*(\.exe)?", path.name)
    )


def _nodes(script: Path) -> Iterator[ast.AST]:
    with suppress(OSError, SyntaxError, ValueError):  # Compiled code has no source to follow.
        yield from ast.walk(ast.parse(script.read_bytes()))


def _strings(script: Path) -> list[str]:
    nodes = list(_nodes(script))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    return [value for value in constants if isinstance(value, str) and value]


def _import_targets(path: Path, root: Path, anywhere: bool) -> Iterator[Path]:
    for node in _nodes(path):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level = min(getattr(node, "level", 0), len(path.parents))
            for alias in node.names:
                parts = f"{getattr(node, 'module', None) or ''}.{alias.name}".strip(".").split(".")
                far = _local_roots(parts[0]) if anywhere and not level else []
                for base in (path.parents[level - 1] if level else root, *far):
                    yield from (base.joinpath(*parts[:end]) for end in range(1, len(parts) + 1))


def _local_roots(package: str) -> list[Path]:
    with suppress(ImportError, ValueError):
        if package != "ndtstats" and (spec := find_spec(package)):
            places = spec.submodule_search_locations or [spec.origin or ""] * spec.has_location
            return [Path(place).parent for place in places if is_local(Path(place))]
    return []
