"""The chance of detection for tube sampling and ageing: a number, or an averaged POD curve."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ndtstats.errors import InputError
from ndtstats.units import quantity
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.detection import DetectionSettings

if TYPE_CHECKING:
    from ndtstats.pod import AverageDetection
    from ndtstats.workflow.schema.study import Study

__all__ = ["Detection"]


class Detection(NamedTuple):
    """The chance that a defect in an inspected part is found, and its source in words."""

    chance: "float | AverageDetection"
    source: str

    @property
    def average(self) -> "AverageDetection | None":
        return None if isinstance(self.chance, float | int) else self.chance

    @property
    def probability(self) -> float:
        return self.chance if isinstance(self.chance, float | int) else self.chance.probability


def stated_detection(settings: DetectionSettings | None) -> Detection | None:
    """None where it waits for a POD curve."""
    if settings is None:
        return Detection(1.0, "taken as perfect")
    if settings.probability is None:
        return None
    return Detection(settings.probability, "given as a number")


def averaged_detection(
    settings: DetectionSettings | None, section: str, study: "Study", context: Context
) -> Callable[[], Detection]:
    """Check the key now. Call what is returned inside the job, once the curve exists."""
    from ndtstats.pod import average_detection
    from ndtstats.workflow.sections.laws import build_law

    assert settings is not None
    key, above, law = f"{section}.detection", settings.above or 0.0, None
    if settings.size_law is None and study.flaws is None:
        raise InputError(
            f"{key}.flaw_posterior needs a [flaws] section. Add one, or give `size_law`."
        )
    if settings.size_law is not None:
        if study.pod is None:
            raise InputError(
                f"{key} averages a POD curve, but the study has no [pod] section. "
                "Add one, or give detection as a number."
            )
        context.adopt_unit(f"{key}.size_law", settings.size_law.unit)
        law = build_law(f"{key}.size_law", settings.size_law, context)

    def detection() -> Detection:
        if law is None:
            assert context.flaws is not None
            chance = context.flaws.average_detection(above=above, seed=context.seed)
        else:
            assert context.curve is not None
            chance = average_detection(context.curve, law, above=above, seed=context.seed)
        over = "the flaw posterior" if law is None else "the law of defect sizes"
        sizes = f", for sizes of {quantity(above, context.unit)} or more" if above else ""
        return Detection(chance, f"the POD curve averaged over {over}{sizes}")

    return detection
