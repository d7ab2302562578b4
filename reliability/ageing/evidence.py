"""The tests behind the verdict on ageing, for counts and for other censored lifetimes."""

import math
from contextlib import suppress
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ndtstats.errors import NoEstimateError
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.forms import AgeingData
from ndtstats.reliability.ageing.laws import WEIBULL, normal_quantile
from ndtstats.reliability.ageing.likelihood import CensoredLikelihood
from ndtstats.reliability.ageing.maximum import UNBOUNDED, require_information
from ndtstats.reliability.ageing.profile import Crest, Ridge, best_log_shape
from ndtstats.reliability.ageing.records import Records, as_counts, records_of
from ndtstats.reliability.ageing.trend import Trend

_SMALL_COUNT_TESTS = {
    "poisson": "exact conditional test for trend in Poisson counts",
    "binomial": "test for trend in binomial counts, exact at the fitted rate",
}


class Evidence(NamedTuple):
    """One-sided p-values, and the power against the shape of concern."""

    p_rising: float
    p_falling: float
    p_concern: float
    power: float
    test: str


@dataclass(frozen=True)
class CountTests:
    cells: Cells
    family: str
    level: float

    def trends(self, first_period: int = 0) -> list[Trend]:
        """The test at the estimated chance of detection, and at the ends of its interval."""
        estimate, *ends = self.cells.counts.detection.span(normal_quantile(1 - 2 * self.level))
        trends = [Trend(self.cells, estimate, self.family, first_period)]
        for chance in ends:
            with suppress(NoEstimateError):  # the counts rule out so low a chance
                trends.append(Trend(self.cells, chance, self.family, first_period))
        return trends

    def overall(self, concern: float) -> Evidence:
        """Each figure is the least decisive among the plausible chances of detection."""
        trends = self.trends()
        pairs = [(trend, trend.under(self.cells.baseline(concern))) for trend in trends]
        return Evidence(
            p_rising=_p_rising(trends),
            p_falling=max(trend.null.at_most(trend.statistic) for trend in trends),
            p_concern=max(ageing.at_most(trend.statistic) for trend, ageing in pairs),
            power=min(ageing.at_least(trend.null.critical(self.level)) for trend, ageing in pairs),
            test=_SMALL_COUNT_TESTS[self.family] if trends[0].exact else "score test for trend",
        )

    def p_rising_late(self) -> float:
        """Over the later half of the periods."""
        return _p_rising(self.trends(self.cells.size[1] // 2))


def _p_rising(trends: list[Trend]) -> float:
    return max(trend.null.at_least(trend.statistic) for trend in trends)


@dataclass(frozen=True)
class LifetimeTests:
    """Likelihood ratios for a Weibull shape that all makers share, each with its own scale."""

    makers: list[Records]
    level: float

    def overall(self, concern: float) -> Evidence:
        ridges = []
        for records in self.makers:
            with suppress(NoEstimateError):  # this maker says nothing of the shape
                require_information(records)
                likelihood = CensoredLikelihood(WEIBULL, records)
                ridges.append(Ridge(likelihood, likelihood.first_level(), 1.0))
        if all(ridge.likelihood.records.separated() for ridge in ridges):
            raise NoEstimateError(UNBOUNDED)
        at_one, at_concern = _signed_roots(ridges, (0.0, math.log(concern)))
        normal = NormalDist()
        return Evidence(
            p_rising=normal.cdf(-at_one),
            p_falling=normal.cdf(at_one),
            p_concern=normal.cdf(at_concern),
            power=normal.cdf(at_one - at_concern + normal.inv_cdf(self.level)),
            test="likelihood ratio for a Weibull shape of 1",
        )

    def p_rising_late(self) -> float:
        """Among the units that outlive half of the failures."""
        _, upper, count, _ = np.hstack([np.array(records) for records in self.makers])
        failures = np.isfinite(upper)
        age = np.quantile(upper[failures], 0.5, weights=count[failures], method="inverted_cdf")
        later = []
        for lower, upper, count, entry in self.makers:
            if ((lower < age) & (age < upper) & np.isfinite(upper)).any():
                raise NoEstimateError("It is not known which units outlived that age.")
            kept = (lower >= age) & (upper > age)
            later.append(Records(lower[kept], upper[kept], count[kept], entry[kept].clip(age)))
        return LifetimeTests(later, self.level).overall(2.0).p_rising


def _signed_roots(ridges: list[Ridge], log_shapes: tuple[float, ...]) -> list[float]:
    def profile(log_shape: float) -> Crest:
        return Crest(*np.sum([ridge.at(log_shape) for ridge in ridges], axis=0).tolist())

    best = best_log_shape(profile, 0.0)
    top = profile(best).height
    return [
        math.copysign(math.sqrt(max(2 * (top - profile(value).height), 0.0)), best - value)
        for value in log_shapes
    ]


def tests_for(data: AgeingData, level: float, family: str | None) -> CountTests | LifetimeTests:
    """`level` is that of each one-sided test."""
    require_information(records_of(data))
    try:
        counts = as_counts(data)
    except NoEstimateError:
        return LifetimeTests([records_of(part) for part in data.by_maker().values()], level)
    cells = Cells(counts)
    return CountTests(cells, cells.family(family), level)
