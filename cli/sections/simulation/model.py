"""From [model] and [execution] to a Simulation."""

import os
from pathlib import Path

from ndtstats.cli.sections.simulation.exchange import ImportedModel
from ndtstats.cli.sections.simulation.progress import ProgressLine
from ndtstats.uncertainty import (
    Execution,
    Parameters,
    Program,
    Simulation,
    eddy_current_signal,
    ultrasonic_signal,
)
from ndtstats.uncertainty.models.base import Model
from ndtstats.uncertainty.models.function import FileModel, PythonModel
from ndtstats.uncertainty.models.sources import file_and_function
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.simulation import ExecutionSettings, ModelSettings

_BUILT_IN = {"ultrasonic": ultrasonic_signal, "eddy-current": eddy_current_signal}


def build_simulation(
    settings: ModelSettings, execution: ExecutionSettings, parameters: Parameters, context: Context
) -> Simulation:
    store = _store(settings, execution, context)
    model = _model(settings, store, context)
    folder = context.folder.resolve()
    for path in model.files:
        # An installed solver is in the fingerprint; it is not one of the study's inputs.
        if path.resolve().is_relative_to(folder) or path.suffix == ".py":
            context.input_file(Path(os.path.relpath(path.resolve(), folder)).as_posix())
    how = Execution(
        workers=execution.workers or 1,
        scheduler=execution.scheduler,
        store=store,
        timeout=settings.timeout,
        retries=settings.retries,
        on_failure=execution.on_failure,
        rerun_failed=execution.rerun_failed,
        progress=ProgressLine(),
    )
    return Simulation(model, parameters, constants=settings.constants, execution=how)


def _store(settings: ModelSettings, execution: ExecutionSettings, context: Context) -> Path | None:
    """Beside the study file by default, so that runs are found again whatever --out is."""
    if isinstance(execution.store, str):
        return context.folder / execution.store
    costly = settings.command or (settings.python and not settings.vectorized)
    wanted = costly if execution.store is None else execution.store
    name = context.study_file.stem if context.study_file else "study"
    return context.folder / f"{name}.runs.sqlite" if wanted else None


def _model(settings: ModelSettings, store: Path | None, context: Context) -> Model:
    if settings.results is not None:
        return ImportedModel(settings.results)
    if settings.builtin is not None:
        context.adopt_unit("the built-in model", "mm")
        model = PythonModel(_BUILT_IN[settings.builtin], vectorized=True, files=())
        model.label = f"The built-in {settings.builtin} model"
        return model
    if settings.command is not None:
        return Program(
            settings.command,
            template=settings.template,
            input=settings.input,
            output=settings.output,
            pattern=settings.pattern,
            files=settings.files,
            folder=context.folder,
            scratch=store and store.with_name(f"{store.name}-folders"),
            keep_folders=bool(settings.keep_folders),
        )
    file, name = file_and_function("model.python", settings.python or "")
    files = [context.folder / item for item in settings.files]
    return FileModel(context.folder / file, name, bool(settings.vectorized), files)
