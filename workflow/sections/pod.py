"""Finds the study's POD curve, and runs the analyses asked for around it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ndtstats.cli.sections.pod.averages import prepare_averages
from ndtstats.cli.sections.pod.comparison import comparison
from ndtstats.cli.sections.pod.demonstration import demonstration_findings
from ndtstats.cli.sections.pod.extras import joined
from ndtstats.cli.sections.pod.false_calls import prepare_false_calls
from ndtstats.cli.sections.pod.fitting import fit_inspections, idle_keys
from ndtstats.cli.sections.pod.inspection_table import read_inspections
from ndtstats.cli.sections.pod.inspectors import per_inspector
from ndtstats.cli.sections.pod.known import build_curve
from ndtstats.cli.sections.pod.planning import plan
from ndtstats.cli.sections.pod.simulated import inspections_of
from ndtstats.errors import InputError
from ndtstats.pod.dispatch import estimator_for
from ndtstats.report.chapters.pod import curve_findings
from ndtstats.report.findings import Findings
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.pod import PodSettings

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

_SIMULATED = (
    "This curve comes from simulation alone. Its bound covers sampling error only, not a wrong "
    "signal model or wrong parameter laws. Check it against measured flaws with [calibration]."
)


def prepare(study: "Study", context: Context) -> Job:
    settings = study.pod
    assert settings is not None
    _check_source(settings, simulated=study.model is not None)
    context.signal_unit = study.model.signal_unit if study.model else None
    table = read_inspections(settings, context) if settings.table else None
    known = build_curve(settings, context) if settings.curve or settings.saved else None
    if table is not None:
        estimator_for(settings.estimator, signals=table.kind == "signal")
    fitted_here = known is None and study.surrogate is None and study.calibration is None
    if settings.compare and not fitted_here:
        raise InputError("pod.compare needs a table or plain runs to fit. Remove it.")
    false_calls = prepare_false_calls(settings, context, table)
    averages = prepare_averages(settings, context)

    def job() -> Findings:
        if settings.demonstrate and table is not None:
            return joined(demonstration_findings(settings, table), false_calls(None))
        data = table
        if context.runs is not None and fitted_here:
            data = inspections_of(context.runs, settings, context)
        curve = known or context.curve
        if curve is None:
            assert data is not None
            curve = fit_inspections(settings, context, data)
        if (
            study.model is not None
            and study.calibration is None
            and _SIMULATED not in curve.warnings
        ):
            # On the curve itself, so that it travels with a saved result.
            curve = replace(curve, warnings=(*curve.warnings, _SIMULATED))
        context.curve = curve
        idle = idle_keys(settings, data) if study.calibration is None else []
        return joined(
            curve_findings(settings, curve, data, idle),
            per_inspector(settings, context, data),
            comparison(settings, context, data),
            false_calls(data),
            averages(curve),
            plan(settings, context, curve, data),
        )

    if settings.demonstrate:
        _refuse_needs_of_a_curve(study, settings)
    return job


def _check_source(settings: PodSettings, *, simulated: bool) -> None:
    given = [key for key in ("table", "curve", "saved") if getattr(settings, key)]
    if simulated and given:
        raise InputError(
            f"[pod] has `{given[0]}`, but the study also has a [model], which gives the curve. "
            "Keep one; measured flaws join a simulation through [calibration]."
        )
    if simulated and settings.threshold is None:
        raise InputError("pod.threshold is missing. Give the signal at which a flaw is called.")
    if not simulated and not given:
        raise InputError(
            "[pod] has no source. Give a `table` to fit, a known `curve`, a `saved` result, "
            "or add a [model]."
        )
    columns = [
        key
        for key in ("size", "hit", "signal", "trials", "flaw_id", "inspector")
        if getattr(settings, key)
    ]
    if columns and not settings.table:
        raise InputError(f"pod.{columns[0]} names a column, but there is no `table`. Add one.")


def _refuse_needs_of_a_curve(study: "Study", settings: PodSettings) -> None:
    detections = [each.detection for each in (study.sampling, study.ageing) if each is not None]
    averaged = any(each is not None and each.probability is None for each in detections)
    if averaged or study.flaws or settings.compare or settings.plan or settings.average:
        raise InputError(
            "A demonstration gives no POD curve, but another part of the study needs one. "
            "Run the demonstration on its own."
        )
