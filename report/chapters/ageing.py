"""The findings of [ageing]."""

from functools import partial
from typing import TYPE_CHECKING

from ndtstats.reliability import AgeingAnalysis, AgeingPlan
from ndtstats.report.chapters.ageing_tables import law_tables, rate_tables
from ndtstats.report.findings import Block, Facts, Findings, Plot
from ndtstats.report.plots import ageing as figures
from ndtstats.units import percent, quantity

if TYPE_CHECKING:
    from ndtstats.workflow.sections.ageing import Ageing

_RULES = {
    "removed": "A missed failure is removed by the renewal that follows the inspection.",
    "found-later": "A missed failure stays, and each later inspection of the same units has an "
    "independent chance of finding it: that of its size, where detection comes from a POD curve.",
    "never-found": "A missed failure stays, and every later inspection misses it too.",
}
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


def findings(run: "Ageing") -> Findings:
    found, plan = run.analysis, run.plan
    answers = [*(_answers(found) if found else ()), *([_plan_answer(plan)] if plan else ())]
    headline = [*(_headline(found) if found else ()), *(plan.facts()[:2] if plan else ())]
    if run.detection.average and run.detection.average.doubts:
        answers.append("The POD curve is in doubt, so this may be optimistic.")
        headline.append(("POD curve", "in doubt"))
    return Findings(
        key="ageing",
        title="Ageing",
        answer=" ".join(answers),
        headline=headline,
        listing=_columns(found) if found else [],
        data=_data(found) if found else [],
        curves=[*(_curves(found) if found else ()), *(_plan_blocks(plan) if plan else ())],
        checks=_checks(found) if found else [],
        method=[_VERDICT_METHOD, _assumptions(run)],
    )


def _answers(found: AgeingAnalysis) -> list[str]:
    answers, rare, unit = [found.verdict.statement], found.with_rare_misses, found.data.unit
    if rare and rare.verdict.direction != found.verdict.direction:
        answers.append(f"With rare misses allowed for, the rate is {rare.verdict.direction}.")
    if fit := found.fit:
        life = found.lives["b10"].describe(unit, f"{percent(fit.confidence)} interval ")
        answers.append(f"By the {fit.label} law, 10 % of units fail within {life}.")
        if rare and rare.fit and fit.further_trials:
            life = quantity(rare.lives["b10"].value, unit)
            answers.append(f"With rare misses allowed for, they do so within {life}.")
    else:
        answers.append("No lifetime law has a maximum-likelihood estimate.")
    return (
        answers + ["The prior moves the Bayesian scale more than tenfold."] * found.moved_by_prior
    )


def _plan_answer(plan: AgeingPlan) -> str:
    answer = (
        f"Inspecting {plan.units:,} units at each planned time would reveal the assumed ageing "
        f"with a chance of {percent(round(plan.power, 2))}"
    )
    if plan.units_needed is None:
        return f"{answer}; no number of units reaches {percent(plan.wanted_power)}."
    answer += f"; {plan.units_needed:,} units reach {percent(plan.wanted_power)}"
    if plan.with_rare_misses and plan.further_trials:
        answer += f", or {plan.with_rare_misses.units_needed:,} with rare misses allowed for"
    return f"{answer}."


def _headline(found: AgeingAnalysis) -> list[tuple[str, str]]:
    rows = [("failure rate", found.verdict.direction)]
    if fit := found.fit:
        label = f"{fit.label} {{}} ({percent(fit.confidence)} interval)"
        parameters = fit.facts()[:2]
        rows += [(label.format(name), text) for name, text in parameters]
    assert found.data.source is not None
    if found.data.source.layout == "counts":
        rows.append(("maintenance", found.data.assumptions["maintenance"].replace("-", " ")))
    return rows


def _columns(found: AgeingAnalysis) -> list[tuple[str, str]]:
    columns = found.data.source.columns if found.data.source else {}
    chosen = (f"{role} = {header or position}" for role, (position, header) in columns.items())
    return [("columns", ", ".join(chosen))]


def _data(found: AgeingAnalysis) -> list[Block]:
    read = Facts("How the table was read", found.data.source.facts if found.data.source else ())
    return [read, Facts(found.data.title(), found.data.facts())]


def _curves(found: AgeingAnalysis) -> list[Block]:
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


def _checks(found: AgeingAnalysis) -> list[Block]:
    if not found.agreement:
        return [*found.checks]
    caption = "The failures found in each period, beside those that the fitted law expects."
    drawing = partial(figures.draw_agreement, found)
    return [*found.checks, Plot("ageing-agreement", caption, drawing, 3.0)]


def _assumptions(run: "Ageing") -> Facts:
    settings, found, stored = run.settings, run.analysis, run.stored()
    rows = [("Detection", f"{quantity(run.detection.probability)}, {run.detection.source}")]
    if settings.detection:
        rows.append(("Missed failures", _RULES[stored["detection"]["missed"]]))
    if stored.get("layout", "counts") == "counts":
        rows.append(("Maintenance", _MAINTENANCE[stored["maintenance"]]))
    if found:
        rows.append(("Test", found.verdict.test or "none is possible"))
        rows += next((each.facts()[-1:] for each in found.posteriors.values() if each), [])
    intervals = ("Intervals", f"{percent(settings.confidence)}, two-sided")
    return Facts("Assumptions", [(label.capitalize(), text) for label, text in [*rows, intervals]])
