"""The sub-commands. Each spells a study, runs it and prints. Imports stay light for --help."""

import inspect
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from ndtstats.cli.streams import stdout_to_stderr
from ndtstats.errors import InputError
from ndtstats.text import printable

# The sections that have a command of their name: what it is for, and its top-level keys.
SECTION_COMMANDS = {
    "pod": ("A POD curve, a90 and a90/95 from a table of inspections.", "unit", "seed"),
    "sizing": ("How well flaws are sized, from true and measured sizes.", "unit", "seed"),
    "sampling": ("Defective tubes left after a sample, and the sample that a goal needs.", "seed"),
    "ageing": ("Whether components age, from failures that are only seen at inspections.", "seed"),
}
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write the report, workbook and result.json here."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print result.json alone on standard output.")]


def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Out = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replace the study's seed.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run every section of a study file.

    A study file can run code: run only those that you trust.
    """
    _execute(study, out, as_json, seed)


def section_command(section: str) -> Callable[..., None]:
    from ndtstats.cli.flags import flags_of, study_from

    flags = flags_of(section, *SECTION_COMMANDS[section][1:])

    def command(*, out: Out = None, as_json: AsJson = False, **given: Any) -> None:
        _execute(study_from(section, flags, given), out, as_json)

    *common, _ = inspect.signature(command).parameters.values()
    parameters = [*(flag.parameter() for flag in flags), *common]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _execute(study: Any, out: Path | None, as_json: bool, seed: int | None = None) -> None:
    from ndtstats.cli.terminal import Notices, ProgressLine, print_summary
    from ndtstats.workflow import run_study

    notices, logger = logging.StreamHandler(), logging.getLogger("ndtstats")
    notices.setFormatter(Notices())
    logger.addHandler(notices)
    try:
        with stdout_to_stderr() if as_json else nullcontext():
            result = run_study(study, out=out, seed=seed, progress=ProgressLine())
    except KeyboardInterrupt:
        print("Interrupted. Run the same command to start again or resume.", file=sys.stderr)
        raise typer.Exit(130) from None
    finally:
        logger.removeHandler(notices)
    if as_json:
        sys.stdout.write(result.to_json())
        sys.stdout.flush()
    else:
        print_summary(result, out)


def app(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where the app reads and keeps files.")
    ] = Path(),
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="By default, any that is free.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Work by pointing and clicking, in your browser. It needs no network."""
    import webbrowser

    from ndtstats.app import serve

    def ready(address: str) -> None:
        print(f"Open {address}\nKeep the address to yourself. Ctrl-C stops the app.", flush=True)
        if not no_browser:
            # A browser in the terminal would hold up the server that it waits for.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(folder, port=port, ready=ready)


def init(
    path: Annotated[
        Path, typer.Argument(metavar="[PATH]", help="A .toml file to write, or a folder for it.")
    ] = Path("study.toml"),
) -> None:
    """Write a commented starter study, which runs as it is.

    Its questions are those to ask the inspection's experts.
    """
    from ndtstats.files import write_atomic
    from ndtstats.workflow import Study

    target = path if path.suffix.lower() == ".toml" else path / "study.toml"
    if target.exists():
        raise InputError(f"{target} exists, and is not overwritten. Name another file or folder.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {target.parent}: {error.strerror}.") from None
    write_atomic(target, Study.starter())
    print(printable(f"Wrote {target}. Answer its questions, then give it to `ndtstats run`."))
