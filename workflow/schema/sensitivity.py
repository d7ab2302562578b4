"""The keys of [sensitivity]."""

from typing import Literal

from ndtstats.workflow.schema.base import Positive, Probability, Settings, option


class SensitivitySettings(Settings):
    source: Literal["auto", "model", "runs"] = option(
        "auto", "Rank on new runs of the model, or on the runs that exist.", main=True
    )
    runs: int | None = option(None, "The most new runs to spend on the ranking.", gt=0)
    sizes: list[Positive] | None = option(
        None, "Flaw sizes at which to rank, if not where POD rises.", min_length=1, max_length=50
    )
    confidence: float = option(0.95, "Confidence of the two-sided intervals.", ge=0.5, le=0.99)
    shift: float = option(0.5, "How far each law is moved, in standard deviations.", gt=0, le=2)
    tolerance: Probability = option(0.02, "The most that a reduced study may change a90 and POD.")
