"""The keys of [sampling]."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ndtstats.workflow.schema.base import AtLeastOne, Count, Probability, Settings
from ndtstats.workflow.schema.detection import DetectionSettings

# One number, or one for each steam generator.
Counts = Annotated[
    list[Count],
    Field(min_length=1),
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
]


class PriorSettings(Settings):
    """`prior = "uniform"` is short for `prior = { law = "uniform" }`."""

    law: Literal["uniform", "triangular", "jeffreys", "binomial", "beta-binomial", "table"]
    probability: float | None = None
    a: float | None = None
    b: float | None = None
    mean: float | None = None
    range: list[float] | None = None
    defective: list[Count] | None = None
    weights: list[float] | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand_name(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"law": given}


class PlanSettings(Settings):
    at_most: Count | None = None
    defective: AtLeastOne | None = None
    confidence: Probability = 0.95
    found: Count = 0

    @model_validator(mode="after")
    def _has_goal(self) -> Self:
        if self.at_most is None and self.defective is None:
            raise ValueError(
                "A plan needs a goal. Give `at_most`, the defective tubes that may be left, or "
                "`defective`, a number of defective tubes of which the sample must find one."
            )
        if self.found and self.at_most is None:
            raise ValueError("A plan's `found` applies to `at_most` only. Add that, or remove it.")
        return self


class SamplingSettings(Settings):
    tubes: Counts
    inspected: Counts | None = None
    found: Counts | None = None
    detection: DetectionSettings | None = None
    prior: PriorSettings = Field(default_factory=lambda: PriorSettings(law="uniform"))
    plan: PlanSettings | None = None

    @model_validator(mode="after")
    def _has_question(self) -> Self:
        if (self.inspected is None) != (self.found is None):
            raise ValueError(
                "Give both `inspected` and `found`. If no defective tube was found, `found` is 0."
            )
        if self.inspected is None and self.plan is None:
            raise ValueError(
                "Give `inspected` and `found` to assess an inspection, or a plan (`at_most` or "
                "`defective`) to size one."
            )
        return self
