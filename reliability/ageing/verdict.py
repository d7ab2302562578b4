"""Whether units age: the direction of the failure rate, and the power behind a negative answer."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ndtstats.arguments import check_number
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing.checks import check_scatter
from ndtstats.reliability.ageing.data import check_data
from ndtstats.reliability.ageing.evidence import CountTests, Evidence, tests_for
from ndtstats.reliability.ageing.fit import check_confidence
from ndtstats.reliability.ageing.forms import AgeingData
from ndtstats.results import Check, Result, check_warnings
from ndtstats.units import describe_p, percent, quantity

ENOUGH_POWER = 0.8


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgeingVerdict(Result):
    """Whether units age. `statement` says it in words.

    Attributes:
        direction: "rising" (ageing), "falling", "steady" or "inconclusive". "steady" means that
            the data reject `shape_of_concern`, with a test that had the power to see it.
        p_value: Two-sided. Where no test is possible it is None, and `warnings` say why.
        power: Against the shape of concern.
        shape_of_concern, confidence: As asked for.
        test: Its name.
        checks: Of what could hide ageing.

    Example:
        >>> from ndtstats.reliability import assess_ageing, inspection_counts
        >>> assess_ageing(inspection_counts([1, 4], [100, 400], 10**5)).direction
        'steady'
    """

    direction: str
    p_value: float | None
    power: float | None
    shape_of_concern: float
    confidence: float
    test: str | None
    checks: tuple[Check, ...] = ()

    @property
    def statement(self) -> str:
        if self.p_value is None or self.power is None:
            return "The data cannot tell whether these units age."
        p_value = describe_p(self.p_value)
        concern = f"ageing as strong as a Weibull shape of {quantity(self.shape_of_concern)}"
        power = f"power {percent(math.floor(100 * self.power) / 100)}"
        return {
            "rising": f"These units age: their failure rate rises with time ({p_value}).",
            "falling": f"The failure rate falls with time ({p_value}). That is not ageing: it "
            "points to early failures or a mix of populations.",
            "steady": f"No trend in the failure rate was found ({p_value}), and {concern} is ruled "
            f"out over the times inspected ({power}). Weaker or later ageing is not.",
            "inconclusive": f"Ageing is neither shown nor ruled out ({p_value} for a trend; "
            f"{power} against {concern}).",
        }[self.direction]

    def _document(self) -> dict[str, Any]:
        return {"statement": self.statement, **super()._document()}

    def title(self) -> str:
        return "Verdict on ageing"

    def facts(self) -> list[tuple[str, str]]:
        return [("answer", self.statement), ("test", self.test or "none")]


@checked
def assess_ageing(
    data: AgeingData,
    *,
    confidence: float = 0.95,
    shape_of_concern: float = 2.0,
    family: str | None = None,
) -> AgeingVerdict:
    """Test for a trend in the failure rate, within each maker.

    Args:
        data: From `inspection_counts`, `lifetimes` or `read_ageing_table`.
        confidence: Of the two-sided test.
        shape_of_concern: The Weibull shape that must be ruled out before a rate is called steady.
        family: "poisson" or "binomial"; by default it follows from how rare failures are.

    Returns:
        The verdict.

    Example:
        >>> from ndtstats.reliability import assess_ageing, inspection_counts
        >>> assess_ageing(inspection_counts([1, 2], [10, 80], 1000)).direction
        'rising'
    """
    check_data(data)
    level = (1 - check_confidence(confidence)) / 2
    if not 1 < check_number("shape_of_concern", shape_of_concern) <= 20:
        raise InputError(f"shape_of_concern must be over 1, up to 20; received {shape_of_concern}.")
    evidence: Evidence | None = None
    checks: tuple[Check, ...] = ()
    warnings = data.warnings
    try:
        evidence, checks = _weigh(data, level, shape_of_concern, family)
    except NoEstimateError as error:
        warnings += (str(error),)
    failed = [check for check in checks if check.passed is False]
    return AgeingVerdict(
        direction=_direction(evidence, level, failed),
        p_value=evidence and min(2 * evidence.p_rising, 2 * evidence.p_falling, 1.0),
        power=evidence and evidence.power,
        shape_of_concern=shape_of_concern,
        confidence=confidence,
        test=evidence and evidence.test,
        checks=checks,
        warnings=warnings + check_warnings(checks),
    )


def _direction(evidence: Evidence | None, level: float, failed: list[Check]) -> str:
    if evidence and evidence.p_rising <= level:
        return "rising"
    # The reassuring answers are given only when no check speaks against them.
    if evidence is None or failed:
        return "inconclusive"
    if evidence.p_falling <= level:
        return "falling"
    ruled_out = evidence.power >= ENOUGH_POWER and evidence.p_concern <= level
    return "steady" if ruled_out else "inconclusive"


def _weigh(
    data: AgeingData, level: float, concern: float, family: str | None
) -> tuple[Evidence, tuple[Check, ...]]:
    tests = tests_for(data, level, family)
    evidence = tests.overall(concern)
    checks = [check_scatter(tests.cells)] if isinstance(tests, CountTests) else []
    if evidence.p_rising <= level:
        return evidence, tuple(checks)
    # Two ways in which a test of all the data can miss ageing.
    with suppress(NoEstimateError):
        if (p_value := tests.p_rising_late()) <= level:
            finding = "The rate rises over the later periods: early failures may hide wear-out."
            step = "Analyse the later periods on their own."
            checks.append(Check("No late rise", False, finding, step, p_value))
    for name, part in data.by_maker().items() if len(data.makers) > 1 else ():
        with suppress(NoEstimateError):
            p_value = tests_for(part, level, family).overall(concern).p_rising * len(data.makers)
            if p_value <= level:
                finding = f"The rate rises for maker {name!r}, though not for all together."
                step = "Analyse that maker's rows on their own."
                checks.append(Check("No maker ages alone", False, finding, step, p_value))
    return evidence, tuple(checks)
