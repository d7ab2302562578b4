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
    given_keys,
    option,
)
from ndtstats.workflow.schema.pod import CurveSettings

Share = Annotated[float, Field(ge=0, le=1)]


def _as_law(value: Any) -> Any:
    return {"law": value} if isinstance(value, str) else value


def _as_groups(value: Any) -> Any:
    is_flat = isinstance(value, list) and all(isinstance(item, dict) for item in value)
    return [value] if is_flat else value


class SizingErrorSettings(Settings):
    law: Literal["uniform", "normal", "gaussian", "none"] = option(..., "The law of the error.")
    width: Size | None = option(None, "Full width of a uniform error.", main=True)
    sd: Size | None = option(None, "Standard deviation of a normal error.", label="SD", main=True)
    bias: float = option(0.0, "A flaw is measured as bias + slope * its true size, plus scatter.")
    slope: Positive = option(1.0, "Under 1 where large flaws are undersized most.")
    sd_growth: Size = option(0.0, "The normal error's sd grows by this share of the true size.")

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        needed = {"uniform": {"width"}, "none": set()}.get(self.law, {"sd"})
        given = set(given_keys(self, "width", "sd"))
        if given != needed and not (self.sd_growth and not given):
            raise ValueError(
                'Write the sizing error as { law = "uniform", width = ... }, '
                '{ law = "normal", sd = ... } or { law = "none" }.'
            )
        return self


SizingErrorKey = Annotated[SizingErrorSettings | None, BeforeValidator(_as_law)]


class ReferenceFlaw(Settings):
    size: Positive = option(..., "A flaw size.")
    probability: Probability = option(..., "The chance that a vessel holds a larger flaw.")


class Dilatation(Settings):
    size: Positive = option(1.0, "Divides the variance of the prior on sizes: 0.1 widens it.")
    count: Positive = option(1.0, "Divides the variance of the prior on the count.")


class SizePriorSettings(Settings):
    rate_mean: Positive | None = option(None, "Likely value of 1 / a typical size.", main=True)
    rate_sd: Positive | None = option(None, "Standard deviation of that rate.", main=True)
    shape_min: Positive | None = option(None, "Weibull: the smallest shape.", main=True)
    shape_max: Positive | None = option(None, "Weibull: the largest shape.", main=True)
    shape_r: Positive | None = option(None, "Weibull: first shape of a beta law between them.")
    shape_t: Positive | None = option(None, "Weibull: second shape of that beta law.")
    mu_mean: float | None = option(None, "Log-normal: guessed mean of ln size.")
    mu_weight: Positive | None = option(None, "Log-normal: flaws that the guessed mean is worth.")
    sigma_guess: Positive | None = option(None, "Log-normal: guessed sd of ln size.")
    sigma_weight: Positive | None = option(None, "Log-normal: flaws that the guessed sd is worth.")


class SmallIndicationsSettings(Settings):
    count: Count | None = option(None, "Their number, if they are not listed.", main=True)
    artefacts_mean: Positive = option(..., "How many are expected to be artefacts.")
    artefacts_sd: Positive = option(..., "Standard deviation of that guess.")


class GibbsSettings(Settings):
    chains: int = option(16, "Chains of the sampler.", ge=2)
    iterations: int = option(4000, "Sweeps of each chain.", ge=100)


class InspectionSettings(TableSource):
    """What was found, and how. A zone inherits what [flaws] says of the inspection."""

    measured: list[Positive] | None = option(None, "The reported sizes, if any.", main=True)
    column: ColumnName | None = option(None, "The table's column of sizes.", picks="column")
    threshold: Size | None = option(None, "Smallest measured size that is reported.", main=True)
    sizing_error: SizingErrorKey = option(
        None, "How measured sizes differ from true ones, if not as [sizing] found."
    )
    coverage: Share | None = option(None, "Share of the volume that was inspected, if not all.")
    thickness: Positive | None = option(None, "The wall, which no flaw can pass.")
    volume: Positive | None = option(None, "Volume of the part; flaws are spread evenly over it.")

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
    name: str = option(..., "The zone's name.")
    pod: CurveSettings | None = option(None, "Its POD curve, if it is not the study's.")


class FlawsSettings(InspectionSettings):
    critical_size: Positive | None = option(
        None, "Gives the probability that a larger flaw was missed.", main=True
    )
    expected_count: Positive | None = option(
        None, "Flaws of all sizes that such a part is thought to hold.", main=True
    )
    count_sd: Positive | None = option(None, "How far off that guess may be; else its square root.")
    count_prior: Literal["gamma", "jeffreys"] = option("gamma", "Jeffreys's prior needs no guess.")
    size_law: Literal["weibull", "exponential", "lognormal"] = option(
        "weibull", "The law of flaw sizes.", main=True
    )
    size_prior: SizePriorSettings | None = option(None, "What was believed of sizes.", main=True)
    reference_flaws: Annotated[list[list[ReferenceFlaw]] | None, BeforeValidator(_as_groups)] = (
        option(
            None,
            "Or experts' extreme opinions, each a pair of sizes with their chances.",
            main=True,
        )
    )
    dilatation: Dilatation = option(Dilatation, "Widens the priors.")

    zones: list[ZoneSettings] = option(list, "Zones or vessels that were inspected differently.")
    volume_unit: str | None = option(None, "Unit of the volumes.")
    small_indications: SmallIndicationsSettings | None = option(
        None, "Indications under the threshold: small flaws and artefacts."
    )
    likelihood: Literal["exact", "paper"] = option("exact", "Or Celeux and others' approximation.")
    engine: Literal["quadrature", "gibbs"] = option("quadrature", "The sampler serves as a check.")
    gibbs: GibbsSettings | None = option(None, "Settings of the sampler.")
    curve_draws: int = option(200, "Draws of an estimated curve to average over.", ge=0, le=2000)
    posterior_draws: int = option(2000, "Rows of flaws-draws.csv.", ge=1, le=100_000)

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
