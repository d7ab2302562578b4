"""The study: its sections, and how it is loaded from a file or from a command's flags."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import Field, ValidationError

from ndtstats.errors import InputError
from ndtstats.workflow.schema.ageing import AgeingSettings
from ndtstats.workflow.schema.base import Count, Settings
from ndtstats.workflow.schema.calibration import CalibrationSettings
from ndtstats.workflow.schema.flaws import FlawsSettings
from ndtstats.workflow.schema.laws import DependenceSettings, LawSettings
from ndtstats.workflow.schema.pod import PodSettings
from ndtstats.workflow.schema.problems import KeyPath, describe_problems, dotted
from ndtstats.workflow.schema.risk import RiskSettings
from ndtstats.workflow.schema.sampling import SamplingSettings
from ndtstats.workflow.schema.sensitivity import SensitivitySettings
from ndtstats.workflow.schema.simulation import (
    ExecutionSettings,
    ModelSettings,
    SizesSettings,
)
from ndtstats.workflow.schema.surrogate import SurrogateSettings
from ndtstats.workflow.study_file import StudyFile


class Study(Settings):
    seed: Count = 0
    unit: str | None = None

    parameters: dict[str, LawSettings] = Field(default_factory=dict)
    dependence: list[DependenceSettings] = Field(default_factory=list)
    model: ModelSettings | None = None
    sizes: SizesSettings | None = None
    execution: ExecutionSettings = Field(default_factory=ExecutionSettings)
    surrogate: SurrogateSettings | None = None
    calibration: CalibrationSettings | None = None
    pod: PodSettings | None = None
    sensitivity: SensitivitySettings | None = None
    flaws: FlawsSettings | None = None
    risk: RiskSettings | None = None
    sampling: SamplingSettings | None = None
    ageing: AgeingSettings | None = None


def study_from_file(file: StudyFile) -> Study:
    def place(path: KeyPath) -> str:
        line = file.line_of(path)
        return f"{file.path}, line {line}: " if line else f"{file.path}: "

    return _validate(file.settings, place, lambda path: f"`{dotted(path)}`" if path else "")


def study_from_flags(settings: Mapping[str, Any], flags: Mapping[str, str]) -> Study:
    """Errors name the flag. It is `--the-key`, unless `flags` has another for the key."""

    def flag(path: KeyPath) -> str:
        keys = [key for key in path if isinstance(key, str)]
        if not keys or (len(keys) == 1 and isinstance(settings.get(keys[0]), Mapping)):
            return ""  # a whole section has no flag
        for name in (".".join(keys), ".".join(keys[1:]), *keys[::-1]):
            if name in flags:
                return flags[name]
        key = keys[min(1, len(keys) - 1)]
        return "FILE" if key == "table" else "--" + key.replace("_", "-")

    return _validate(settings, lambda path: "", flag)


def _validate(
    settings: Mapping[str, Any], place: Callable[[KeyPath], str], name: Callable[[KeyPath], str]
) -> Study:
    try:
        return Study.model_validate(settings)
    except ValidationError as error:
        problems = describe_problems(Study, settings, error, name)
        raise InputError("\n".join(place(path) + text for path, text in problems)) from None
