"""The findings of [risk]."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ndtstats.cli.sections.risk.criterion import FRACTURE_UNITS
from ndtstats.reliability.risk import FailureRisk, Fracture
from ndtstats.reliability.risk.cautions import RESOLUTION
from ndtstats.reliability.risk.criteria import Criterion
from ndtstats.report.findings import Block, Facts, Findings, Plot, Table
from ndtstats.report.plots import risk as figures
from ndtstats.units import quantity

_METHOD = (
    "This is a screening model, and no substitute for a fracture assessment to a code. The risk is "
    "the posterior probability that one or more missed flaws fail. Reported flaws are taken as "
    "repaired or assessed on their own, and no new flaws start. Each flaw draws its own variables, "
    "which overstates the risk if flaws share them. The error shown is numerical only."
)
_CORRELATIONS = {
    "full": "Repeat inspections are fully correlated, which is conservative: a repeat finds a "
    "missed flaw only as far as growth or a better curve has raised its POD.",
    "independent": "Repeat inspections are independent: each is a fresh chance to find a flaw.",
}
_COMPARISON = (
    "A compared curve inspects the same population of flaws, at the start and at each repeat that "
    "has no curve of its own. The findings are not reinterpreted under it."
)


def risk_findings(
    risk: FailureRisk, criterion: Criterion, origins: Mapping[str, str], notes: Sequence[str]
) -> Findings:
    method = [_METHOD]
    if risk.inspections:
        method.append(_CORRELATIONS[risk.correlation])
    if risk.compared:
        method.append(_COMPARISON)
    return Findings(
        key="risk",
        title="Failure risk",
        answer=_answer(risk),
        headline=[(label[0].upper() + label[1:], value) for label, value in risk.facts()],
        result=_result(risk),
        warnings=[*risk.warnings, *notes],
        data=[_setting(risk), _variables(risk, criterion, origins)],
        curves=_curves(risk),
        method=method,
    )


def _chance(risk: FailureRisk) -> str:
    last = risk.probability[-1]
    return f"under {RESOLUTION:g}" if last < RESOLUTION else f"{last:.2g}"


def _ratio(other: FailureRisk, risk: FailureRisk) -> float | None:
    resolved = min(other.probability[-1], risk.probability[-1]) >= RESOLUTION
    return float(other.probability[-1] / risk.probability[-1]) if resolved else None


def _answer(risk: FailureRisk) -> str:
    sentences = [
        f"As a screening estimate, the probability that a missed flaw fails {risk.when()} is "
        f"{_chance(risk)}."
    ]
    if risk.without_repeats:
        sentences.append(f"Without the repeat inspections it is {_chance(risk.without_repeats)}.")
    for name, other in risk.compared.items():
        ratio, change = _ratio(other, risk), ""
        if ratio and abs(ratio - 1) > 0.05:
            factor = quantity(max(ratio, 1 / ratio), digits=2)
            change = f", {factor} times {'lower' if ratio < 1 else 'higher'}"
        sentences.append(f"Inspected with {name!r} instead, it is {_chance(other)}{change}.")
    return " ".join(sentences)


def _summary(risk: FailureRisk) -> dict[str, Any]:
    return {
        "probability": risk.probability[-1],
        "error": risk.error[-1],
        "over_time": {
            "time": risk.times,
            "probability": risk.probability,
            "error": risk.error,
            "expected_failures": risk.expected_failures,
        },
    }


def _result(risk: FailureRisk) -> dict[str, Any]:
    result = _summary(risk) | {
        "criterion": risk.criterion,
        "inspections": risk.inspections,
        "correlation": risk.correlation,
        "typical": risk.typical,
        "compare": {
            name: _summary(other) | {"ratio": _ratio(other, risk)}
            for name, other in risk.compared.items()
        },
    }
    if risk.without_repeats:
        result["without_repeats"] = _summary(risk.without_repeats)
    return result


def _setting(risk: FailureRisk) -> Facts:
    repeats = ", ".join(quantity(time, risk.time_unit) for time in risk.inspections)
    rows = [("Failure by", risk.criterion), ("Repeat inspections at", repeats or "none")]
    if "size" in risk.typical:
        size = quantity(risk.typical["size"], risk.unit, digits=3)
        rows.append(("Median size at time 0 of the flaws that fail", size))
    return Facts("Failure and inspections", rows)


def _variables(risk: FailureRisk, criterion: Criterion, origins: Mapping[str, str]) -> Table:
    units = FRACTURE_UNITS if isinstance(criterion, Fracture) else {"critical_size": risk.unit}
    medians = criterion.medians

    def shown(values: Mapping[str, float]) -> list[str]:
        return [quantity(values.get(name, medians[name]), units.get(name)) for name in medians]

    columns = {
        "Variable": list(medians),
        "Law": [origins.get(name, "fixed, by default") for name in medians],
        "Median": shown(medians),
        "Median among failures": shown(risk.typical),
    }
    return Table("risk-variables", "Variables of the failure criterion", columns)


def _curves(risk: FailureRisk) -> list[Block]:
    time = f"Time ({risk.time_unit})" if risk.time_unit else "Time"
    columns: dict[str, Any] = {
        time: risk.times,
        "Probability": risk.probability,
        "Error": risk.error,
    }
    columns |= {label: other.probability for label, other in figures.alternatives(risk).items()}
    blocks: list[Block] = [
        Table("risk-over-time", "Probability that a missed flaw has failed", columns)
    ]
    if risk.probability[-1] >= RESOLUTION:
        if len(risk.times) > 1:
            caption = "The probability that a missed flaw has failed by each time."
            blocks.insert(0, Plot("risk-over-time", caption, partial(figures.draw_over_time, risk)))
        caption = f"Expected failures {risk.when()} from the flaws above each size at time 0."
        blocks.append(
            Plot("risk-by-size", caption, partial(figures.draw_by_size, risk), height=3.4)
        )
    return blocks
