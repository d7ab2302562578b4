"""Runs a study: every section is checked, then each works in turn, then results are written."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from ndtstats.arguments import check_count
from ndtstats.errors import ComputationError, InputError
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.outcome import StudyResult, reporting, versions
from ndtstats.workflow.schema.study import Study, study_from_file, study_from_flags
from ndtstats.workflow.sections import SECTIONS
from ndtstats.workflow.study_file import read_study_file

_SERVE_THE_MODEL = ("parameters", "dependence", "sizes", "execution")


def run_study(
    path: str | Path, *, out: str | Path | None = None, seed: int | None = None
) -> StudyResult:
    return run_file(Path(path), out=None if out is None else Path(out), seed=seed)


def run_file(path: Path, *, out: Path | None, seed: int | None) -> StudyResult:
    file = read_study_file(path)
    study = study_from_file(file)
    if seed is not None:
        study = study.model_copy(update={"seed": check_count("The seed", seed)})
    _check_sections(study, path)
    context = Context(
        folder=path.parent,
        seed=study.seed,
        study_file=path,
        out=out,
        unit=study.unit,
        input_hashes={path.name: file.sha256},
    )
    return _run(study, context, file.warnings)


def run_flags(
    settings: Mapping[str, Any], flags: Mapping[str, str], *, out: Path | None
) -> StudyResult:
    study = study_from_flags(settings, flags)
    return _run(study, Context(folder=Path(), seed=study.seed, out=out, unit=study.unit), ())


def _present(study: Study) -> list[str]:
    return [package for package, key in SECTIONS.items() if getattr(study, key) is not None]


def _check_sections(study: Study, path: Path) -> None:
    idle = [key for key in _SERVE_THE_MODEL if key in study.model_fields_set]
    if idle and study.model is None:
        raise InputError(f"{path}: [{idle[0]}] has no effect without a [model]. Add one.")
    if not _present(study):
        raise InputError(
            f"{path} asks for no analysis. Add a section such as [pod], or begin with "
            "`ndtstats init`."
        )


def _run(study: Study, context: Context, warnings: tuple[str, ...]) -> StudyResult:
    if context.out is None:
        return _work(study, context, _prepare(study, context), warnings)
    with reporting().OutputFolder(context.out) as folder:
        jobs = _prepare(study, context)
        folder.protect(_inputs(context))
        result = _work(study, context, jobs, warnings)
        folder.protect(_inputs(context))
        return reporting().write_results(result, folder)


def _inputs(context: Context) -> list[Path]:
    return [context.folder / name for name in context.input_hashes]


def _name(context: Context) -> str:
    """The study file with its folder, as many are called study.toml; or else the table."""
    if context.study_file is not None:
        return f"{context.study_file.absolute().parent.name}/{context.study_file.name}"
    return Path(next(iter(context.input_hashes), "")).name


def _prepare(study: Study, context: Context) -> dict[str, Job]:
    return {
        name: import_module(f"ndtstats.workflow.sections.{name}").prepare(study, context)
        for name in _present(study)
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
    unused = set() if study.model else set(_SERVE_THE_MODEL)
    return StudyResult(
        name=_name(context) or next(iter(jobs)),
        outcomes=context.outcomes,
        warnings=tuple(
            dict.fromkeys(
                [*warnings, *(w for each in context.outcomes.values() for w in each.warnings)]
            )
        ),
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
