"""The flaw posterior as mean numbers of flaws in narrow cells of size, far into the tail."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws import FlawPosterior
from ndtstats.flaws.laws import standardised
from ndtstats.pod import PodCurve

_SPAN = np.geomspace(1e-4, 1e6, 101)  # times the typical size
_NEGLIGIBLE = 1e-22  # flaws
_KNOTS = 256
_CELLS = 4096
_CELLS_IN_GROUP = 8
_SEARCH_SIZES = 48
_LAWS_AT_ONCE = 1000
_CURVE_DRAWS = 200


class _Laws(NamedTuple):
    """Some of the posterior's size laws. The last four have a row for each of `rows`."""

    rows: Ints
    location: Floats
    scale: Floats
    weight: Floats
    coarse_weight: Floats
    reported: Floats
    small: Floats


class FlawPopulation:
    """Arrays over cells have the shape (zones, curve draws, cells).

    `flaws` times the chance of not being reported is the mean number of missed flaws in a cell.
    The first cell starts at size 0, and the last holds all that lies beyond it.
    """

    def __init__(self, posterior: FlawPosterior, other_curves: Sequence[PodCurve]) -> None:
        self._posterior, self._model = posterior, posterior.model
        uncertain = any(curve.uncertain for curve in other_curves)
        self._repeats = -(-_CURVE_DRAWS // self._model.rows) if uncertain else 1
        self._span = self._model.prior.size.typical_size * _SPAN
        self._knots = self._range_of_flaws()
        self._log_tails = np.log(np.maximum(self._tails(self._knots), 1e-300))
        self.edges, self.error = self._cut([*(z.curve for z in self._model.zones), *other_curves])
        self.middles = (self.edges[1:] + self.edges[:-1]) / 2
        self._unseen, self._by_poisson_mean, self.flaws = self._count()

    @property
    def search_sizes(self) -> Floats:
        """Sizes that span the flaws, closest where their number falls fastest."""
        sizes = np.union1d(self._knots, self._span[self._span < self._knots[0]])
        return _evenly(sizes, self._fall(sizes) / 2 + np.diff(np.log(sizes)), _SEARCH_SIZES)

    def cell_of(self, size: Floats) -> Ints:
        return np.searchsorted(self.edges[1:-1], size, side="right")

    def unreported(self, curve: PodCurve | None) -> Floats:
        """The chance that an inspection reports no such flaw. None means each zone's own curve."""
        model, sizes, rows = self._model, self.middles, self._model.rows * self._repeats
        chances = []
        for zone in model.zones:
            if curve is None or curve is zone.curve:
                pod = np.tile(model.pod(zone, sizes), (self._repeats, 1))
            else:
                # The posterior's own seed makes like curves err together, which is conservative.
                pod = curve.draws(sizes, rows, seed=model.seed)
            over_threshold = model.threshold_error(zone).at_most(sizes - zone.threshold)
            chances.append(1 - pod * over_threshold)
        return np.array(chances)

    def _laws(self) -> Iterator[_Laws]:
        for block in self._posterior.blocks:
            coarse = block.weight
            if block.mesh is not None:
                coarse = coarse * (np.indices(block.mesh.shape) % 2 == 0).all(axis=0).ravel()
                coarse /= np.maximum(coarse.sum(axis=1, keepdims=True), 1e-300)
            used = np.flatnonzero(block.weight.max(axis=0) > 1e-40)
            for part in np.array_split(used, 1 + len(used) // _LAWS_AT_ONCE):
                by_row = (block.weight, coarse, block.reported, block.small)
                laws = block.location[part], block.scale[part]
                yield _Laws(block.rows, *laws, *(values[:, part] for values in by_row))

    def _tails(self, sizes: Floats) -> Floats:
        """Mean flaws above each size for each curve draw, counted in two ways:
        by the Poisson mean, and as implied by the indications under the threshold."""
        model = self._model
        tails = np.zeros((2, model.rows, len(sizes)))
        for laws in self._laws():
            survival = model.prior.size.standard.survival(
                standardised(sizes, laws.location, laws.scale)
            )
            poisson = model.counts.poisson_mean(laws.reported, laws.small).mean
            small = model.counts.small_flaws(laws.reported, laws.small).mean
            counts = np.array([poisson, small / np.maximum(laws.small, 1e-200)])
            tails[:, laws.rows] += (counts * laws.weight) @ survival
        return tails

    def _range_of_flaws(self) -> Floats:
        tail = self._tails(self._span).sum(axis=0).mean(axis=0)
        first = np.count_nonzero(tail > tail[0] * (1 - 1e-13)) - 2
        last = np.count_nonzero(tail > _NEGLIGIBLE * min(tail[0], 1))
        smallest, largest = self._span.take(np.array([first, last]), mode="clip")
        return np.geomspace(smallest, largest, _KNOTS)

    def _fall(self, sizes: Floats) -> Floats:
        """How far the log of the number of larger flaws falls from each size to the next."""
        log_tail = np.log(np.exp(self._log_tails[0]).mean(axis=0) + _NEGLIGIBLE)
        return np.abs(np.diff(np.interp(np.log(sizes), np.log(self._knots), log_tail)))

    def _cut(self, curves: Sequence[PodCurve]) -> tuple[Floats, float]:
        """Edges between which flaws and misses change alike, and the cells' relative error."""
        sizes = np.geomspace(self._span[0], self._span[-1], 4 * _CELLS)
        misses = np.log([1 - curve.pod(sizes) + 1e-15 for curve in curves])
        # A jump gets an edge of its own, not a crowd of cells.
        change = np.minimum(np.abs(np.diff(misses)), 2).max(axis=0)
        change += self._fall(sizes) + 2 * np.diff(np.log(sizes))
        jumps = np.concatenate([self._model.breakpoints, *(curve.breakpoints for curve in curves)])
        edges = np.unique(np.r_[0, _evenly(sizes, change, _CELLS), jumps[jumps < sizes[-1]]])
        return edges, float(change.sum() / _CELLS) ** 2 / 4

    def _count(self) -> list[Floats]:
        """The share of missed flaws that gave no indication, the flaws that the Poisson mean puts
        in each cell, and the same once the indications under the threshold are heeded."""
        from scipy.interpolate import CubicSpline

        model, knots = self._model, self._knots
        spline = CubicSpline(np.log(knots), self._log_tails, axis=-1)
        tails = np.exp(spline(np.log(np.clip(self.edges[:-1], knots[0], knots[-1]))))
        tails[..., :1] = self._tails(np.zeros(1))
        poisson, implied = -np.diff(np.minimum.accumulate(tails, axis=-1), append=0)
        fates = [model.fates(self.middles, zone) for zone in model.zones]
        unseen = np.array([1 - f.small / np.maximum(f.small + f.unseen, 1e-300) for f in fates])
        volumes = np.array([zone.volume for zone in model.zones])[:, None, None]
        weights = volumes / (model.volume * model.rows * self._repeats)
        parts = unseen, weights * poisson, weights * (unseen * poisson + (1 - unseen) * implied)
        return [np.tile(part, (1, self._repeats, 1)) for part in parts]

    def probability_per_failure(self, unreported: Floats, failing: Floats) -> tuple[Floats, Floats]:
        """P(one or more fail) over the mean number that fail, and the posterior's relative error.

        `failing` has a row for each time, with the mean number of failures from each cell. The
        ratio is under 1 because failures bunch in the vessels with many or large flaws.
        """
        model, counts = self._model, self._model.counts
        starts = np.arange(0, len(self.middles), _CELLS_IN_GROUP)
        parts = self._failing_shares(unreported, failing, starts)
        chance, mean, coarse = np.zeros((3, len(failing)))
        for laws in self._laws():
            masses = model.prior.size.standard.masses(
                standardised(self.edges[starts[1:]], laws.location, laws.scale)
            )
            for time, shares in enumerate(parts):
                arguments = laws.reported, laws.small, *(shares[:, laws.rows] @ masses.T)
                chances = counts.chance_of_part(*arguments)
                chance[time] += np.sum(laws.weight * chances)
                coarse[time] += np.sum(laws.coarse_weight * chances)
                mean[time] += np.sum(laws.weight * counts.mean_of_part(*arguments))
        ratio = np.divide(chance, mean, out=np.ones_like(mean), where=mean > 0)
        return ratio, np.abs(coarse - chance) / np.maximum(chance, 1e-300)

    def error_of_draws(self, unreported: Floats, failing: Floats) -> Floats:
        """The relative error, at each time, of averaging over a finite number of POD curves."""
        missed = (self.flaws * unreported).sum(axis=0)
        by_draw = (failing / np.maximum(missed.sum(axis=0), 1e-300)) @ missed.T
        shares = by_draw / np.maximum(by_draw.sum(axis=1, keepdims=True), 1e-300)
        return shares.std(axis=1) * np.sqrt(len(missed))

    def _failing_shares(self, unreported: Floats, failing: Floats, starts: Ints) -> Floats:
        """The share of flaws that is missed and fails: (times, unseen or small, draws, groups)."""

        def by_draw(values: Floats) -> Floats:
            return values.reshape(-1, self._model.rows, len(self.middles)).sum(axis=0)

        missed = self._by_poisson_mean * unreported
        kinds = np.array([by_draw(missed * self._unseen), by_draw(missed * (1 - self._unseen))])
        everything = np.add.reduceat(by_draw(self._by_poisson_mean), starts, axis=-1) + 1e-300
        chances = failing / np.maximum((self.flaws * unreported).sum(axis=(0, 1)), 1e-300)
        return (
            np.array([np.add.reduceat(kinds * row, starts, axis=-1) for row in chances])
            / everything
        )


def _evenly(sizes: Floats, change: Floats, count: int) -> Floats:
    """`count` sizes over the same range, with an equal part of `change` between each two."""
    total = np.r_[0, np.cumsum(change)]
    return np.exp(np.interp(np.linspace(0, total[-1], count), total, np.log(sizes)))
