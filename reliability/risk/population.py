"""The flaws that an inspection missed, read from the posterior far into its tail."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws import FlawPosterior
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk.known_flaws import LeftInService
from ndtstats.reliability.risk.schedule import Look
from ndtstats.reliability.risk.stock import Chance, Stock
from ndtstats.reliability.risk.survey import (
    CURVE_DRAWS,
    SEARCH_SIZES,
    SPAN,
    Place,
    Repairs,
    Survey,
    cut_cells,
    evenly,
)

_NEGLIGIBLE = 1e-22  # flaws
_KNOTS = 256
_CELLS_IN_GROUP = 8
_LAWS_AT_ONCE = 1000


class _Laws(NamedTuple):
    """Some of the posterior's size laws. The last four have a row for each of `rows`."""

    rows: Ints
    location: Floats
    scale: Floats
    weight: Floats
    coarse_weight: Floats
    reported: Floats
    small: Floats


def _laws(posterior: Any) -> Iterator[_Laws]:
    for block in posterior.blocks:
        coarse = block.weight
        if block.mesh is not None:
            coarse = coarse * (np.indices(block.mesh.shape) % 2 == 0).all(axis=0).ravel()
            coarse /= np.maximum(coarse.sum(axis=1, keepdims=True), 1e-300)
        by_row = (block.weight, coarse, block.reported, block.small)
        used = np.flatnonzero(block.weight.max(axis=0) > 1e-40)
        for part in np.array_split(used, 1 + len(used) // _LAWS_AT_ONCE):
            laws = block.location[part], block.scale[part]
            yield _Laws(block.rows, *laws, *(values[:, part] for values in by_row))


class FlawPopulation:
    """All flaws of a vessel. Arrays have the shape (parts of the volume, curve draws, cells).

    `flaws` times the chance of not being reported is the mean number of missed flaws in a cell.
    """

    def __init__(self, posterior: FlawPosterior, looks: Sequence[Look], repairs: Repairs) -> None:
        self.posterior, model = posterior, posterior.model
        named = [look.pod for look in looks if look.pod]
        copies = -(-CURVE_DRAWS // model.rows) if any(curve.uncertain for curve in named) else 1
        self._span = model.prior.size.typical_size * SPAN
        self._knots = self._range_of_flaws()
        self._log_tails = np.log(np.maximum(self._tails(self._knots), 1e-300))
        own, jumps = list(model.curves.values()), np.r_[model.breakpoints, repairs.threshold]
        edges, self.error = cut_cells(self._span, self._fall, own + named, jumps)
        middles = (edges[1:] + edges[:-1]) / 2

        def draws(curve: PodCurve) -> Floats:
            if curve in own:
                return np.tile(model.draws(curve, middles), (copies, 1))
            # The posterior's own seed makes like curves err together, which is conservative.
            return curve.draws(middles, model.rows * copies, seed=model.seed)

        places = [
            Place(zone.name, zone.curve, zone.coverage, zone.threshold, model.threshold_error(zone))
            for zone in model.zones
        ]
        self.survey = Survey(places, edges, draws, looks, repairs)
        self.unseen, self.by_poisson_mean, self.flaws = self._count(copies)

    @property
    def search_sizes(self) -> Floats:
        """Sizes that span the flaws, closest where their number falls fastest."""
        sizes = np.union1d(self._knots, self._span[self._span < self._knots[0]])
        return evenly(sizes, self._fall(sizes) / 2 + np.diff(np.log(sizes)), SEARCH_SIZES)

    def stocks(self, first: Look) -> list[Stock]:
        """The flaws in service after this first inspection, or one compared with it."""
        finds = self.survey.finds
        unrepaired = [finds(e, repaired=False) - finds(e, repaired=True) for e in (first, _ACTUAL)]
        # Finds under the repair threshold stay: the actual ones, and any more that `first` makes.
        stays = 1 - finds(first, repaired=False) + np.maximum(np.subtract(*unrepaired), 0)
        return [Missed(self, stays), *self._left]

    @cached_property
    def _left(self) -> list[Stock]:
        threshold, zones = self.survey.repairs.threshold, self.posterior.model.zones
        kept = [zone for zone in zones if np.any(zone.measured < threshold)]
        return [LeftInService(self.posterior, zone, self.survey) for zone in kept]

    def _tails(self, sizes: Floats) -> Floats:
        """Mean flaws above each size for each curve draw, counted in two ways:
        by the Poisson mean, and as implied by the indications under the threshold."""
        model = self.posterior.model
        tails, ways = np.zeros((2, model.rows, len(sizes))), 1 + model.counts.mixed
        for laws in _laws(self.posterior):
            counts = model.counts.per_chance(laws.reported, laws.small)[:ways] * laws.weight
            survival = model.prior.size.survival(sizes, laws.location, laws.scale)
            tails[:ways, laws.rows] += counts @ survival
        return tails[:ways]

    def _range_of_flaws(self) -> Floats:
        tail = self._tails(self._span).sum(axis=0).mean(axis=0)
        first = np.count_nonzero(tail > tail[0] * (1 - 1e-13)) - 2
        last = np.count_nonzero(tail > _NEGLIGIBLE * min(tail[0], 1))
        smallest, largest = self._span.take(np.array([first, last]), mode="clip")
        return np.geomspace(smallest, largest, _KNOTS)

    def _fall(self, sizes: Floats) -> Floats:
        log_tail = np.log(np.exp(self._log_tails[0]).mean(axis=0) + _NEGLIGIBLE)
        return np.abs(np.diff(np.interp(np.log(sizes), np.log(self._knots), log_tail)))

    def _count(self, copies: int) -> list[Floats]:
        """The share of missed flaws that gave no indication, the flaws that the Poisson mean puts
        in each cell, and the same once the indications under the threshold are heeded."""
        from scipy.interpolate import CubicSpline

        model, knots, survey = self.posterior.model, self._knots, self.survey
        spline = CubicSpline(np.log(knots), self._log_tails, axis=-1)
        tails = np.exp(spline(np.log(np.clip(survey.edges[:-1], knots[0], knots[-1]))))
        tails[..., :1] = self._tails(np.zeros(1))
        by_way = np.tile(-np.diff(np.minimum.accumulate(tails, axis=-1), append=0), (1, copies, 1))
        volumes = np.array([[[model.zones[n].volume * share]] for n, _, share in survey.parts])
        weights = volumes / (model.volume * model.rows * copies)
        missed = 1 - survey.finds(_ACTUAL, repaired=False)
        small = np.zeros_like(missed)
        for part, (number, start, _) in enumerate(survey.parts if model.counts.mixed else ()):
            place = survey.places[number]
            pod, coverage = survey.technique(None, place)
            under = place.error.stays_under(place.threshold, survey.middles) * (start < coverage)
            small[part] = np.minimum(pod * under / np.maximum(missed[part], 1e-300), 1)
        poisson, implied = weights * by_way[0], weights * by_way[-1]
        return [1 - small, poisson, poisson + small * (implied - poisson)]


_ACTUAL = Look(first=True)


class Missed(Stock):
    """Given the size law and the Poisson mean these flaws are a Poisson process, so failures
    bunch in the vessels with many or large flaws, and finding none speaks against such vessels."""

    def __init__(self, population: FlawPopulation, first: Floats) -> None:
        survey, self._posterior = population.survey, population.posterior
        super().__init__(survey, survey.edges, population.flaws * first, first, population.error)
        self.all_flaws = population.flaws.sum(axis=(0, 1))
        self._groups = np.arange(0, len(self.middles), _CELLS_IN_GROUP)

        def by_draw(values: Floats) -> Floats:
            return values.reshape(-1, self._posterior.model.rows, len(self.middles)).sum(axis=0)

        missed, unseen = population.by_poisson_mean * first, population.unseen
        self._kinds = np.array([by_draw(missed * unseen), by_draw(missed * (1 - unseen))])
        self._in_group = np.add.reduceat(by_draw(population.by_poisson_mean), self._groups, axis=-1)

    def _in_groups(self, failing: Floats, clear: Floats) -> Floats:
        """The flaws that fail by each step, and last those that are not clear.

        The shape is (steps + 1, unseen or small, draws, groups of cells)."""
        shares = np.vstack([failing / np.maximum(self.by_cell, 1e-300), 1 - clear]).T
        groups = [slice(*ends) for ends in pairwise([*self._groups, None])]
        return np.moveaxis(np.stack([self._kinds[..., g] @ shares[g] for g in groups], -1), 2, 0)

    def chance(self, failing: Floats, clear: Floats) -> Chance:
        parts = self._in_groups(failing, clear) / (self._in_group + 1e-300)
        chance, mean, coarse, clean = self._average(self._posterior, parts)
        error = np.abs(coarse - mean[1]) / np.maximum(mean[1], 1e-300)
        return Chance(np.minimum(chance, 1), mean[0], np.hypot(error, self.error), clean)

    def under_another_prior(self, failing: Floats, clear: Floats) -> Callable[[Any], float]:
        """The probability by the last step, as a function of a posterior with no curve draws."""
        parts = self._in_groups(failing[-1:], clear).sum(axis=2, keepdims=True)
        parts /= self._in_group.sum(axis=0) + 1e-300
        return lambda posterior: float(self._average(posterior, parts)[0][0])

    def _average(self, posterior: Any, parts: Floats) -> tuple[Floats, Floats, Floats, float]:
        """The probability and the mean, given the clean inspections; the mean without them, and
        the same on a coarser mesh; and the chance of those inspections."""
        model, counts = posterior.model, posterior.model.counts
        sums, clean = np.zeros((4, len(parts) - 1, model.rows)), np.zeros(model.rows)
        for laws in _laws(posterior):
            edges = self.edges[self._groups[1:]]
            masses = model.prior.size.masses(edges, laws.location, laws.scale).T
            before = laws.reported, laws.small
            # That there is no flaw of a kind is learnt as if that kind would have been reported.
            unseen, small = parts[-1][:, laws.rows] @ masses
            after = laws.reported + unseen + small, np.maximum(laws.small - small, 0)
            logs = np.maximum([counts.log_likelihood(*each) for each in (after, before)], -1e300)
            weight = laws.weight * np.exp(np.minimum(logs[0] - logs[1], 0))
            clean[laws.rows] += weight.sum(axis=1)
            weights = [(weight, after), (laws.weight, before), (laws.coarse_weight, before)]
            means = np.array([w * counts.per_chance(*chances) @ masses.T for w, chances in weights])
            sums[1:, :, laws.rows] += np.einsum("wkrg,tkrg->wtr", means, parts[:-1, :, laws.rows])
            for step, part in enumerate(parts[:-1, :, laws.rows]):
                small = part[1] @ masses if counts.mixed else np.zeros(1)
                chances = counts.chance_of_part(*after, part[0] @ masses, small)
                sums[0, step, laws.rows] += np.vecdot(weight, chances)
        sums[:2] /= np.maximum(clean, 1e-300)
        means = sums.mean(axis=2)
        return means[0], means[1:3], means[3], float(clean.mean())
