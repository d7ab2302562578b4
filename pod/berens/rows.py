"""Data in the form that the likelihood reads."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.pod.observations import size_axis, size_groups


@dataclass(frozen=True)
class Axis:
    """Sizes, centred and scaled, so that a fit does not depend on their unit."""

    scale: str
    centre: float
    spread: float

    @classmethod
    def of(cls, size: Floats, scale: str) -> "Axis":
        values = size_axis(size, scale)
        return cls(scale, float(values.mean()), float(values.std()))

    def position(self, size: Floats) -> Floats:
        return (size_axis(size, self.scale) - self.centre) / self.spread

    def size(self, x: float) -> float:
        value = self.centre + self.spread * x
        return float(np.exp(value)) if self.scale == "log" else float(value)


@dataclass(frozen=True, eq=False)
class Rows:
    """`value` is the signal, measured from the threshold. `side` is -1 where the true signal is
    at most `value`, 1 where at least, else 0. So a miss is (0, -1) and a hit (0, 1).

    Rows are sorted by side. `origin` is each row's place in the user's data. `factors`
    has a column for each further linear term.
    """

    x: Floats
    value: Floats
    side: Ints
    weight: Floats
    origin: Ints
    factors: Floats | None = None

    @classmethod
    def of(cls, x: Floats, value: Floats, side: Ints, factors: Floats | None = None) -> "Rows":
        return cls(x, value, side, np.ones(len(x)), np.arange(len(x)), factors).sorted()

    @classmethod
    def of_counts(
        cls, x: Floats, hits: Floats, trials: Floats, factors: Floats | None = None
    ) -> "Rows":
        weight = np.concatenate([trials - hits, hits])
        kept = np.flatnonzero(weight > 0)
        origin = kept % len(x)
        side = np.where(kept < len(x), -1, 1)
        columns = None if factors is None else factors[origin]
        return cls(x[origin], np.zeros(len(kept)), side, weight[kept], origin, columns)

    @classmethod
    def joined(cls, *parts: "Rows") -> "Rows":
        columns = ([getattr(part, item.name) for part in parts] for item in fields(cls))
        whole: list[Any] = [None if each[0] is None else np.concatenate(each) for each in columns]
        return cls(*whole).sorted()

    def sorted(self) -> "Rows":
        return self.take(np.argsort(self.side, kind="stable"))

    @cached_property
    def spans(self) -> tuple[slice, slice, slice]:
        """The left-censored rows, the exact ones and the right-censored ones."""
        first, last = np.searchsorted(self.side, [0, 1]).tolist()
        return slice(0, first), slice(first, last), slice(last, len(self.side))

    def take(self, which: slice | Ints) -> "Rows":
        columns = (getattr(self, item.name) for item in fields(self))
        taken: list[Any] = [None if column is None else column[which] for column in columns]
        return Rows(*taken)

    def design(self) -> Floats:
        """What multiplies the level, the slope and each effect."""
        line = np.c_[np.ones(len(self.x)), self.x]
        return line if self.factors is None else np.c_[line, self.factors]

    def discounted(self, factor: float) -> "Rows":
        return replace(self, weight=self.weight / factor)

    def truncated(self, limit: float) -> "Rows":
        """For signals listed only from `limit` up, each likelihood is divided by the chance of
        that. A row censored there, of weight -1, does just this."""
        listed = replace(self, value=np.full(len(self.x), limit), side=np.ones_like(self.side))
        return Rows.joined(self, replace(listed, weight=-self.weight))

    def pooled(self, groups: int) -> "Rows":
        """Hit/miss rows merged by outcome into at most `groups` sizes, each at its mean."""
        if len(self.x) <= groups:
            return self
        group = size_groups(self.x, groups) + groups * (self.side > 0)
        weight, means = cell_means(group, self.weight, np.c_[self.x, self.side])
        x, side = means[:, 0], means[:, 1].round().astype(int)
        return Rows(x, np.zeros(len(x)), side, weight, np.arange(len(x)))


def cell_means(cell: Ints, weight: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """The weight of each cell that has any, and the means of the columns in it."""
    totals = np.bincount(cell, weight)
    kept = np.flatnonzero(totals)
    sums = np.array([np.bincount(cell, weight * column)[kept] for column in columns.T])
    return totals[kept].astype(float), (sums / totals[kept]).T
