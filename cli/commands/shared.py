"""The flags that commands share, and the way from flags to printed results."""

import sys
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ndtstats.cli.streams import stdout_to_stderr

if TYPE_CHECKING:
    from ndtstats.workflow.outcome import StudyResult

Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Write report.html, result.json, tables and figures here."
    ),
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Seed of everything random.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print result.json alone on standard output.")]
Sheet = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="Sheet of a workbook: its name or position."),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="Encoding of a text file, such as cp1251."),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="MARK", help="Decimal mark in the file: '.' or ','."),
]


def option(metavar: str | None, text: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def execute(work: Callable[[], "StudyResult"], *, out: Path | None, as_json: bool) -> None:
    """Run a study, and print its summary or its JSON."""
    try:
        with stdout_to_stderr() if as_json else nullcontext():
            result = work()
    except KeyboardInterrupt:
        print("Interrupted. Run the same command to start again or resume.", file=sys.stderr)
        raise typer.Exit(130) from None
    if as_json:
        sys.stdout.write(result.to_json())
        sys.stdout.flush()
    else:
        from ndtstats.cli.terminal import print_summary

        print_summary(result, out)


def execute_flags(
    sections: Mapping[str, Any],
    *,
    out: Path | None,
    seed: int | None,
    as_json: bool,
    flags: Mapping[str, str] | None = None,
) -> None:
    """Run the study that a command's flags spell. `flags` maps a key to a flag named otherwise."""
    from ndtstats.workflow.runner import run_flags

    settings = _without_none({**sections, "seed": seed})
    execute(lambda: run_flags(settings, flags or {}, out=out), out=out, as_json=as_json)


def _without_none(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _as_in_toml(value) for key, value in settings.items() if value is not None}


def _as_in_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return _without_none(value)
    if isinstance(value, list | tuple):
        return [_as_in_toml(item) for item in value]
    return str(value) if isinstance(value, Path) else value
