"""Seeded draws from the posterior: whole vessels, and single flaws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, Ints, as_sizes, generator
from ndtstats.checked import checked
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.predictive import predict
from ndtstats.flaws.size_grid import SizeGrid
from ndtstats.flaws.support import Block
from ndtstats.results import Result

_GOLDEN = (5**0.5 - 1) / 2
_AT_ONCE = 16


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlawDraws(Result):
    """Equally likely vessels. Methods take flat sizes, and return one row for each vessel.

    Attributes:
        poisson_mean: Given it, the flaws that gave no indication are a Poisson process.
        missed: Those flaws, and the `small_flaws`.
        small_flaws: The flaws among the indications under the threshold.
        curve_draw: Which draw of the POD curves goes with the vessel.
        location, scale: Of its law of log size.
        reported, small: The chances that a flaw is reported, or gives a small indication.
        model: The zones, the prior and the options.

    Example:
        >>> from ndtstats.flaws import FlawPrior, Zone, fit_flaws
        >>> from ndtstats.pod import known_curve
        >>> sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        >>> prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes)
        >>> perfect = Zone(known_curve("constant", value=1.0), [0.7, 1.9])
        >>> fit_flaws(perfect, prior).draws(3).count.tolist()
        [2.0, 2.0, 2.0]
    """

    poisson_mean: Floats
    missed: Floats
    small_flaws: Ints
    curve_draw: Ints
    location: Floats
    scale: Floats
    reported: Floats
    small: Floats
    model: FlawModel

    @property
    def count(self) -> Floats:
        return len(self.model.measured) + self.missed

    @property
    def parameters(self) -> Mapping[str, Floats]:
        """shape and rate, or mu and sigma."""
        return self.model.prior.size.parameters(self.location, self.scale)

    @cached_property
    def columns(self) -> Mapping[str, Any]:
        """One vessel a row, as a fracture code would take them."""
        one, largest = self.missed_sizes(seed=self.model.seed)
        counts = {"count": self.count, "missed": self.missed, "poisson_mean": self.poisson_mean}
        sizes = {"missed_size": one, "largest_missed_size": largest}
        return {**counts, **self.parameters, **sizes, "curve_draw": self.curve_draw}

    def _columns(self) -> Mapping[str, Any]:
        return self.columns

    _document = _columns

    @checked
    def measured_survival(self, size: ArrayLike) -> Floats:
        """The share of reports that measure each size or more."""
        laws = self.location, self.scale
        return predict(self.model, laws, self.curve_draw, as_sizes(size)).at_least

    @checked
    def survival(self, size: ArrayLike) -> Floats:
        """The share of all flaws that are larger than each size."""
        return self.model.prior.size.survival(as_sizes(size), self.location, self.scale)

    @checked
    def pod(self, size: ArrayLike) -> Floats:
        """The POD that goes with each vessel, averaged over the zones by volume."""
        model, sizes = self.model, as_sizes(size)
        pod = sum(zone.volume * model.pod(zone, sizes) for zone in model.zones)
        return np.asarray(pod / model.volume)[self.curve_draw]

    @checked
    def missed_sizes(self, *, seed: int = 0) -> tuple[Floats, Floats]:
        """For each vessel: one missed flaw taken at random, and the largest. NaN if it has none."""
        rng = generator(seed, 5)
        lattice = self.model.prior.size.typical_size * np.geomspace(1e-6, 1e6, 1400)
        edges = np.union1d(lattice, self.model.breakpoints)
        middles = np.r_[edges[0], np.sqrt(edges[1:] * edges[:-1]), edges[-1]]
        count = np.maximum(self.missed, 1)
        # Shares of the missed flaws that are larger: the largest first, then any one of them.
        top = -np.expm1(np.log1p(-rng.random(len(count))) / count)
        is_largest = rng.random(len(count)) * count < 1
        other = np.where(is_largest, top, top + (1 - top) * rng.random(len(count)))
        fates, sizes = self.model.fates(middles), np.full((len(count), 2), np.nan)
        per_small = self.small_flaws / np.maximum(self.small, 1e-300)
        some = np.flatnonzero(self.missed)
        for part in np.array_split(some, 1 + len(some) // _AT_ONCE):
            rows = self.curve_draw[part]
            factor = self.poisson_mean[part, None] * fates.unseen[rows]
            factor += per_small[part, None] * fates.small[rows]
            masses = self.model.prior.size.masses(edges, self.location[part], self.scale[part])
            tails = np.cumsum((masses * factor)[:, ::-1], axis=1)
            for vessel, above in zip(part, tails, strict=True):
                shares = other[vessel] * above[-1], top[vessel] * above[-1]
                sizes[vessel] = np.interp(shares, above[:-1], edges[::-1])
        return sizes[:, 0], sizes[:, 1]

    def title(self) -> str:
        return "Posterior draws of a vessel's flaws"

    def facts(self) -> list[tuple[str, str]]:
        return [("draws", f"{len(self.missed):,}")]


def draw_vessels(
    model: FlawModel,
    blocks: tuple[Block, ...],
    grid: SizeGrid,
    count: int,
    rng: np.random.Generator,
) -> FlawDraws:
    """Curve draws and size laws are stratified, so averages settle faster than by chance."""
    rows = np.resize(rng.permutation(model.rows), count)
    laws = np.empty((2, count))
    for block in blocks:
        for start in range(0, len(block.rows), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            draw, chosen = np.nonzero(block.rows[part, None] == rows)
            if len(chosen):
                laws[:, chosen] = _draw_laws(model, block, block.weight[part], draw, rng)
    order = rng.permutation(count)
    laws, rows = laws[:, order], rows[order]
    fates = model.fates(grid.sizes)
    reported, small = np.empty((2, len(rows)))
    for part, masses in grid.in_parts(model.prior.size.standard, *laws):
        reported[part] = np.einsum("ij,ij->i", masses, fates.reported[rows[part]])
        small[part] = np.einsum("ij,ij->i", masses, fates.small[rows[part]])
    mean, small_flaws, missed = model.counts.sample(reported, small, rng)
    return FlawDraws(
        poisson_mean=mean,
        missed=missed,
        small_flaws=small_flaws,
        curve_draw=rows,
        location=laws[0],
        scale=laws[1],
        reported=reported,
        small=small,
        model=model,
    )


def _draw_laws(
    model: FlawModel, block: Block, weight: Floats, draw: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """One size law from each row `draw` of `weight`."""
    _, starts, group, counts = np.unique(draw, True, True, True)
    place, shift = np.arange(len(draw)) - starts[group], rng.random((len(counts), 2))[group]
    # A randomly shifted Fibonacci lattice: each point is uniform, and together they are even.
    first, second = (place + shift[:, 0]) / counts[group], (place * _GOLDEN + shift[:, 1]) % 1
    if block.mesh is None:  # a sampler's block has one row
        chosen = np.searchsorted(np.cumsum(weight[0])[:-1], first)
        return block.location[chosen], block.scale[chosen]
    return model.prior.size.location_scale(*block.mesh.sample(weight, draw, first, second))
