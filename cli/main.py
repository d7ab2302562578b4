"""The `ndtstats` command: its sub-commands, and how every run ends."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from ndtstats import __version__
from ndtstats.cli import commands
from ndtstats.errors import InputError, explain
from ndtstats.text import printable


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ndtstats {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How reliable a non-destructive inspection is, and what it may have missed."""


def build_app(arguments: Sequence[str]) -> typer.Typer:
    # Plain help starts faster than Rich's, and keeps [section] names as they are written.
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.command()(commands.run)
    for section, (purpose, *_) in commands.SECTION_COMMANDS.items():
        # Only a command that is called needs its flags, and so the schema.
        command = commands.section_command(section) if section in arguments else lambda: None
        app.command(section, help=purpose)(command)
    app.command()(commands.app)
    app.command()(commands.init)
    return app


def main(argv: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0 when done, 2 on bad input, 130 on Ctrl-C and 1 on anything else."""
    if argv is None:
        # Imports make many lasting objects, which a short command should not keep rescanning.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        app = build_app(sys.argv[1:] if argv is None else argv)
        typer.main.get_command(app).main(args=argv, prog_name="ndtstats")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if os.environ.get("NDTSTATS_DEBUG"):
            import traceback

            traceback.print_exc()
        print(printable(f"Error: {explain(error)}"), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    sys.exit(0)
