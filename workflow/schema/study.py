"""The study: its sections, in the order in which they run."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError, model_validator

from ndtstats.errors import InputError
from ndtstats.workflow.schema.ageing import AgeingSettings
from ndtstats.workflow.schema.base import Count, Settings, option
from ndtstats.workflow.schema.calibration import CalibrationSettings
from ndtstats.workflow.schema.flaws import FlawsSettings
from ndtstats.workflow.schema.laws import DependenceSettings, LawSettings
from ndtstats.workflow.schema.options import Option, Shape, options_of, picked
from ndtstats.workflow.schema.pod import PodSettings
from ndtstats.workflow.schema.problems import KeyPath, describe_problems, dotted
from ndtstats.workflow.schema.report import ReportSettings
from ndtstats.workflow.schema.risk import RiskSettings
from ndtstats.workflow.schema.sampling import SamplingSettings
from ndtstats.workflow.schema.sensitivity import SensitivitySettings
from ndtstats.workflow.schema.simulation import (
    ExecutionSettings,
    ModelSettings,
    SizesSettings,
)
from ndtstats.workflow.schema.sizing import SizingSettings
from ndtstats.workflow.schema.surrogate import SurrogateSettings

SERVE_THE_MODEL = ("parameters", "dependence", "sizes", "execution")


class Study(Settings):
    """A study whose keys have been checked. Each attribute is a key or section of a study file.

    Example:
        >>> Study.check({"sampling": {"tubes": 100, "inspected": 20, "found": 1}}).sections()
        ['sampling']
    """

    seed: Count = option(0, "Seed of everything random.")
    unit: str | None = option(None, "Unit of size, if no header gives it.", label="Unit of size")

    parameters: dict[str, LawSettings] = option(dict, "What varies between inspections.", main=True)
    dependence: list[DependenceSettings] = option(list, "Parameters that vary together.")
    model: ModelSettings | None = option(None, "How a flaw's signal is computed.", main=True)
    sizes: SizesSettings | None = option(None, "The flaw sizes to simulate.", main=True)
    execution: ExecutionSettings = option(ExecutionSettings, "Where and how the runs are made.")
    surrogate: SurrogateSettings | None = option(None, "A quick stand-in for a costly model.")
    calibration: CalibrationSettings | None = option(None, "Measured flaws, to correct a model.")
    pod: PodSettings | None = option(None, "Probability of detection.", label="Detection (POD)")
    sensitivity: SensitivitySettings | None = option(None, "Which parameters matter most.")
    sizing: SizingSettings | None = option(None, "How well flaws are sized.")
    flaws: FlawsSettings | None = option(None, "The flaws that a vessel may still hold.")
    risk: RiskSettings | None = option(None, "The chance that a flaw goes on to fail.")
    sampling: SamplingSettings | None = option(None, "Defective tubes left after a sample.")
    ageing: AgeingSettings | None = option(None, "Whether components age.")
    report: ReportSettings | None = option(None, "The report's title, author and descriptions.")

    @model_validator(mode="before")
    @classmethod
    def _surrogate_of_a_table(cls, given: Any) -> Any:
        """Runs made elsewhere do not follow the laws, so only a surrogate can give their POD."""
        model = given.get("model") if isinstance(given, dict) else None
        return {"surrogate": {}} | given if isinstance(model, dict) and "table" in model else given

    @classmethod
    def check(
        cls,
        settings: Mapping[str, Any],
        name: Callable[[KeyPath], str] = lambda path: f"`{dotted(path)}`" if path else "",
        place: Callable[[KeyPath], str] = lambda path: "",
    ) -> Self:
        """The study, or an InputError in which `name` names each key at fault after its `place`."""
        try:
            return cls.model_validate(settings)
        except ValidationError as error:
            problems = dict(describe_problems(cls, settings, error, name))
            lines = (place(path) + text for path, text in problems.items())
            raise InputError("\n".join(lines), keys=problems) from None

    @classmethod
    def options(cls) -> dict[str, Option]:
        """Every key, described for those who make flags or forms."""
        return {each.key: each for each in options_of(cls)}

    @classmethod
    def values_that_pick(cls, kind: str, settings: Mapping[str, Any]) -> list[tuple[KeyPath, str]]:
        """The names of each "file", or of the "code", that unchecked settings would use."""
        return list(picked(kind, Shape(table=options_of(cls)), dict(settings)))

    @staticmethod
    def read(path: Path) -> dict[str, Any]:
        """The keys of a study file, unchecked. Nothing is run."""
        from ndtstats.workflow.study_file import read_study_file

        return read_study_file(path).settings

    @staticmethod
    def starter() -> str:
        """The text of a commented study to begin from."""
        return (Path(__file__).parents[1] / "starter.toml").read_text("utf-8")

    def sections(self) -> list[str]:
        """The analyses asked for, in order. Each is a module of `workflow.sections`."""
        others = ("seed", "unit", "report", *SERVE_THE_MODEL)
        given = [key for key, value in self if value is not None and key not in others]
        return ["simulation" if key == "model" else key for key in given]
