"""`ndtstats run`."""

from pathlib import Path
from typing import Annotated

import typer

from ndtstats.cli.commands.shared import AsJson, Out, Seed, execute


def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Out = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Run every section of a study file.

    A study file can run code: run only those that you trust.
    """
    from ndtstats.workflow.runner import run_file

    execute(lambda: run_file(study, out=out, seed=seed), out=out, as_json=as_json)
