"""`ndtstats init`."""

from pathlib import Path
from typing import Annotated

import typer

from ndtstats.errors import InputError


def init(
    path: Annotated[
        Path, typer.Argument(metavar="[PATH]", help="A .toml file to write, or a folder for it.")
    ] = Path("study.toml"),
) -> None:
    """Write a commented starter study, which runs as it is.

    Its questions are those to ask the inspection's experts.
    """
    from importlib.resources import files

    from ndtstats.files import write_atomic
    from ndtstats.text import printable

    target = path if path.suffix.lower() == ".toml" else path / "study.toml"
    if target.exists():
        raise InputError(f"{target} exists, and is not overwritten. Name another file or folder.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {target.parent}: {error.strerror}.") from None
    write_atomic(target, (files("ndtstats.workflow") / "starter.toml").read_bytes())
    print(printable(f"Wrote {target}. Answer its questions, then give it to `ndtstats run`."))
