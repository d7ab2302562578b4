"""The mean number of missed flaws that fail, by time and inspection programme.

In each sampled case of the variables, the flaws that fail between two times are those whose size
lay between two boundaries. Their number is read from the population, not sampled, so rare large
flaws cost no accuracy. One size among them is sampled, to follow it through the repeats.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Bools, Floats, Ints
from ndtstats.reliability.risk.criteria import Criterion, Search, Values
from ndtstats.reliability.risk.programme import Programme
from ndtstats.reliability.risk.sampler import REPLICATES, importance_batches

_RECOVERY = 1.001
_MATTERS = 1e-3
_RECOVERS = (
    "The limit state improves with time in places. A flaw that has failed stays failed, but a "
    "brief peak between two times can be missed. List the times of the peaks in `times`."
)
_ANY_FLAW_FAILS = (
    "In some cases even the smallest flaw fails at time 0, and they weigh in the answer. Check "
    "for a law that reaches 0 or below, as a normal one does, and truncate it."
)


class _Cases(NamedTuple):
    """`failures` and `cells` have the shape (programmes, steps of time, cases)."""

    failures: Floats
    cells: Ints
    values: Values
    doubts: Mapping[str, Bools]


class Failures(NamedTuple):
    """`by_cell` is (programmes, times, cells), and `error` the relative standard error of its sums.

    `typical` has each uncertain variable's median among the first programme's failures.
    """

    by_cell: Floats
    error: Floats
    typical: Mapping[str, float]
    cautions: tuple[str, ...]


@dataclass(frozen=True)
class FailureIntegral:
    """`steps` rise from 0, and hold the time of every repeat. `shown` indexes those to report."""

    criterion: Criterion
    programmes: Sequence[Programme]
    steps: Floats
    shown: Ints
    rng: np.random.Generator

    def estimate(self, samples: int) -> Failures:
        cells = len(self.programmes[0].missed)
        by_cell = np.zeros((len(self.programmes), len(self.steps), cells))
        dimension = len(self.criterion.uncertain) + 1
        totals, risks, drawn = [], [], []
        doubted: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
        for points, weights in importance_batches(self._integrands, dimension, samples, self.rng):
            cases = self._follow(points)
            weighted = cases.failures * weights
            for index in np.ndindex(by_cell.shape[:2]):
                by_cell[index] += np.bincount(cases.cells[index], weighted[index], cells)
            totals.append(self._so_far(weighted.sum(axis=-1)))
            risks.append(weighted[0].sum(axis=0))
            drawn.append(cases.values)
            for text, concerned in cases.doubts.items():
                doubted[text] += weights @ concerned, risks[-1] @ concerned
        risk = np.concatenate(risks) + 1e-300
        scaled = np.array(totals) / np.maximum(np.mean(totals, axis=0), 1e-300)
        return Failures(
            by_cell=self._so_far(by_cell) / REPLICATES,
            error=scaled.std(axis=0, ddof=1) / np.sqrt(REPLICATES),
            typical={
                name: weighted_median(np.concatenate([batch[name] for batch in drawn]), risk)
                for name in self.criterion.uncertain
            },
            # A doubt matters if it concerns a share of all cases, or of the risk.
            cautions=tuple(
                text
                for text, sums in doubted.items()
                if (sums / [REPLICATES, risk.sum()]).max() > _MATTERS
            ),
        )

    def _so_far(self, by_step: Floats) -> Floats:
        return np.cumsum(by_step, axis=1)[:, self.shown]

    def _integrands(self, points: Floats) -> Floats:
        return self._so_far(self._follow(points).failures).reshape(-1, len(points))

    def _follow(self, points: Floats) -> _Cases:
        """A point's first coordinate places the flaw's size, and the others give the variables."""
        uniform = special.ndtr(points)
        values = self.criterion.values(uniform[:, 1:])
        shift, choice = self.rng.random((2, len(points)))
        boundaries, doubts = self._boundaries(values, shift)
        failures = np.empty((len(self.programmes), *boundaries.shape))
        cells = np.empty(failures.shape, dtype=np.int64)
        for number, programme in enumerate(self.programmes):
            failed = programme.above(boundaries)
            fresh = np.maximum(np.diff(failed, axis=0, prepend=0), 0)
            sizes, cells[number] = programme.locate(failed - uniform[:, 0] * fresh)
            for step, time in enumerate(self.steps):
                size_at = partial(self.criterion.grown, sizes[step], values=values)
                escape = programme.escape(cells[number, step], size_at, time, choice)
                failures[number, step] = fresh[step] * escape
        return _Cases(failures, cells, values, doubts)

    def _boundaries(self, values: Values, shift: Floats) -> tuple[Floats, dict[str, Bools]]:
        """The smallest size at time 0 that has failed by each step."""
        search = Search(self.programmes[0].population.search_sizes, shift)
        found = [self.criterion.boundary(time, values, search) for time in self.steps.tolist()]
        sizes = np.maximum([boundary.size for boundary in found], 0)
        smallest = np.minimum.accumulate(sizes, axis=0)
        doubts = {text: np.any([b.doubts[text] for b in found], axis=0) for text in found[0].doubts}
        doubts[_RECOVERS] = (sizes > _RECOVERY * smallest + search.sizes[0]).any(axis=0)
        doubts[_ANY_FLAW_FAILS] = sizes[0] <= search.sizes[0]
        return smallest, doubts


def weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
