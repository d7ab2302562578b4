"""The findings of [ageing]."""

from functools import partial
from typing import Any

from ndtstats.cli.sections.ageing.outcome import Assessment, plan_result
from ndtstats.cli.sections.ageing.tables import law_tables, rate_tables
from ndtstats.reliability.ageing.data import AS_GOOD_AS_NEW, InspectionCounts
from ndtstats.reliability.ageing.detection import RULES, build_detection
from ndtstats.reliability.ageing.fit import describe_parameters
from ndtstats.reliability.ageing.laws import LAWS
from ndtstats.reliability.ageing.planning import AgeingPlan
from ndtstats.reliability.ageing.records import records_of
from ndtstats.report.findings import Block, Facts, Findings, Plot
from ndtstats.report.plots import ageing as figures
from ndtstats.results import check_warnings
from ndtstats.units import percent, quantity
from ndtstats.workflow.schema.ageing import AgeingSettings
from ndtstats.workflow.sections.detection import Detection

_MAINTENANCE = {
    "as-good-as-new": "As good as new: all units start each period new.",
    "as-bad-as-old": "As bad as old: a repair leaves a unit at its age.",
}
_VERDICT_METHOD = (
    "The verdict tests a constant failure rate against one that rises or falls with age, within "
    "each maker. A rate is called steady only if the data reject the shape of concern, with a "
    "test that had 80 % power or more against it. The lifetime law uses each censored time as it "
    "is, and its intervals come from the profile likelihood."
)


def ageing_findings(
    settings: AgeingSettings,
    detection: Detection,
    found: Assessment | None,
    plan: AgeingPlan | None,
    warnings: list[str],
) -> Findings:
    renewed = settings.maintenance == AS_GOOD_AS_NEW
    rule = build_detection(detection, settings.missed, renewed=renewed).missed
    if found and isinstance(found.data, InspectionCounts):
        rule = found.data.detection.missed
    result: dict[str, Any] = found.result() if found else {}
    result |= {"plan": plan_result(plan)} if plan else {}
    result |= {"confidence": settings.confidence, "maintenance": settings.maintenance}
    result["detection"] = {"probability": detection.probability, "missed": rule}
    answers = [*(_answers(found) if found else ()), *([_plan_answer(plan)] if plan else ())]
    return Findings(
        key="ageing",
        title="Ageing",
        answer=" ".join(answers),
        result=result,
        headline=[*(_headline(found) if found else ()), *(plan.facts()[:2] if plan else ())],
        warnings=[*found.table.warnings, *warnings, *_cautions(found)] if found else warnings,
        data=_data(found) if found else [],
        curves=[*(_curves(found) if found else ()), *(_plan_blocks(plan) if plan else ())],
        checks=_checks(found) if found else [],
        method=[_VERDICT_METHOD, _assumptions(settings, detection, rule, found)],
    )


def _answers(found: Assessment) -> list[str]:
    if found.fit is None:
        return [found.verdict.statement, "No lifetime law has a maximum-likelihood estimate."]
    law, level = LAWS[found.fit.law].label, percent(found.fit.confidence)
    life = found.lives["b10"].describe(found.data.unit, f"{level} interval ")
    return [found.verdict.statement, f"By the {law} law, 10 % of units fail within {life}."]


def _plan_answer(plan: AgeingPlan) -> str:
    answer = (
        f"Inspecting {plan.units:,} units at each planned time would reveal the assumed ageing "
        f"with a chance of {percent(round(plan.power, 2))}"
    )
    if plan.units_needed is None:
        return f"{answer}; no number of units reaches {percent(plan.wanted_power)}."
    return f"{answer}; {plan.units_needed:,} units reach {percent(plan.wanted_power)}."


def _headline(found: Assessment) -> list[tuple[str, str]]:
    rows = [("failure rate", found.verdict.direction)]
    if fit := found.fit:
        label = f"{LAWS[fit.law].label} {{}} ({percent(fit.confidence)} interval)"
        parameters = describe_parameters(fit.parameters, found.data.unit)
        rows += [(label.format(name), text) for name, text in parameters]
    if found.table.choice.layout == "counts":
        rows.append(("maintenance", found.table.settings.maintenance.replace("-", " ")))
    columns = found.table.choice.columns
    chosen = (f"{role} = {each.header or each.position}" for role, each in columns.items())
    return [*rows, ("columns", ", ".join(chosen))]


def _cautions(found: Assessment) -> list[str]:
    cautions = list(check_warnings([found.law_check] if found.law_check else []))
    effects = found.rates.effects if found.rates else {}
    maker = effects.get("maker, given period") or effects.get("maker")
    if found.makers and (maker is None or maker.p_value < 0.05):
        cautions.append(
            f"The makers {'differ' if maker else 'may differ'}, and one law for all of them "
            "understates the failures of the worst. Use each maker's own fit."
        )
    if found.fit:
        longest = records_of(found.data).longest_time()
        if found.lives["b10"].value > longest:
            cautions.append(
                f"The time by which 10 % fail lies beyond the longest time in the data "
                f"({quantity(longest, found.data.unit)}), and rests on the form of the law."
            )
    return cautions


def _data(found: Assessment) -> list[Block]:
    return [
        Facts("How the table was read", found.table.reading.facts),
        Facts(found.data.title(), found.data.facts()),
    ]


def _curves(found: Assessment) -> list[Block]:
    blocks: list[Block] = []
    if found.fit:
        caption = "The share of new units that fail by each time, with its pointwise interval."
        blocks.append(Plot("ageing-law", caption, partial(figures.draw_fit, found.fit)))
    blocks += law_tables(found)
    if posteriors := [each for each in found.posteriors.values() if each]:
        drawing = partial(figures.draw_posteriors, posteriors)
        blocks.append(Plot("ageing-posterior", "The posterior under each prior.", drawing, 3.0))
    if found.rates:
        caption = "The mean failure rate in each period, with its exact interval."
        blocks.append(Plot("ageing-rates", caption, partial(figures.draw_rates, found.rates)))
        blocks += rate_tables(found.rates)
    others = filter(None, [found.delayed_wear, found.comparison])
    return [*blocks, *(Facts(other.title(), other.facts()) for other in others)]


def _plan_blocks(plan: AgeingPlan) -> list[Block]:
    caption = "The chance that the planned inspections reveal the assumed ageing."
    plot = Plot("ageing-power", caption, partial(figures.draw_plan, plan), 3.0)
    return [plot, Facts(plan.title(), plan.facts())]


def _checks(found: Assessment) -> list[Block]:
    if not (found.fit and found.cells):
        return [*found.checks]
    caption = "The failures found in each period, beside those that the fitted law expects."
    drawing = partial(figures.draw_agreement, found.fit, found.cells)
    return [*found.checks, Plot("ageing-agreement", caption, drawing, 3.0)]


def _assumptions(
    settings: AgeingSettings, detection: Detection, rule: str, found: Assessment | None
) -> Facts:
    rows = [("Detection", f"{quantity(detection.probability)}, {detection.source}")]
    if settings.detection:
        rows.append(("Missed failures", RULES[rule]))
    if found is None or found.table.choice.layout == "counts":
        rows.append(("Maintenance", _MAINTENANCE[settings.maintenance]))
    if found:
        rows.append(("Test", found.verdict.test or "none is possible"))
        rows += next((each.facts()[-1:] for each in found.posteriors.values() if each), [])
    intervals = ("Intervals", f"{percent(settings.confidence)}, two-sided")
    return Facts("Assumptions", [(label.capitalize(), text) for label, text in [*rows, intervals]])
