"""Optional parts of the POD findings: inspectors, comparison, averages and planning."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ndtstats.cli.context import Context
from ndtstats.cli.findings import Block, Findings, Plot, Table
from ndtstats.cli.sections.pod.figures import draw_comparison, draw_curves
from ndtstats.cli.sections.pod.fitting import data_options, fit_inspections, subset
from ndtstats.cli.sections.pod.inspection_table import Inspections
from ndtstats.cli.sections.pod.report import heading, sizes_of
from ndtstats.cli.sections.pod.settings import PodSettings
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import PodCurve, average_detection, compare_models, plan_study
from ndtstats.pod.berens.assemble import check_warnings
from ndtstats.pod.inspectors import inspectors_agree
from ndtstats.stored import plain
from ndtstats.units import percent, quantity

_MOST_INSPECTORS = 200


@dataclass(frozen=True, kw_only=True)
class Extra:
    """What one optional part adds to the findings."""

    result: Mapping[str, Any] = field(default_factory=dict)
    headline: Sequence[tuple[str, str]] = ()
    listing: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    curves: Sequence[Block] = ()
    checks: Sequence[Block] = ()
    method: Sequence[Block] = ()


def joined(findings: Findings, *extras: Extra) -> Findings:
    parts: dict[str, Any] = {
        name: [item for each in (findings, *extras) for item in getattr(each, name)]
        for name in ("headline", "listing", "warnings", "curves", "checks", "method")
    }
    results = [findings.result, *(each.result for each in extras)]
    result = {key: value for each in results for key, value in each.items()}
    # The saved curve is long, so it goes last.
    ordered = dict(sorted(result.items(), key=lambda item: item[0] == "curve"))
    return replace(findings, result=ordered, **parts)


def _size_columns(rows: Sequence[Mapping[str, Any]], unit: str | None) -> dict[str, list[Any]]:
    names = {"a50": "a50", "a90": "a90", "a90_95": "a90/95"}
    return {heading(name, unit): [row[key] for row in rows] for key, name in names.items()}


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
    warnings = check_warnings(checks)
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
                {"inspector": [row["name"] for row in table], **_size_columns(table, context.unit)},
            ),
        ],
        checks=checks,
    )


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
                    **_size_columns(rows, context.unit),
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
