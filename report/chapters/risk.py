"""The findings of [risk]."""

from functools import partial
from typing import TYPE_CHECKING, Any

from ndtstats.reliability import FailureRisk
from ndtstats.report.chapters.flaws import RARE_MISSES, headline_cautions
from ndtstats.report.findings import Block, Facts, Findings, Plot, Table, Verdict
from ndtstats.report.plots import risk as figures
from ndtstats.units import quantity

if TYPE_CHECKING:
    from ndtstats.workflow.sections.risk import RiskOutcome

_MOST_CARDS = 6
_METHOD = (
    "This is a screening model, and no substitute for a fracture assessment to a code. Reported "
    "flaws are taken as repaired, unless a repair threshold leaves them in service, and no new "
    "flaws start. Each flaw draws its own variables, which overstates the risk if flaws share "
    "them. The annual probability is that of failing in one unit of time, given no failure "
    "before. The error shown is numerical only."
)
_CORRELATIONS = {
    "full": "Repeat inspections are fully correlated, which is conservative: a repeat finds a "
    "missed flaw only as far as growth or a better curve has raised its POD.",
    "independent": "Repeat inspections are independent: each is a fresh chance to find a flaw.",
}
_COMPARISON = (
    "A compared curve inspects the same flaws, at the start and at each repeat to come that has "
    "no curve of its own. The findings are not reinterpreted under it."
)


def findings(outcome: "RiskOutcome") -> Findings:
    risk = outcome.risk
    facts = [(label[0].upper() + label[1:], value) for label, value in risk.facts()]
    method = [_METHOD]
    if (risk.plan or risk).inspections:
        method.append(_CORRELATIONS[risk.correlation])
    if risk.compared:
        method.append(_COMPARISON)
    return Findings(
        key="risk",
        title="Failure risk",
        answer=_answer(risk),
        verdict=_verdict(risk),
        headline=facts[:_MOST_CARDS],
        listing=facts[_MOST_CARDS:],
        data=[_setting(risk), _variables(risk)],
        curves=[
            *_curves(risk),
            *[Facts("Probability of failure", facts)] * (len(facts) > _MOST_CARDS),
        ],
        method=method,
    )


def _answer(risk: FailureRisk) -> str:
    chance = risk.text()
    if risk.with_rare_misses and risk.further_trials:
        chance += f", or {risk.with_rare_misses.text()} {RARE_MISSES}"
    lead = "As a screening estimate"
    if risk.clean_inspections:
        lead = f"Given that nothing was found at {risk.moment(*risk.clean_inspections)}"
    sentences = [f"{lead}, the probability that {risk.subject} fails {risk.when()} is {chance}."]
    cautions = headline_cautions(risk, risk.outside_data)
    others = []
    if risk.without_repeats:
        others.append(f"Without the later inspections it is {risk.without_repeats.text()}.")
    for name, other in list(risk.compared.items())[:2]:
        others.append(f"With {name!r} it is {other.text()}.")
    return " ".join(sentences + (cautions or others))


def _verdict(risk: FailureRisk) -> Verdict | None:
    if (plan := risk.plan) is None:
        return None
    limit = f"an annual probability under {quantity(risk.annual_target)}"
    text = f"{_needs(plan)} for {limit} until {risk.moment(risk.times[-1])}"
    cautious = risk.with_rare_misses and risk.with_rare_misses.plan
    if cautious and _needs(cautious) != _needs(plan):
        text += f"; with rare misses, {_needs(cautious)[0].lower()}{_needs(cautious)[1:]}"
    shown = not (risk.doubts or (cautious and cautious.added))
    return Verdict(False if plan.added else shown or None, f"{text}.")


def _needs(plan: FailureRisk) -> str:
    if (time := plan.first_over_target) is not None:
        when = f"At {plan.moment(time)}" if time else "Against failure at the very start"
        return f"{when}, no inspection with this curve is enough"
    return (
        f"Inspect at {plan.moment(*plan.added)}" if plan.added else "No more inspections are needed"
    )


def _setting(risk: FailureRisk) -> Facts:
    planned = [time for time in risk.inspections if time not in risk.clean_inspections]
    times = {"Nothing found at": risk.clean_inspections, "Inspections to come at": planned}
    rows = [("Failure by", risk.criterion)]
    rows += [(label, risk.moment(*each)) for label, each in times.items() if each]
    if "size" in risk.typical:
        size = quantity(risk.typical["size"], risk.unit)
        rows.append(("Median size at time 0 of the flaws that fail", size))
    return Facts("Failure and inspections", rows)


def _variables(risk: FailureRisk) -> Table:
    laws, medians, units = (
        zip(*risk.variables.values(), strict=True) if risk.variables else [()] * 3
    )
    columns = {
        "Variable": list(risk.variables),
        "Law": laws,
        "Unit": [unit or "" for unit in units],
        "Median": medians,
        "Median among failures": [risk.typical.get(n, v[1]) for n, v in risk.variables.items()],
    }
    return Table("risk-variables", "Variables of the failure criterion", columns)


def _over_time(name: str, title: str, risk: FailureRisk, **options: Any) -> Table:
    time = f"Time ({risk.time_unit})" if risk.time_unit else "Time"
    columns = {time: risk.times, "Probability": risk.probability, "Error": risk.error}
    others = {label: other.probability for label, other in figures.alternatives(risk).items()}
    return Table(name, title, columns | {"Annual probability": risk.annual} | others, **options)


def _curves(risk: FailureRisk) -> list[Block]:
    blocks: list[Block] = []
    if risk.resolved and (risk.plan or len(risk.times) > 2):
        caption = "The probability of failing in each unit of time, given no failure before."
        blocks.append(Plot("risk-annual", caption, partial(figures.draw_annual, risk)))
    if risk.resolved and len(risk.times) > 1:
        caption = f"The probability that {risk.subject} has failed by each time."
        blocks.append(Plot("risk-over-time", caption, partial(figures.draw_over_time, risk)))
    blocks.append(_over_time("risk-over-time", f"Probability that {risk.subject} has failed", risk))
    if risk.plan:
        blocks.append(_over_time("risk-plan", "Risk under the plan", risk.plan, in_report=False))
    if risk.resolved:
        caption = f"Expected failures {risk.when()} from the flaws above each size at time 0."
        blocks.append(Plot("risk-by-size", caption, partial(figures.draw_by_size, risk), 3.2))
    return blocks
