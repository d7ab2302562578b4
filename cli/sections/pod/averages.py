"""Detection among flaws above a size."""

from collections.abc import Callable

from ndtstats.cli.sections.pod.extras import Extra
from ndtstats.pod import PodCurve, average_detection
from ndtstats.report.chapters.pod import heading
from ndtstats.report.findings import Table
from ndtstats.units import percent, quantity
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings


def prepare_averages(settings: PodSettings, context: Context) -> Callable[[PodCurve], Extra]:
    asked = settings.average
    if asked is None:
        return lambda curve: Extra()
    from ndtstats.cli.sections.simulation.laws import build_law

    context.adopt_unit("pod.average.size_law", asked.size_law.unit)
    law = build_law("pod.average.size_law", asked.size_law, context)

    def averages(curve: PodCurve) -> Extra:
        found = [
            average_detection(
                curve, law, above=size, confidence=settings.confidence, seed=context.seed
            )
            for size in asked.above
        ]
        columns = {
            heading("size from", context.unit): asked.above,
            "chance of detection": [each.probability for each in found],
            f"{percent(settings.confidence)} lower bound": [each.lower for each in found],
        }
        return Extra(
            result={
                "average": [
                    {"above": each.above, "probability": each.probability, "lower": each.lower}
                    for each in found
                ]
            },
            headline=[
                (
                    f"P(detect | size ≥ {quantity(each.above, context.unit)})",
                    f"{each.probability:.4g} (at least {each.lower:.4g})",
                )
                for each in found
            ],
            warnings=[text for each in found for text in each.warnings],
            curves=[Table("pod-average", "Detection among flaws above a size", columns)],
        )

    return averages
