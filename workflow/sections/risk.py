"""Runs [risk]."""

from typing import TYPE_CHECKING

from ndtstats.cli.sections.pod.known import build_curve
from ndtstats.cli.sections.risk.criterion import CriterionBuilder
from ndtstats.errors import InputError
from ndtstats.reliability.risk import failure_risk
from ndtstats.reliability.risk.assessment import SAMPLES, check_schedule
from ndtstats.report.chapters.risk import risk_findings
from ndtstats.report.findings import Findings
from ndtstats.workflow.context import Context, Job

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study


def prepare(study: "Study", context: Context) -> Job:
    settings = study.risk
    assert settings is not None
    if study.flaws is None:
        raise InputError(
            "[risk] follows the flaws that an inspection missed. Add a [flaws] section."
        )
    builder = CriterionBuilder(settings, context)
    criterion = builder.build().in_unit(context.unit)
    inspections = [
        (inspection.time, build_curve(inspection.pod, context) if inspection.pod else None)
        for inspection in settings.inspections
    ]
    compare = {name: build_curve(curve, context) for name, curve in settings.compare.items()}
    samples = SAMPLES if settings.samples is None else settings.samples
    curves = check_schedule(settings.times, inspections, compare, samples).curves
    notes = [f"About {name}: {text}" for name, curve in curves.items() for text in curve.warnings]

    def job() -> Findings:
        assert context.flaws is not None
        with builder.scripts_active():
            risk = failure_risk(
                context.flaws,
                criterion,
                times=settings.times,
                inspections=inspections,
                correlation=settings.correlation,
                compare=compare,
                time_unit=settings.time_unit,
                samples=samples,
                seed=context.seed,
            )
        return risk_findings(risk, criterion, builder.origins, [*builder.warnings, *notes])

    return job
