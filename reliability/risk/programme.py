"""An inspection programme: the flaws that its first inspection misses, and its repeats."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.reliability.risk.population import FlawPopulation

CORRELATIONS = ("full", "independent")


class Repeat(NamedTuple):
    time: float
    unreported: Floats


class Programme:
    """A flaw that a repeat reports is repaired. Chances have the shape of the population's."""

    def __init__(
        self,
        population: FlawPopulation,
        unreported: Floats,
        repeats: Sequence[Repeat],
        correlation: str,
    ) -> None:
        self.population, self.unreported = population, unreported
        self._repeats, self._correlation = repeats, correlation
        self.missed = (population.flaws * unreported).sum(axis=(0, 1))
        self._tail = np.r_[np.cumsum(self.missed[::-1])[::-1], 0.0]

    def above(self, size: Floats) -> Floats:
        """The mean number of missed flaws larger than each size."""
        edges = self.population.edges
        return np.interp(np.minimum(size, edges[-2]), edges, self._tail)

    def locate(self, number: Floats) -> tuple[Floats, Ints]:
        """The size with this number of missed flaws above it, and its cell."""
        cell = np.clip(
            np.searchsorted(-self._tail, -number, side="right") - 1, 0, len(self.missed) - 1
        )
        inside = np.clip((self._tail[cell] - number) / np.maximum(self.missed[cell], 1e-300), 0, 1)
        edges = self.population.edges
        return edges[cell] + inside * (edges[cell + 1] - edges[cell]), cell

    def escape(
        self, cell: Ints, size_at: Callable[[float], Floats], before: float, uniform: Floats
    ) -> Floats:
        """The chance that a missed flaw escapes every repeat before a time as well.

        Repeats at time 0 come before the first load. `uniform` picks the zone and curve draw.
        """
        repeats = [repeat for repeat in self._repeats if repeat.time < before or not repeat.time]
        if not repeats:
            return np.ones(len(cell))
        zones, draws, _ = self.unreported.shape
        place = np.searchsorted(self._places, cell + uniform) - cell * zones * draws
        zone, draw = np.divmod(np.clip(place, 0, zones * draws - 1), draws)
        later = []
        for time, unreported in repeats:
            size = size_at(time)
            chance = unreported[zone, draw, self.population.cell_of(size)]
            later.append(np.where(np.isnan(size), 1.0, chance))
        if self._correlation == "independent":
            return np.prod(later, axis=0)
        # Missing a flaw every time is as likely as the least likely single miss, and no more.
        first = np.maximum(self.unreported[zone, draw, cell], 1e-300)
        return np.minimum(np.min(later, axis=0) / first, 1.0)

    @cached_property
    def _places(self) -> Floats:
        """Each cell's number, plus its running share of missed flaws by zone and curve draw."""
        missed = (self.population.flaws * self.unreported).reshape(-1, len(self.missed))
        shares = np.minimum(np.cumsum(missed, axis=0) / np.maximum(self.missed, 1e-300), 1)
        return (np.arange(len(self.missed)) + shares).T.ravel()
