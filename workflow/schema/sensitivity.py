"""The keys of [sensitivity]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ndtstats.workflow.schema.base import Positive, Probability, Settings


class SensitivitySettings(Settings):
    source: Literal["auto", "model", "runs"] = "auto"
    runs: Annotated[int, Field(gt=0)] | None = None
    sizes: Annotated[list[Positive], Field(min_length=1, max_length=50)] | None = None
    confidence: Annotated[float, Field(ge=0.5, le=0.99)] = 0.95
    shift: Annotated[float, Field(gt=0, le=2)] = 0.5
    tolerance: Probability = 0.02

    @model_validator(mode="after")
    def _runs_need_the_model(self) -> Self:
        if self.source == "runs" and self.runs is not None:
            raise ValueError(
                '`runs` is a number of new model runs, and source = "runs" makes none. '
                "Remove one of the two keys."
            )
        return self
