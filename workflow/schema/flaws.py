"""The keys of [flaws]."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ndtstats.workflow.schema.base import (
    ColumnName,
    Count,
    Positive,
    Probability,
    Settings,
    Size,
    TableSource,
)
from ndtstats.workflow.schema.pod import CurveSettings


def _as_law(value: Any) -> Any:
    return {"law": value} if isinstance(value, str) else value


def _as_groups(value: Any) -> Any:
    is_flat = isinstance(value, list) and all(isinstance(item, dict) for item in value)
    return [value] if is_flat else value


class SizingErrorSettings(Settings):
    law: Literal["uniform", "normal", "gaussian", "none"]
    width: Size | None = None
    sd: Size | None = None

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        needed = {"uniform": {"width"}, "none": set()}.get(self.law, {"sd"})
        if self.model_fields_set - {"law"} != needed:
            raise ValueError(
                'Write the sizing error as { law = "uniform", width = ... }, '
                '{ law = "normal", sd = ... } or { law = "none" }.'
            )
        return self


class ReferenceFlaw(Settings):
    size: Positive
    probability: Probability


class Dilatation(Settings):
    size: Positive = 1.0
    count: Positive = 1.0


class SizePriorSettings(Settings):
    shape_min: Positive | None = None
    shape_max: Positive | None = None
    shape_r: Positive | None = None
    shape_t: Positive | None = None
    rate_mean: Positive | None = None
    rate_sd: Positive | None = None
    mu_mean: float | None = None
    mu_weight: Positive | None = None
    sigma_guess: Positive | None = None
    sigma_weight: Positive | None = None


class SmallIndicationsSettings(Settings):
    count: Count | None = None
    artefacts_mean: Positive
    artefacts_sd: Positive


class GibbsSettings(Settings):
    chains: Annotated[int, Field(ge=2)] = 16
    iterations: Annotated[int, Field(ge=100)] = 4000


class InspectionSettings(TableSource):
    """What was found, and how. A zone takes a missing threshold or sizing error from [flaws]."""

    measured: list[Positive] | None = None
    column: ColumnName | None = None
    threshold: Size | None = None
    sizing_error: Annotated[SizingErrorSettings | None, BeforeValidator(_as_law)] = None
    volume: Positive | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.measured is not None and self.table is not None:
            raise ValueError("Give the measured sizes as `measured` or as a `table`, not both.")
        stray = sorted(self.model_fields_set & {"column", "sheet", "encoding", "decimal"})
        if stray and self.table is None:
            raise ValueError(f"`{stray[0]}` needs a `table` beside it. Name the file of sizes.")
        return self

    @property
    def has_sizes(self) -> bool:
        return self.measured is not None or self.table is not None


class ZoneSettings(InspectionSettings):
    name: str
    pod: CurveSettings | None = None


class FlawsSettings(InspectionSettings):
    zones: list[ZoneSettings] = Field(default_factory=list)
    volume_unit: str | None = None
    small_indications: SmallIndicationsSettings | None = None

    size_law: Literal["weibull", "exponential", "lognormal"] = "weibull"
    reference_flaws: Annotated[list[list[ReferenceFlaw]] | None, BeforeValidator(_as_groups)] = None
    size_prior: SizePriorSettings | None = None
    expected_count: Positive | None = None
    count_sd: Positive | None = None
    count_prior: Literal["gamma", "jeffreys"] = "gamma"
    dilatation: Dilatation = Field(default_factory=Dilatation)

    critical_size: Positive | None = None
    likelihood: Literal["exact", "paper"] = "exact"
    engine: Literal["quadrature", "gibbs"] = "quadrature"
    gibbs: GibbsSettings | None = None
    curve_draws: Annotated[int, Field(ge=0, le=2000)] = 200
    posterior_draws: Annotated[int, Field(ge=1, le=100_000)] = 2000

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.zones and (self.has_sizes or self.volume is not None):
            raise ValueError("With zones, give the measured sizes and the volume in each zone.")
        places: list[InspectionSettings] = [*self.zones] or [self]
        for place in places:
            if not place.has_sizes:
                raise ValueError(
                    "The measured sizes are missing. Give `measured` or a `table` (in each zone, "
                    "if there are zones); write `measured = []` if no flaw was found."
                )
        if len({zone.name for zone in self.zones}) < len(self.zones):
            raise ValueError("Two zones have the same name. Give each its own.")
        if len({zone.volume is None for zone in self.zones}) > 1:
            raise ValueError("Some zones have a volume and some have none. Give one for each.")
        if self.gibbs and self.engine != "gibbs":
            raise ValueError('`gibbs` sets up the sampler. Add engine = "gibbs", or remove it.')
        return self
