"""From the hazard that units have run to the chance that an inspection finds one failed."""

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.reliability.ageing.forms import InspectionCounts
from ndtstats.reliability.ageing.series import grouped

_ALMOST_ONE = 1 - 1e-16
_MOST_MISSES = 12  # a failure missed more often keeps the chance that it then has


class Observation:
    """One set of inspections, at one chance of detection.

    Where missed failures stay, a unit that was not found failed may hide one. That chance passes
    to the next inspection of the same equipment, diluted by any units that have come in.

    Each failure has its own chance of being found, from a beta law. So those that were missed
    are the hard ones, and the more often they were missed, the less likely they are to be found.
    """

    def __init__(self, counts: InspectionCounts, chance: float) -> None:
        self.counts, self.chance = counts, chance
        self._visits = self._schedule() if counts.detection.carries_over else []
        alike = counts.detection.persistence
        misses = 1 + np.arange(min(len(self._visits), _MOST_MISSES) if 0 < alike < 1 else 1)
        self._later_chances = chance * (1 - alike) / (1 - alike + misses * alike)

    def _schedule(self) -> list[tuple[Ints, Ints, Ints, Ints, Floats]]:
        """For each visit: its rows, where each equipment's rows begin, that equipment, each row's
        place among them, and each one's units."""
        counts = self.counts
        equipment = np.unique(counts.equipment, return_inverse=True)[1]
        order = np.argsort(grouped(counts.visit, equipment)[0], kind="stable")
        visits = np.split(order, np.flatnonzero(np.diff(counts.visit[order])) + 1)
        schedule = []
        for rows in visits:
            seen, first, place = np.unique(equipment[rows], return_index=True, return_inverse=True)
            schedule.append((rows, first, seen, place, np.add.reduceat(counts.units[rows], first)))
        return schedule

    def found(self, hazard: Floats, *, expected: bool = False) -> Floats:
        """The chance for each row (the last axis), from the hazard summed over its period.

        It rests on the failures found at earlier inspections, or on those `expected`.
        """
        fails = -np.expm1(-hazard)
        found = np.minimum(self.chance * fails, _ALMOST_ONE)
        if not self._visits:
            return found
        units, failed = self.counts.units, self.counts.failed
        fleet = len(self._visits[0][2])
        # The first axis of `stock` and `hidden` is how often a failure has been missed.
        later = self._later_chances.reshape(-1, *[1] * hazard.ndim)
        stock, kept = (
            np.zeros((len(later), *hazard.shape[:-1], fleet)),
            np.zeros((*hazard.shape[:-1], fleet)),
        )
        for rows, first, equipment, place, inspected in self._visits:
            hidden = (stock[..., equipment] / np.maximum(kept[..., equipment], inspected))[
                ..., place
            ]
            new = np.maximum(1 - hidden.sum(axis=0), 0) * fails[..., rows]
            seen = np.minimum((later * hidden).sum(axis=0) + self.chance * new, _ALMOST_ONE)
            passed = units[rows] - (units[rows] * seen if expected else failed[rows])
            again = hidden * (1 - later)
            unseen = np.concatenate([[new * (1 - self.chance)], again[:-1]])
            unseen[-1] += again[-1]
            unseen = np.minimum(unseen / (1 - seen), 1)
            stock[..., equipment] = np.add.reduceat(passed * unseen, first, axis=-1)
            kept[..., equipment] = np.add.reduceat(passed, first, axis=-1)
            found[..., rows] = seen
        return found
