"""Data in the form that the likelihood reads."""

from dataclasses import dataclass, replace
from functools import cached_property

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

    Rows are sorted by side. `origin` is each row's place in the user's data.
    """

    x: Floats
    value: Floats
    side: Ints
    weight: Floats
    origin: Ints

    @classmethod
    def of(cls, x: Floats, value: Floats, side: Ints) -> "Rows":
        order = np.argsort(side, kind="stable")
        return cls(x[order], value[order], side[order], np.ones(len(x)), order)

    @classmethod
    def of_counts(cls, x: Floats, hits: Floats, trials: Floats) -> "Rows":
        weight = np.concatenate([trials - hits, hits])
        kept = np.flatnonzero(weight > 0)
        origin = kept % len(x)
        side = np.where(kept < len(x), -1, 1)
        return cls(x[origin], np.zeros(len(kept)), side, weight[kept], origin)

    @cached_property
    def spans(self) -> tuple[slice, slice, slice]:
        """The left-censored rows, the exact ones and the right-censored ones."""
        first, last = np.searchsorted(self.side, [0, 1]).tolist()
        return slice(0, first), slice(first, last), slice(last, len(self.side))

    def take(self, which: slice | Ints) -> "Rows":
        columns = (self.x, self.value, self.side, self.weight, self.origin)
        return Rows(*(column[which] for column in columns))  # type: ignore[arg-type]

    def discounted(self, factor: float) -> "Rows":
        return replace(self, weight=self.weight / factor)

    def pooled(self, groups: int) -> "Rows":
        """Hit/miss rows merged by outcome into at most `groups` sizes, each at its mean."""
        if len(self.x) <= groups:
            return self
        group = size_groups(self.x, groups) + groups * (self.side > 0)
        weight = np.bincount(group, self.weight).astype(float)
        kept = np.flatnonzero(weight)
        x = np.bincount(group, self.weight * self.x)[kept] / weight[kept]
        return Rows(x, np.zeros(len(kept)), np.where(kept < groups, -1, 1), weight[kept], kept)
