"""A plan for the next study, from this curve."""

from ndtstats.cli.sections.pod.extras import Extra
from ndtstats.cli.sections.pod.inspections import Inspections
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import PodCurve, plan_study
from ndtstats.report.chapters.pod import heading
from ndtstats.report.findings import Table
from ndtstats.stored import plain
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings


def plan(
    settings: PodSettings, context: Context, curve: PodCurve, data: Inspections | None
) -> Extra:
    if settings.plan is None:
        return Extra()
    try:
        if curve.a50 is None or curve.a90 is None:
            raise NoEstimateError("A plan starts from an a50 and an a90, and this curve lacks one.")
        found = plan_study(
            a50=curve.a50,
            a90=curve.a90,
            ratio=settings.plan.ratio,
            assurance=settings.plan.assurance,
            data=settings.plan.data or (data.kind if data else "hit-miss"),
            link=settings.link or "logit",
            size_scale=settings.size_scale,
            probability=settings.probability,
            confidence=settings.confidence,
            seed=context.seed,
            unit=context.unit,
        )
    except InputError as error:
        return Extra(result={"plan": None}, warnings=[f"There is no study plan. {error}"])
    return Extra(
        result={"plan": plain(found)},
        headline=[(f"plan: {label}", text) for label, text in found.facts()],
        warnings=found.warnings,
        curves=[
            Table("pod-plan", found.title(), {heading("size", context.unit): found.sizes}, False)
        ],
        method=[
            f"{found.title()}: found by simulating studies on this curve's a50 and a90, with one "
            "inspection of each flaw."
        ],
    )
