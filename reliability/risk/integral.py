"""The mean number of flaws that fail, by time and inspection programme.

In each sampled case of the variables, the flaws that fail between two times are those whose size
lay between two boundaries. Their number is read from the stock, not sampled, so rare large
flaws cost no accuracy. One size among them is sampled, to follow it through the repeats.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Bools, Floats, Ints, generator
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk.criteria import Criterion, Search, Values
from ndtstats.reliability.risk.sampler import REPLICATES, importance_batches, sobol
from ndtstats.reliability.risk.schedule import Look, stood_until
from ndtstats.reliability.risk.stock import Stock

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


class Track(NamedTuple):
    """Some flaws, and the later inspections that they meet."""

    stock: Stock
    looks: tuple[Look, ...]


@dataclass
class _Followed:
    """Flaws that would fail in each step (rows) and case (columns), by part of the volume.

    `escape` is their chance of getting past `looks`. `beyond` holds the failures that each curve
    prevented at sizes larger than its data.
    """

    by_part: Floats
    size: Floats
    cell: Ints
    row: Ints

    def __post_init__(self) -> None:
        self.escape = np.ones_like(self.by_part)
        self.looks: tuple[Look, ...] = ()
        self.beyond: dict[PodCurve, float] = defaultdict(float)


@dataclass
class Batch:
    """Sampled cases. `boundaries` holds the smallest size at time 0 that fails by each step."""

    weights: Floats
    values: Values
    boundaries: Floats
    doubts: Mapping[str, Bools]
    level: Floats
    choice: Floats
    followed: dict[Stock, _Followed] = field(default_factory=dict)


class Tally(NamedTuple):
    """Failures in each step, by cell, by row of the stock, and by batch; and all, by case."""

    by_cell: Floats
    by_row: Floats
    by_batch: list[Floats]
    by_case: list[Floats]
    beyond: dict[PodCurve, float]


@dataclass(frozen=True, kw_only=True)
class FailureIntegral:
    """`steps` rise from 0, and hold the time of every repeat. `full` is their correlation."""

    criterion: Criterion
    search_sizes: Floats
    steps: Floats
    full: bool
    samples: int
    seed: int

    def batches(self, tracks: Sequence[Track], times: Floats) -> Iterator[Batch]:
        """Cases aimed at the failures of these tracks by these times."""
        rng, shown = generator(self.seed), np.searchsorted(self.steps, times)

        def batch(points: Floats, weights: Floats) -> Batch:
            uniform, (shift, choice) = special.ndtr(points), rng.random((2, len(points)))
            values = self.criterion.values(uniform[:, 1:])
            found = self._boundaries(self.steps, values, shift)
            return Batch(weights, values, *found, level=uniform[:, 0], choice=choice)

        def integrands(points: Floats) -> Floats:
            cases = batch(points, np.ones(len(points)))
            return np.vstack([self._failures(cases, t)[0].cumsum(axis=0)[shown] for t in tracks])

        dimension = len(self.criterion.uncertain) + 1
        for points, weights in importance_batches(integrands, dimension, self.samples, rng):
            # With fixed variables, weights that sum to 1 make a risk without repeats exact.
            yield batch(points, weights / (weights.sum() if dimension == 1 else 1))

    def tally(self, batches: Iterable[Batch], tracks: Sequence[Track]) -> dict[Track, Tally]:
        steps = np.arange(len(self.steps))[:, None]
        tallies = {}
        for track in tracks:
            _, rows, cells = track.stock.flaws.shape
            zeros = np.zeros((len(steps), cells)), np.zeros((len(steps), rows))
            tallies[track] = Tally(*zeros, [], [], defaultdict(float))
        for batch in batches:
            for track, tally in tallies.items():
                failures, flaws = self._failures(batch, track)
                weighted = failures * batch.weights / REPLICATES
                for total, index in ((tally.by_cell, flaws.cell), (tally.by_row, flaws.row)):
                    places = (steps * total.shape[1] + index).ravel()
                    total += np.bincount(places, weighted.ravel(), total.size).reshape(total.shape)
                tally.by_batch.append(weighted.sum(axis=1))
                tally.by_case.append(weighted.sum(axis=0))
                for curve, prevented in flaws.beyond.items():
                    tally.beyond[curve] += prevented / REPLICATES
        return tallies

    def _failures(self, batch: Batch, track: Track) -> tuple[Floats, _Followed]:
        """Given that nothing failed before the last clean inspection, nothing counts until then."""
        stock, looks = track
        if (flaws := batch.followed.get(stock)) is None:
            failed = stock.above(batch.boundaries)
            fresh = np.maximum(np.diff(failed, axis=0, prepend=0), 0)
            size, cell = stock.locate(failed - batch.level * fresh)
            row = stock.pick_row(cell, batch.choice)
            by_part = fresh * stock.shares_by_part(cell, row)
            flaws = batch.followed[stock] = _Followed(by_part, size, cell, row)
        # A plan adds one inspection at a time, so the work for the earlier ones is kept.
        if looks[: len(flaws.looks)] != flaws.looks:
            flaws = replace(flaws)
        for look in looks[len(flaws.looks) :]:
            # An inspection at time 0 comes before the first load.
            later = slice(np.searchsorted(self.steps, look.time, "right") if look.time else 0, None)
            size = self.criterion.grown(flaws.size[later], look.time, batch.values)
            before = flaws.escape[:, later]
            after = self._past(stock, look, before, size, flaws.cell[later], flaws.row[later])
            prevented = np.sum(flaws.by_part[:, later] * (before - after), axis=0)
            for curve in stock.survey.curves_of(look):
                beyond = size > (curve.size_range or (0, np.inf))[1]
                flaws.beyond[curve] += float(np.sum(prevented * beyond @ batch.weights))
            flaws.escape[:, later] = after
        flaws.looks, stood = looks, stood_until(looks)
        counted = (self.steps > stood)[:, None] if stood else 1
        return counted * np.sum(flaws.by_part * flaws.escape, axis=0), flaws

    def _past(
        self, stock: Stock, look: Look, before: Floats, size: Floats, cell: Ints, row: Ints
    ) -> Floats:
        """The chance of being in service after `look`, from that `before` it."""
        chance = np.where(np.isnan(size), 1.0, stock.gets_past(look, size, cell, row, self.full))
        return np.minimum(before, chance) if self.full else before * chance

    def clear(self, track: Track) -> Floats:
        """The share of each cell that neither fails before the last clean inspection, nor is found
        by a clean one. A flaw that another inspection had repaired does neither."""
        stock, stood, cells = track.stock, stood_until(track.looks), len(track.stock.by_cell)
        if not any(look.clean for look in track.looks):
            return np.ones(cells)
        looks = sorted((e for e in track.looks if e.time <= stood), key=lambda e: (e.time, e.clean))
        # Every cell with flaws gets cases that are spread evenly, and as many as its flaws need.
        wanted = 3 * stock.by_cell / (stock.by_cell.sum() or 1) + (stock.by_cell > 0) / cells
        counts = 2 ** np.ceil(np.log2(np.maximum(wanted * self.samples / 4, 1))).astype(int)
        cell = np.repeat(np.arange(cells), counts)
        rng, dimension = generator(self.seed, 1), len(self.criterion.uncertain) + 2
        uniform = sobol(len(cell), dimension, rng)[: len(cell)]
        size = stock.edges[cell] + uniform[:, -1] * np.diff(stock.edges)[cell]
        row, values = stock.pick_row(cell, uniform[:, -2]), self.criterion.values(uniform[:, :-2])
        steps = self.steps[self.steps <= stood]
        standing = size < self._boundaries(steps, values, rng.random(len(cell)))[0]
        shares = stock.shares_by_part(cell, row)
        escape, clear = np.ones_like(shares), np.zeros(len(cell))
        for look in looks:
            alive = standing[np.searchsorted(steps, look.time)] if look.time else True
            grown = self.criterion.grown(size, look.time, values)
            before, escape = escape, self._past(stock, look, escape, grown, cell, row)
            clear += alive * np.sum(shares * (before - escape), axis=0) * (not look.clean)
        return np.bincount(cell, clear + alive * np.sum(shares * escape, axis=0)) / counts

    def _boundaries(
        self, steps: Floats, values: Values, shift: Floats
    ) -> tuple[Floats, dict[str, Bools]]:
        search = Search(self.search_sizes, shift)
        found = [self.criterion.boundary(time, values, search) for time in steps.tolist()]
        sizes = np.maximum([np.broadcast_to(each.size, shift.shape) for each in found], 0)
        smallest = np.minimum.accumulate(sizes, axis=0)
        doubts = {text: np.any([b.doubts[text] for b in found], axis=0) for text in found[0].doubts}
        doubts[_RECOVERS] = (sizes > _RECOVERY * smallest + search.sizes[0]).any(axis=0)
        doubts[_ANY_FLAW_FAILS] = sizes[0] <= search.sizes[0]
        return smallest, doubts


class Witness:
    """Keeps what the batches that pass through it say of the variables."""

    def __init__(self) -> None:
        self._seen: list[tuple[Floats, Values, Mapping[str, Bools]]] = []

    def watch(self, batch: Batch) -> Batch:
        self._seen.append((batch.weights, batch.values, batch.doubts))
        return batch

    def median(self, name: str, risk: Floats) -> float:
        return weighted_median(np.concatenate([each[1][name] for each in self._seen]), risk)

    def cautions(self, risk: Floats) -> Iterator[str]:
        """A doubt matters if it concerns a share of all cases, or of the risk."""
        weights = np.concatenate([each[0] for each in self._seen])
        for text in self._seen[0][2]:
            concerned = np.concatenate([each[2][text] for each in self._seen])
            if max(weights @ concerned / REPLICATES, risk @ concerned / risk.sum()) > _MATTERS:
                yield text


def weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
