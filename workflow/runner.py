"""Runs a study: every section is checked, then each works in turn, then results are written."""

from collections.abc import Callable, Mapping
from importlib import import_module
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.arguments import check_count
from ndtstats.checked import checked
from ndtstats.errors import ComputationError, InputError
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.outcome import StudyResult, reporting, versions
from ndtstats.workflow.schema.problems import KeyPath, dotted
from ndtstats.workflow.schema.study import SERVE_THE_MODEL, Study
from ndtstats.workflow.study_file import read_study_file

__all__ = ["run_study"]

# Under these keys, a dict is a table's columns and not more keys.
_TABLE_KEYS = ("table", "results")


@checked
def run_study(
    study: str | Path | Mapping[str, Any] | Study,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    folder: str | Path | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> StudyResult:
    """Do what `ndtstats run` does, without the summary. A study can run code.

    Args:
        study: A study file, or its keys as a dict. In a dict, a `table` may be a DataFrame or a
            dict of columns, `saved` a POD curve, `python` a function, and a law one of SciPy's.
        out: A folder for the report, result.json, the workbook, tables and figures.
        seed: Replaces the study's seed.
        folder: Where the files that the study names are. By default beside a study file, or in
            the working folder.
        progress: Called now and then with what is being done, how much is done, and of how much.

    Returns:
        The results of every section, with their warnings.

    Example:
        >>> result = run_study({"sampling": {"tubes": 10_000, "inspected": 50, "found": 0}})
        >>> round(result["sampling"]["left"]["mean"])  # Roussel and Cizelj give 191
        191
    """
    context = Context(folder=Path(), seed=0, out=None if out is None else Path(out))
    warnings: tuple[str, ...] = ()
    if isinstance(study, Mapping):
        study = Study.check(_as_in_toml(study, (), context.given))
    elif not isinstance(study, Study):
        file = read_study_file(Path(study))
        study, warnings = Study.check(file.settings, place=file.place), file.warnings
        context.study_file, context.folder = file.path, file.path.parent
        context.input_hashes[file.path.name] = file.sha256
    _check_sections(study, context.study_file or "The study")
    if seed is not None:
        study = study.model_copy(update={"seed": check_count("The seed", seed)})
    context.seed, context.unit = study.seed, study.unit
    context.folder = context.folder if folder is None else Path(folder)
    context.progress = progress or context.progress
    try:
        return _run(study, context, warnings)
    finally:
        if context.simulation:
            context.simulation.close()


def _run(study: Study, context: Context, warnings: tuple[str, ...]) -> StudyResult:
    if context.out is None:
        return _work(study, context, _prepare(study, context), warnings)
    with reporting().OutputFolder(context.out) as output:
        jobs = _prepare(study, context)
        output.protect(_inputs(context))
        result = _work(study, context, jobs, warnings)
        output.protect(_inputs(context))
        return reporting().write_results(result, output)


def _as_in_toml(value: Any, path: KeyPath, given: dict[str, Any]) -> Any:
    """Only what a study file could hold. Any other object goes into `given`, and leaves a name."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, PathLike):
        return fspath(value)
    if not (path and path[-1] in _TABLE_KEYS):
        if isinstance(value, Mapping):
            kept = {key: item for key, item in value.items() if item is not None}
            return {key: _as_in_toml(item, (*path, key), given) for key, item in kept.items()}
        if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1:
            return [_as_in_toml(item, (*path, at), given) for at, item in enumerate(value)]
    name = f"<{dotted(path)}>"
    given[name] = value
    return name


def _check_sections(study: Study, source: Path | str) -> None:
    idle = [key for key in SERVE_THE_MODEL if key in study.model_fields_set]
    if idle and study.model is None:
        raise InputError(f"{source}: [{idle[0]}] has no effect without a [model]. Add one.")
    if not study.sections():
        raise InputError(
            f"{source} asks for no analysis. Add a section such as [pod], or begin with "
            "`ndtstats init`."
        )


def _inputs(context: Context) -> list[Path]:
    return [context.folder / name for name in context.input_hashes if name not in context.given]


def _name(study: Study, context: Context) -> str:
    """The study file with its folder, as many are called study.toml; or else the table."""
    if context.study_file is not None:
        return f"{context.study_file.absolute().parent.name}/{context.study_file.name}"
    return next((each.name for each in _inputs(context)), ", ".join(study.sections()))


def _prepare(study: Study, context: Context) -> dict[str, Job]:
    return {
        name: import_module(f"ndtstats.workflow.sections.{name}").prepare(study, context)
        for name in study.sections()
    }


def _work(
    study: Study, context: Context, jobs: dict[str, Job], warnings: tuple[str, ...]
) -> StudyResult:
    try:
        for name, job in jobs.items():
            context.outcomes[name] = job()
    except SystemExit as stop:
        raise ComputationError(
            f"The study's own code called exit({stop.code!r}). Make it return a value or raise."
        ) from None
    warnings += context.simulation.warnings if context.simulation else ()
    warnings += tuple(text for outcome in context.outcomes.values() for text in outcome.warnings)
    unused = set() if study.model else set(SERVE_THE_MODEL)
    return StudyResult(
        name=_name(study, context),
        outcomes=context.outcomes,
        warnings=tuple(dict.fromkeys(warnings)),
        provenance={
            "versions": versions(),
            "seed": study.seed,
            "settings": study.model_dump(
                exclude=unused, exclude_none=True, by_alias=True, warnings=False
            ),
            "inputs": {name: {"sha256": digest} for name, digest in context.input_hashes.items()},
        },
        curve=context.curve,
    )
