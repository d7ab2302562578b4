"""Flaws that are in service at time 0, as mean numbers in narrow cells of size."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.reliability.risk.schedule import Look
from ndtstats.reliability.risk.survey import Survey


class Chance(NamedTuple):
    """At each step of time: P(one or more failures), their mean number, and the relative error.

    `clean` is the chance that the inspections which took place would find nothing.
    """

    probability: Floats
    expected: Floats
    error: Floats
    clean: float


class Stock:
    """`flaws` has the shape (parts of the volume, rows, cells). A row is a draw of the curves.

    The first cell starts at size 0, and the last holds all that lies beyond it. `first` is the
    chance with which these flaws got past the first inspection. As it stands, this is one flaw.
    """

    rows_are_curve_draws = True

    def __init__(
        self, survey: Survey, edges: Floats, flaws: Floats, first: Floats, error: float
    ) -> None:
        self.survey, self.edges, self.flaws, self.first = survey, edges, flaws, first
        self.error, self.middles = error, (edges[1:] + edges[:-1]) / 2
        self.by_cell = flaws.sum(axis=(0, 1))
        self._tail = np.r_[np.cumsum(self.by_cell[::-1])[::-1], 0.0]

    def above(self, size: Floats) -> Floats:
        """The mean number of flaws larger than each size."""
        return np.interp(np.minimum(size, self.edges[-2]), self.edges, self._tail)

    def locate(self, number: Floats) -> tuple[Floats, Ints]:
        """The size with this number of flaws above it, and its cell."""
        cell = np.searchsorted(-self._tail, -number, side="right") - 1
        cell = np.clip(cell, 0, len(self.by_cell) - 1)
        inside = np.clip((self._tail[cell] - number) / np.maximum(self.by_cell[cell], 1e-300), 0, 1)
        return self.edges[cell] + inside * np.diff(self.edges)[cell], cell

    def pick_row(self, cell: Ints, uniform: Floats) -> Ints:
        """A row for each flaw, in proportion to the rows' flaws in its cell."""
        rows = self.flaws.shape[1]
        if rows == 1:
            return np.zeros_like(cell)
        return np.clip(np.searchsorted(self._rows, cell + uniform) - cell * rows, 0, rows - 1)

    @cached_property
    def _rows(self) -> Floats:
        """Each cell's number, plus its running share of flaws by row."""
        shares = np.cumsum(self.flaws.sum(axis=0), axis=0) / np.maximum(self.by_cell, 1e-300)
        return (np.arange(len(self.by_cell)) + np.minimum(shares, 1)).T.ravel()

    def shares_by_part(self, cell: Ints, row: Ints) -> Floats:
        """The chance that such a flaw lies in each part of the volume."""
        if len(self.flaws) == 1:
            return np.ones((1, *cell.shape))
        flaws = self._at(self.flaws, row, cell) + 1e-300
        return flaws / flaws.sum(axis=0)

    @staticmethod
    def _at(table: Floats, row: Ints, cell: Ints) -> Floats:
        return table.reshape(len(table), -1).take(row * table.shape[-1] + cell, axis=1)

    def gets_past(self, look: Look, size: Floats, cell: Ints, row: Ints, full: bool) -> Floats:
        """For each part, the chance that a flaw from `cell`, now of `size`, stays in service."""
        finds = self.survey.finds(look, repaired=not look.clean)
        later = 1 - self._at(finds, row, self.survey.cell_of(size))
        # Missing a flaw every time is as likely as the least likely single miss, and no more.
        first = np.maximum(self._at(self.first, row, cell), 1e-300) if full else 1.0
        return np.minimum(later / first, 1.0)

    def chance(self, failing: Floats, clear: Floats) -> Chance:
        """`failing` is the mean number of failures by each step from each cell. `clear` is the
        share of each cell that would neither fail nor be found until the last clean inspection."""
        clean = float(self.by_cell @ clear)
        chance = np.minimum(failing.sum(axis=1) / max(clean, 1e-300), 1)
        return Chance(chance, chance, np.full(len(chance), self.error), clean)
