"""The keys of [risk]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ndtstats.workflow.schema.base import Positive, Settings
from ndtstats.workflow.schema.laws import DependenceSettings, LawSettings
from ndtstats.workflow.schema.pod import CurveSettings

Time = Annotated[float, Field(ge=0)]


class FractureSettings(Settings):
    """In MPa and metres, whatever the unit of the flaw sizes."""

    toughness: LawSettings
    stress: LawSettings
    geometry_factor: LawSettings | None = None
    stress_range: LawSettings | None = None
    paris_coefficient: LawSettings | None = None
    paris_exponent: LawSettings | None = None
    cycles: LawSettings | None = None
    thickness: Positive | None = None


class InspectionSettings(Settings):
    time: Time
    pod: CurveSettings | None = None


class RiskSettings(Settings):
    critical_size: LawSettings | None = None
    growth_rate: LawSettings | None = None
    limit_state: str | None = None
    growth: str | None = None
    variables: dict[str, LawSettings] = Field(default_factory=dict)
    fracture: FractureSettings | None = None
    dependence: list[DependenceSettings] = Field(default_factory=list)

    times: Annotated[list[Time], Field(min_length=1)] = Field(default_factory=lambda: [0.0])
    time_unit: str | None = None
    inspections: list[InspectionSettings] = Field(default_factory=list)
    correlation: Literal["full", "independent"] = "full"
    compare: dict[str, CurveSettings] = Field(default_factory=dict)
    samples: int | None = None

    @model_validator(mode="after")
    def _one_criterion(self) -> Self:
        criteria = (self.critical_size, self.limit_state, self.fracture)
        if sum(criterion is not None for criterion in criteria) != 1:
            raise ValueError(
                "Say when a flaw fails with exactly one of `critical_size`, `limit_state` and "
                "[risk.fracture]."
            )
        if self.growth_rate is not None and self.critical_size is None:
            raise ValueError("`growth_rate` goes with `critical_size` only. Remove it.")
        if (self.growth is not None or self.variables) and self.limit_state is None:
            raise ValueError("`growth` and `variables` go with `limit_state` only. Remove them.")
        return self
