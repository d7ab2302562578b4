"""The keys of [risk]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ndtstats.workflow.schema.base import Positive, Probability, Settings, option
from ndtstats.workflow.schema.flaws import Share, SizingErrorKey
from ndtstats.workflow.schema.laws import DependenceSettings, LawSettings
from ndtstats.workflow.schema.pod import CurveSettings

Time = Annotated[float, Field(ge=0)]


class FlawSettings(Settings):
    size_law: LawSettings = option(..., "The flaw's size at time 0.")


class FractureSettings(Settings):
    toughness: LawSettings = option(..., "Fracture toughness, in MPa√m.")
    stress: LawSettings = option(..., "Peak stress with any residual stress, in MPa.")
    geometry_factor: LawSettings | None = option(None, "Y in the stress intensity; else 1.12.")
    stress_range: LawSettings | None = option(None, "Range of each load cycle, in MPa.")
    paris_coefficient: LawSettings | None = option(None, "C of Paris's law, for m and MPa√m.")
    paris_exponent: LawSettings | None = option(None, "m of Paris's law.")
    cycles: LawSettings | None = option(None, "Load cycles in a unit of time.")
    thickness: Positive | None = option(None, "The wall. A crack also fails on reaching it.")


class Reach(Settings):
    coverage: Share | None = option(None, "Share of the volume inspected, if not as at first.")
    zones: list[str] | None = option(None, "The zones that it inspects, hard to reach or not.")


class InspectionSettings(Reach):
    time: Time = option(..., "When it takes place.")
    pod: CurveSettings | None = option(None, "Its POD curve, if it is not the usual one.")
    found: bool | None = option(None, "False if it has taken place and found nothing.", main=True)


class ComparedSettings(CurveSettings, Reach):
    pass


class RiskSettings(Settings):
    flaw: FlawSettings | None = option(None, "One flaw, in place of [flaws].", main=True)
    critical_size: LawSettings | None = option(None, "A flaw fails at this size.", main=True)
    growth_rate: LawSettings | None = option(None, "Its growth in a unit of time.", main=True)
    fracture: FractureSettings | None = option(None, "Or it fails by fracture mechanics.")
    limit_state: str | None = option(
        None, 'Or it fails where "file.py:function" is 0 or less.', picks="code"
    )
    growth: str | None = option(None, 'The grown size, by "file.py:function".', picks="code")
    variables: dict[str, LawSettings] = option(dict, "The variables of those two functions.")
    dependence: list[DependenceSettings] = option(list, "Links between variables.")

    times: list[Time] = option(lambda: [0.0], "When to report the risk.", main=True, min_length=1)
    time_unit: str | None = option(None, "Unit of the times, such as years.", main=True)
    inspections: list[InspectionSettings] = option(list, "Later inspections.", main=True)
    annual_target: Probability | None = option(
        None, "Plan inspections to keep the annual probability under this.", main=True
    )
    pod: CurveSettings | None = option(None, "The curve of later inspections, if not the study's.")
    repair_threshold: Positive | None = option(None, "Flaws measured under it stay in service.")
    sizing_error: SizingErrorKey = option(None, "That of later inspections, if not as at first.")
    correlation: Literal["full", "independent"] = option(
        "full", "Between inspections of one flaw. Full is conservative."
    )
    compare: dict[str, ComparedSettings] = option(dict, "Other POD curves to try, by name.")
    samples: int = option(32_768, "Cases of the uncertain variables.")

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
        if self.flaw and self.sizing_error and self.repair_threshold is None:
            raise ValueError("For one flaw, `sizing_error` needs a `repair_threshold`. Add one.")
        return self
