"""A fit per inspector, beside the pooled one."""

from ndtstats.cli.sections.pod.extras import Extra
from ndtstats.cli.sections.pod.fitting import fit_inspections
from ndtstats.cli.sections.pod.inspections import Inspections, subset
from ndtstats.errors import NoEstimateError
from ndtstats.pod.inspectors import inspectors_agree
from ndtstats.report.chapters.pod import size_columns, sizes_of
from ndtstats.report.findings import Plot, Table
from ndtstats.report.plots.pod import draw_curves
from ndtstats.results import check_warnings
from ndtstats.units import quantity
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings

_MOST_INSPECTORS = 200


def per_inspector(settings: PodSettings, context: Context, data: Inspections | None) -> Extra:
    if data is None or data.inspector is None or context.curve is None:
        return Extra()
    names = list(dict.fromkeys(data.inspector.tolist()))
    if len(names) > _MOST_INSPECTORS:
        return Extra(warnings=[f"{len(names):,} inspectors are too many to fit one by one."])
    curves, rows = {}, []
    for name in names:
        try:
            curves[name] = fit_inspections(settings, context, subset(data, data.inspector == name))
            notes = curves[name].warnings
        except NoEstimateError as error:
            notes = (str(error),)
        rows.append({"name": name, **sizes_of(curves.get(name)), "warnings": notes})
    checks = (
        [] if data.flaw is None else [inspectors_agree(data.response, data.flaw, data.inspector)]
    )
    warnings = list(check_warnings(checks))
    if lacking := [repr(row["name"]) for row in rows if row["a90_95"] is None]:
        warnings.append(
            f"Taken alone, {', '.join(lacking)} gives no a90/95. result.json has the reasons."
        )
    pooled = context.curve
    table = [*rows, {"name": "pooled", **sizes_of(pooled)}]
    bounded = [row for row in rows if row["a90"] is not None]
    worst = max(bounded, key=lambda row: row["a90"], default=None)
    return Extra(
        result={"inspectors": rows, "inspector_checks": checks},
        headline=[
            (
                "largest a90 of one inspector",
                f"{quantity(worst['a90'], context.unit)} ({worst['name']})",
            )
        ]
        if worst
        else [],
        warnings=warnings,
        curves=[
            Plot(
                "pod-inspectors",
                "Each inspector's own curve, beside the pooled one.",
                lambda figure: draw_curves(figure, curves, pooled, "pooled", data.size_name),
            ),
            Table(
                "pod-inspectors",
                "The fit per inspector",
                {"inspector": [row["name"] for row in table], **size_columns(table, context.unit)},
            ),
        ],
        checks=checks,
    )
