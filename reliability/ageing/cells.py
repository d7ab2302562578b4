"""Inspection counts laid out by maker and period, and the counts that a hazard predicts there."""

from functools import cached_property

import numpy as np

from ndtstats.arguments import Floats, Ints, check_choice
from ndtstats.reliability.ageing.forms import InspectionCounts
from ndtstats.reliability.ageing.observation import Observation
from ndtstats.reliability.ageing.series import grouped

FAMILIES = ("poisson", "binomial")
RARE = 0.1  # the largest share of failed units that counts as rare
_MAX_PERIODS, _BANDS = 16, 8
_SATURATED = 30.0  # a hazard at which every unit has failed


class Cells:
    """Tables have a row for each maker, and a column for each period in order of age."""

    def __init__(self, counts: InspectionCounts) -> None:
        self.counts = counts
        self.period = _periods(counts)
        self.size = (len(counts.makers), int(self.period.max()) + 1)
        self.cell = counts.maker * self.size[1] + self.period
        self.units, self.failed = self.table(counts.units), self.table(counts.failed)

    def table(self, values: Floats) -> Floats:
        """Add up the rows' values in each cell."""
        sums = np.bincount(self.cell, values, self.size[0] * self.size[1])
        return sums.astype(float).reshape(self.size)

    @cached_property
    def labels(self) -> list[str]:
        """Each period's time, or the times that it spans."""
        labels = []
        for index in range(self.size[1]):
            rows = self.period == index
            start, time = self.counts.start[rows], self.counts.time[rows]
            first = start.min() if self.counts.start.any() else time.min()
            labels.append(" to ".join(dict.fromkeys(f"{end:.12g}" for end in (first, time.max()))))
        return labels

    @cached_property
    def ages(self) -> Floats:
        """Each period's mean time at inspection."""
        return self.table(self.counts.units * self.counts.time).sum(axis=0) / self.units.sum(axis=0)

    def family(self, chosen: str | None = None) -> str:
        """Poisson while failures are rare in every period, and binomial otherwise."""
        if chosen is not None:
            return check_choice("family", chosen, FAMILIES)
        by_period = self.failed.sum(axis=0) / self.units.sum(axis=0)
        by_maker = self.failed.sum(axis=1) / np.maximum(self.units.sum(axis=1), 1)
        return FAMILIES[bool(max(by_period.max(), by_maker.max()) > RARE)]

    def baseline(self, shape: float) -> Floats:
        """Each row's Weibull hazard, up to a factor."""
        longest = self.counts.time.max()
        hazard = (self.counts.time / longest) ** shape - (self.counts.start / longest) ** shape
        return np.maximum(hazard, 1e-200)

    def matched(self, baseline: Floats, observation: Observation, first_period: int = 0) -> Floats:
        """The baseline, scaled so that each maker expects as many failures as were found.

        Expected counts are concave in the factor, so Newton's steps rise to it from 0.
        """
        counts = self.counts
        target = self.failed[:, first_period:].sum(axis=1)
        factor = np.full(self.size[0], 1e-30 / baseline.max())
        ceiling = _SATURATED / baseline.min()
        for _ in range(200):
            here, above = (
                self.table(counts.units * found)[:, first_period:].sum(axis=1)
                for found in observation.found(baseline * factor[counts.maker] * [[1], [1 + 1e-6]])
            )
            moving = (target - here > 1e-10 * target) & (above > here) & (factor < ceiling)
            if not moving.any():
                break
            factor[moving] *= 1 + 1e-6 * (target - here)[moving] / (above - here)[moving]
        return baseline * np.minimum(factor, ceiling)[counts.maker]


def _periods(counts: InspectionCounts) -> Ints:
    """Number the distinct periods by age; many are pooled into bands of equal exposure."""
    period, row = grouped(counts.start + counts.time, counts.time)
    if len(row) <= _MAX_PERIODS:
        return period
    exposure = np.bincount(period, counts.units * (counts.time - counts.start))
    band = (_BANDS * (exposure.cumsum() - exposure / 2) / exposure.sum()).astype(np.int64)
    return np.unique(np.minimum(band, _BANDS - 1), return_inverse=True)[1][period]
