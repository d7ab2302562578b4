"""Whether units age: the direction of the failure rate, and the power behind a negative answer."""

import math
from contextlib import suppress
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from ndtstats.arguments import check_number
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.checks import check_scatter
from ndtstats.reliability.ageing.data import AgeingData, Lifetimes, check_data
from ndtstats.reliability.ageing.fit import check_confidence
from ndtstats.reliability.ageing.laws import WEIBULL, normal_quantile
from ndtstats.reliability.ageing.maximum import (
    UNBOUNDED,
    likelihood_of,
    require_information,
)
from ndtstats.reliability.ageing.profile import LOG_SHAPE_LIMITS, Ridge
from ndtstats.reliability.ageing.records import as_counts, records_of
from ndtstats.reliability.ageing.search import falling_root
from ndtstats.reliability.ageing.trend import Trend
from ndtstats.results import Check, Result
from ndtstats.units import percent, quantity

ENOUGH_POWER = 0.8
_LATE_RISE = Check(
    "No late rise",
    False,
    "The rate does not rise overall, but it does over the later periods: early failures may hide "
    "wear-out.",
    "Analyse the later periods on their own.",
)


class _Evidence(NamedTuple):
    """One-sided p-values, and the power against the shape of concern."""

    p_rising: float
    p_falling: float
    p_concern: float
    power: float
    test: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgeingVerdict(Result):
    """`direction` is "rising" (ageing), "falling", "steady" or "inconclusive".

    "steady" means that the data reject `shape_of_concern`, with a test that had the power to see
    it. `p_value` is two-sided. Where no test is possible it is None, and `warnings` say why.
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
            "inconclusive": f"Ageing is neither shown nor ruled out ({p_value} for a trend; {power} "
            f"against {concern}).",
        }[self.direction]

    def title(self) -> str:
        return "Verdict on ageing"

    def facts(self) -> list[tuple[str, str]]:
        return [("answer", self.statement), ("test", self.test or "none")]


def describe_p(p_value: float) -> str:
    return "p < 1e-06" if p_value < 1e-6 else f"p = {p_value:.2g}"


def assess_ageing(
    data: AgeingData,
    *,
    confidence: float = 0.95,
    shape_of_concern: float = 2.0,
    family: str | None = None,
) -> AgeingVerdict:
    """Test for a trend in the failure rate, within each maker.

    `family` is "poisson" or "binomial"; by default it follows from how rare failures are.
    """
    check_data(data)
    level = (1 - check_confidence(confidence)) / 2
    if not 1 < check_number("shape_of_concern", shape_of_concern) <= 20:
        raise InputError(f"shape_of_concern must be over 1, up to 20; received {shape_of_concern}.")
    evidence: _Evidence | None = None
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
        warnings=warnings + tuple(f"{check.verdict} {check.next_step}" for check in failed),
    )


def _direction(evidence: _Evidence | None, level: float, failed: list[Check]) -> str:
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
) -> tuple[_Evidence, tuple[Check, ...]]:
    require_information(records_of(data))
    try:
        counts = as_counts(data)
    except NoEstimateError:
        assert isinstance(data, Lifetimes)
        return _from_lifetimes(data, level, concern), ()
    cells = Cells(counts)
    family = cells.family(family)
    evidence = _from_counts(cells, level, concern, family)
    checks = [check_scatter(cells)]
    if evidence.p_rising > level and _rises_late(cells, level, family):
        checks.append(_LATE_RISE)
    return evidence, tuple(checks)


def plausible_trends(cells: Cells, level: float, family: str) -> list[Trend]:
    """The test at the estimated chance of detection, and at the ends of its interval."""
    estimate, *ends = cells.counts.detection.span(normal_quantile(1 - 2 * level))
    trends = [Trend(cells, estimate, family)]
    for chance in ends:
        with suppress(NoEstimateError):  # the counts rule out so low a chance
            trends.append(Trend(cells, chance, family))
    return trends


def _from_counts(cells: Cells, level: float, concern: float, family: str) -> _Evidence:
    """Each figure is the least decisive among the plausible chances of detection."""
    trends = plausible_trends(cells, level, family)
    pairs = [(trend, trend.under(cells.baseline(concern))) for trend in trends]
    small = {"poisson": "exact conditional", "binomial": "exact at the fitted rate"}[family]
    return _Evidence(
        p_rising=max(trend.null.at_least(trend.statistic) for trend in trends),
        p_falling=max(trend.null.at_most(trend.statistic) for trend in trends),
        p_concern=max(ageing.at_most(trend.statistic) for trend, ageing in pairs),
        power=min(ageing.at_least(trend.null.critical(level)) for trend, ageing in pairs),
        test=f"trend in {family} counts, {small}" if trends[0].exact else "score test for trend",
    )


def _rises_late(cells: Cells, level: float, family: str) -> bool:
    try:
        late = Trend(cells, cells.counts.detection.probability, family, cells.size[1] // 2)
    except NoEstimateError:
        return False
    return late.null.at_least(late.statistic) <= level


def _from_lifetimes(data: Lifetimes, level: float, concern: float) -> _Evidence:
    """Likelihood ratios for a Weibull shape that all makers share, each with its own scale."""
    ridges = []
    for part in data.by_maker().values():
        with suppress(NoEstimateError):  # this maker says nothing of the shape
            likelihood = likelihood_of(part, WEIBULL)
            ridges.append(Ridge(likelihood, likelihood.first_level(), 1.0))
    records = [ridge.likelihood.records for ridge in ridges]
    if all(part.lower.max() <= part.upper.min() for part in records):
        raise NoEstimateError(UNBOUNDED)

    def profile(log_shape: float) -> list[float]:
        return [
            sum(parts) for parts in zip(*(ridge.at(log_shape) for ridge in ridges), strict=True)
        ]

    def score(log_shape: float) -> tuple[float, float]:
        _, slope, curvature = profile(log_shape)
        return slope, curvature

    best = falling_root(score, 0.0, LOG_SHAPE_LIMITS, tolerance=1e-6)
    top = profile(best)[0]
    at_one, at_concern = (
        math.copysign(math.sqrt(max(2 * (top - profile(value)[0]), 0.0)), best - value)
        for value in (0.0, math.log(concern))
    )
    normal = NormalDist()
    return _Evidence(
        p_rising=normal.cdf(-at_one),
        p_falling=normal.cdf(at_one),
        p_concern=normal.cdf(at_concern),
        power=normal.cdf(at_one - at_concern + normal.inv_cdf(level)),
        test="likelihood ratio for a Weibull shape of 1",
    )
