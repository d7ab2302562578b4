"""The keys of [sampling]."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ndtstats.workflow.schema.base import AtLeastOne, Count, Probability, Settings, option
from ndtstats.workflow.schema.detection import DetectionSettings

# One number, or one for each steam generator.
Counts = Annotated[
    list[Count],
    Field(min_length=1),
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
]


class PriorSettings(Settings):
    """`prior = "uniform"` is short for `prior = { law = "uniform" }`."""

    law: Literal["uniform", "triangular", "jeffreys", "binomial", "beta-binomial", "table"] = (
        option("uniform", "What was believed of the number of defective tubes.", flag="--prior")
    )
    probability: float | None = option(
        None, "Binomial prior: chance that a tube is defective.", flag="--prior-probability"
    )
    a: float | None = option(None, "Beta-binomial prior: first shape.", flag="--prior-a")
    b: float | None = option(None, "Beta-binomial prior: second shape.", flag="--prior-b")
    mean: float | None = option(
        None, "Beta-binomial prior: defective tubes expected.", flag="--prior-mean"
    )
    range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = option(
        None, "Beta-binomial prior: their lowest and highest likely number.", flag="--prior-range"
    )
    defective: list[Count] | None = option(
        None, "Table prior: numbers of defective tubes.", flag="--prior-weight"
    )
    weights: list[float] | None = option(
        None, "Table prior: the weight of each number.", flag="--prior-weight"
    )

    @model_validator(mode="before")
    @classmethod
    def _expand_name(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"law": given}


class PlanSettings(Settings):
    at_most: Count | None = option(
        None, "Plan a sample to show that at most so many are left.", flag="--at-most", main=True
    )
    defective: AtLeastOne | None = option(
        None, "Plan a sample to find one of so many defective tubes.", flag="--defective", main=True
    )
    confidence: Probability = option(
        0.95, "Probability that the plan must reach.", flag="--confidence"
    )
    found: Count = option(0, "Finds that the planned sample may have.", flag="--allow-found")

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
    tubes: Counts = option(..., "Tubes in all. Give the three counts for each steam generator.")
    inspected: Counts | None = option(None, "Tubes in the random sample.", main=True)
    found: Counts | None = option(None, "Defective tubes found in it.", main=True)
    detection: DetectionSettings | None = option(
        None, "How surely an inspected defect is found. Without it, always.", main=True
    )
    prior: PriorSettings = option(PriorSettings, "What was believed before the inspection.")
    plan: PlanSettings | None = option(None, "A goal, for which to size a sample.")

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
