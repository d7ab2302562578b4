"""Writes the study again with a reduction applied, and paths that hold in the output folder."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from ndtstats.uncertainty import Dependence, Reduction
from ndtstats.units import signed_percent
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.simulation import ModelSettings

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

_PATH_KEYS = ("table", "saved", "template", "store")
_FUNCTION_KEYS = ("python", "limit_state", "growth")
_STUDY_FOLDER = re.compile(r"\{\{\s*study\s*\}\}")


def reduced_study(study: "Study", context: Context, reduction: Reduction) -> tuple[str, str] | None:
    """The file's title and text. A study that holds Python objects has no such file."""
    assert study.model is not None
    # A table's runs cannot be made again with a parameter fixed.
    if context.given or study.model.table is not None or not reduction.proposed:
        return None
    document = study.model_dump(exclude_unset=True, exclude_none=True, by_alias=True)
    del document["sensitivity"]
    document["seed"] = context.seed
    for name, value in reduction.fixed.items():
        unit = study.parameters[name].unit
        document["parameters"][name] = {"value": value} | ({"unit": unit} if unit else {})
    document["dependence"] = list(map(_statement, reduction.parameters.dependence))
    if not document["dependence"]:
        del document["dependence"]
    if study.model.results is not None:
        # Other laws give another design, which has to be run afresh.
        document["model"] |= {"design": "reduced-design.csv", "results": "reduced-results.csv"}
    if context.out is not None and _can_move(study.model, context.folder):
        document = _moved(document, context.folder.resolve(), context.out.resolve())
        title = "The reduced study, which runs from the output folder"
    else:
        title = "The reduced study: copy it beside the full one to run it"
    notes = [
        f"{title}.",
        f"Change of a90 against the full study: {reduction.change.text((), signed_percent)}.",
        *reduction.warnings,
    ]
    comments = "".join(f"# {note}\n" for note in notes)
    return title, f"{comments}\n{tomli_w.dumps(document)}"


def _statement(dependence: Dependence) -> dict[str, Any]:
    matrix, freedom = dependence.stated_matrix().tolist(), dependence.degrees_of_freedom
    return {
        "between": list(dependence.between),
        "copula": dependence.copula,
        dependence.measure: matrix[0][1] if len(matrix) == 2 else matrix,
    } | ({} if freedom is None else {"degrees_of_freedom": freedom})


def _can_move(model: ModelSettings, folder: Path) -> bool:
    """A program's template may name the study's folder, and its files may keep sub-folders."""
    if model.command is None:
        return True
    template = (folder / model.template).read_text("latin-1") if model.template else ""
    nested = (len(Path(os.path.normpath(name)).parts) > 1 for name in model.files)
    return not (_STUDY_FOLDER.search(template) or any(nested))


def _moved(document: dict[str, Any], old: Path, new: Path) -> dict[str, Any]:
    def move(name: str) -> str:
        if Path(name).is_absolute():
            return name
        try:
            return Path(os.path.relpath(old / name, new)).as_posix()
        except ValueError:  # Windows has no relative path to another drive.
            return (old / name).as_posix()

    model = document["model"]
    # Constants are the user's own words, whatever their keys.
    constants = {"constants": model.pop("constants")} if "constants" in model else {}
    moved: dict[str, Any] = _with_paths(document, move)
    moved["model"] |= constants
    if "files" in model:
        moved["model"]["files"] = list(map(move, model["files"]))
    if "command" in model:
        moved["model"]["command"] = _moved_command(model, old, move)
    return moved


def _with_paths(value: Any, move: Callable[[str], str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _with_paths(item, move, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_paths(item, move) for item in value]
    if isinstance(value, str) and key in _FUNCTION_KEYS:
        file, _, function = value.rpartition(":")
        return f"{move(file)}:{function}"
    return move(value) if isinstance(value, str) and key in _PATH_KEYS else value


def _moved_command(model: dict[str, Any], old: Path, move: Callable[[str], str]) -> list[str]:
    """An argument that names a file of the study moves, unless the run's folder has that file."""
    filled = model.get("input") or Path(model.get("template", "")).name
    in_run_folder = {filled, Path(filled).stem, model.get("output"), *model.get("files", ())}
    program, *arguments = model["command"]
    parts = [
        move(part) if os.path.isfile(old / part) and (first or part not in in_run_folder) else part  # noqa: PTH113
        for first, part in [(True, program), *((False, part) for part in arguments)]
    ]
    return [_STUDY_FOLDER.sub(lambda found: f"{found[0]}/{move('.')}", part) for part in parts]
