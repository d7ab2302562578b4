"""A test of a constant failure rate against one that rises or falls with age.

The statistic is the score for the Weibull shape at 1, with a rate for each maker. For small counts
its whole distribution is computed, from its characteristic function on a lattice.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.maximum import TOO_MANY_FOUND
from ndtstats.reliability.ageing.observation import Observation

_SMALL_COUNT = 50  # expected failures, or survivors, in a period
_LATTICE = 120
_WIDEST_LATTICE = 20_000  # a statistic spread over more steps than this is as good as normal
_ROUNDING = 1e-13
_NO_CONTRAST = (
    "No maker has both failures and survivors over periods that differ, so ageing cannot be told "
    "from a difference between makers. Inspect each maker's units at several ages."
)


class _Normal(NamedTuple):
    mean: float
    sd: float

    def at_least(self, value: float) -> float:
        return math.erfc((value - self.mean) / self.sd / math.sqrt(2)) / 2

    def at_most(self, value: float) -> float:
        return self.at_least(2 * self.mean - value)

    def critical(self, level: float) -> float:
        return self.mean + self.sd * NormalDist().inv_cdf(1 - level)


class _Lattice(NamedTuple):
    values: Floats
    mass: Floats

    def at_least(self, value: float) -> float:
        return float(np.clip(self.mass[self.values >= value].sum(), _ROUNDING, 1))

    def at_most(self, value: float) -> float:
        return float(np.clip(self.mass[self.values <= value].sum(), _ROUNDING, 1))

    def critical(self, level: float) -> float:
        rare = self.mass[::-1].cumsum()[::-1] <= level
        return float(self.values[rare.argmax()]) if rare.any() else math.inf


class Trend:
    """The test on the periods from `first_period` on, at one chance of detection."""

    def __init__(self, cells: Cells, chance: float, family: str, first_period: int = 0) -> None:
        self._cells, self._first = cells, first_period
        self._observation = Observation(cells.counts, chance)
        self._units, self._failed = cells.units[:, first_period:], cells.failed[:, first_period:]
        self._totals = self._failed.sum(axis=1, keepdims=True)
        hazard = self._matched(cells.baseline(1.0))
        expected = self._expected(hazard)
        if (self._totals > expected.sum(axis=1, keepdims=True) * 1.0001).any():
            raise NoEstimateError(TOO_MANY_FOUND)
        ages, self._scores = self._efficient_scores(hazard, expected)
        least = np.minimum(expected, self._units - expected).sum(axis=0).min()
        self.exact = bool(least < _SMALL_COUNT) and self._use_lattice(ages, expected, family)
        self._conditional = self.exact and family == "poisson"
        self.statistic = float((self._scores * self._failed).sum())
        self.null = self._distribution(expected)

    def under(self, baseline: Floats) -> _Normal | _Lattice:
        """The statistic's law, had the same failures come from this hazard."""
        return self._distribution(self._expected(self._matched(baseline)))

    def _matched(self, baseline: Floats) -> Floats:
        return self._cells.matched(baseline, self._observation, self._first)

    def _expected(self, hazard: Floats) -> Floats:
        found = self._cells.counts.units * self._observation.found(hazard)
        return self._cells.table(found)[:, self._first :]

    def _share(self, expected: Floats) -> Floats:
        return np.clip(expected / np.maximum(self._units, 1), 1e-300, 1 - 1e-12)

    def _efficient_scores(self, hazard: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """Each cell's log age about its maker's mean, and the score of a failure there."""
        step, baseline = 1e-4, self._cells.baseline
        factor = hazard / baseline(1.0)
        by_rate = self._expected(hazard * (1 + step)) - self._expected(hazard * (1 - step))
        by_shape = self._expected(factor * baseline(1 + step))
        by_shape -= self._expected(factor * baseline(1 - step))
        by_rate, by_shape = by_rate / (2 * step), by_shape / (2 * step)
        mixed = (self._totals > 0) & (self._totals < self._units.sum(axis=1, keepdims=True))
        live = mixed & (by_rate > 1e-9 * expected)
        share = self._share(expected)
        weight = live * by_rate / (np.maximum(self._units, 1) * share * (1 - share))
        ages = live * by_shape / np.where(live, by_rate, 1)
        information = weight * by_rate
        total = np.maximum(information.sum(axis=1, keepdims=True), 1e-300)
        ages = live * (ages - (information * ages).sum(axis=1, keepdims=True) / total)
        if not np.abs(ages).max() > 1e-7:
            raise NoEstimateError(_NO_CONTRAST)
        return ages, weight * ages

    def _use_lattice(self, ages: Floats, expected: Floats, family: str) -> bool:
        """Round the scores to whole numbers, unless the counts are too large to need it."""
        scores = ages if family == "poisson" else self._scores
        steps = np.round(scores * (_LATTICE / np.abs(scores).max()))
        usable = math.sqrt((steps**2 * expected).sum()) < _WIDEST_LATTICE
        if usable:
            self._scores = steps
        return usable

    def _distribution(self, expected: Floats) -> _Normal | _Lattice:
        scores, share = self._scores, self._share(expected)
        mean = float((scores * expected).sum())
        sd = math.sqrt(max((scores**2 * expected * (1 - share)).sum(), 1e-300))
        if not self.exact:
            return _Normal(mean, sd)
        size = 2 ** math.ceil(math.log2(20 * sd + 30 * _LATTICE))
        angles = -2j * np.pi * np.arange(size // 2 + 1) / size
        lowest = round(mean) - size // 2
        transform = np.exp(-lowest * angles)
        for maker in np.flatnonzero(scores.any(axis=1)):
            turns = np.exp(scores[maker, :, None] * angles)
            if self._conditional:  # given their number, failures fall in periods as a multinomial
                spread = expected[maker] / expected[maker].sum()
                transform *= (spread @ turns) ** round(self._totals[maker, 0])
            else:
                one_unit = 1 + share[maker, :, None] * (turns - 1)
                transform *= (one_unit ** self._units[maker, :, None]).prod(axis=0)
        return _Lattice(lowest + np.arange(size, dtype=float), np.fft.irfft(transform, size))
