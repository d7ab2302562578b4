"""Finding a solver's program, and giving it arguments safely, on Windows too."""

import os
import re
import shutil
from pathlib import Path
from sys import platform

from ndtstats.errors import InputError
from ndtstats.uncertainty.models.base import RunFailedError


def find_program(name: str, folder: Path) -> str:
    """In `folder`, or else on the PATH. Windows starts only files with certain endings."""
    listed = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").lower()
    endings = tuple(filter(None, listed.split(";"))) if platform == "win32" else ("",)
    for option in (f"{folder / name}{ending}" for ending in ("", *endings)):
        if (
            option.lower().endswith(endings)
            and Path(option).is_file()
            and os.access(option, os.X_OK)
        ):
            return option
    if (found := shutil.which(name)) is None:
        raise InputError(
            f"The program {name!r} is neither in {folder} nor on the PATH, or it is not "
            "executable. Give each argument as an item of its own; for a Python script, write "
            '["{{python}}", "script.py"].'
        )
    return str(Path(found).absolute())


def safe_arguments(command: list[str]) -> list[str]:
    """Windows gives a batch file's arguments to its shell, whatever the caller asks."""
    is_batch = command[0].lower().endswith((".bat", ".cmd"))
    if is_batch and (sign := re.search(r'[&|<>^%"\r\n]', " ".join(command[1:]))):
        raise RunFailedError(f"A batch file cannot be given {sign[0]!r}. Pass it in a template.")
    return command
