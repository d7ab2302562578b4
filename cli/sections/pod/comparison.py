"""Models side by side."""

from ndtstats.cli.sections.pod.extras import Extra
from ndtstats.cli.sections.pod.fitting import data_options
from ndtstats.cli.sections.pod.inspections import Inspections
from ndtstats.pod import compare_models
from ndtstats.report.chapters.pod import size_columns, sizes_of
from ndtstats.report.findings import Plot, Table
from ndtstats.report.plots.pod import draw_comparison
from ndtstats.units import quantity
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings


def comparison(settings: PodSettings, context: Context, data: Inspections | None) -> Extra:
    if not settings.compare or data is None:
        return Extra()
    found = compare_models(data.size, data.response, **data_options(settings, context, data))
    best, candidates = found.recommended, found.candidates
    rows = [
        {
            "estimator": each.estimator,
            "options": each.options,
            **sizes_of(each.curve),
            "aic": each.aic,
            "failed_checks": each.failed_checks,
            "problem": each.problem or None,
        }
        for each in candidates
    ]
    recommended = rows[candidates.index(best)]
    flags = " ".join(
        f"--{key.replace('_', '-')} {value}"
        for key, value in {"estimator": best.estimator, **best.options}.items()
    )
    least = candidates[0].aic or 0.0
    return Extra(
        result={
            "compare": {"recommended": recommended, "reason": found.reason, "candidates": rows}
        },
        headline=[
            ("recommended model", flags),
            ("its a90/95", quantity(sizes_of(best.curve)["a90_95"], context.unit)),
        ],
        listing=found.facts(),
        checks=[
            f"Recommended model: {best.name}. {found.reason} The answer above is that of the "
            "model asked for. Bounds do not allow for the choice among models.",
            Table(
                "pod-compare",
                "Models side by side",
                {
                    "model": [each.name for each in candidates],
                    **size_columns(rows, context.unit),
                    "AIC over the best": [each.aic and each.aic - least for each in candidates],
                    "fails": [each.problem or ", ".join(each.failed_checks) for each in candidates],
                },
            ),
            Plot(
                "pod-compare",
                "The recommended curve among the other candidates.",
                lambda figure: draw_comparison(found, figure, data.size_name),
            ),
        ],
    )
