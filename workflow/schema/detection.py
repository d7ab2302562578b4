"""The `detection` key, which tube sampling and ageing share."""

from typing import Any, Self

from pydantic import model_validator

from ndtstats.workflow.schema.base import Settings, Size, option
from ndtstats.workflow.schema.laws import LawSettings


class DetectionSettings(Settings):
    """`detection = 0.8` is short for `detection = { probability = 0.8 }`."""

    probability: float | None = option(
        None,
        "Chance that an inspected defect is found; 1 without it.",
        flag="--detection",
        main=True,
    )
    size_law: LawSettings | None = option(
        None, "Law of the defects' sizes, over which the POD curve is averaged."
    )
    flaw_posterior: bool = option(False, "Average the POD curve over the sizes from [flaws].")
    above: Size | None = option(None, "Count only defects of this size or more.")

    @model_validator(mode="before")
    @classmethod
    def _expand_number(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"probability": given}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.probability is not None) + (self.size_law is not None) + self.flaw_posterior != 1:
            raise ValueError(
                "Give detection as one of: a number, { size_law = { law = ... } }, "
                "or { flaw_posterior = true }."
            )
        if self.probability is not None and not 0 <= self.probability <= 1:
            raise ValueError(
                f"Detection must lie between 0 and 1; received {self.probability:g}. "
                "Write 90 % as 0.9."
            )
        if self.probability is not None and self.above is not None:
            raise ValueError("`above` needs `size_law` or `flaw_posterior`. Remove it.")
        return self
