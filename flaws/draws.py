"""Seeded draws from the posterior: whole vessels, and single flaws."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, Ints, as_sizes, generator
from ndtstats.flaws.laws import bounded_exp, standardised
from ndtstats.flaws.model import Fates, FlawModel
from ndtstats.flaws.size_grid import SizeGrid, size_grid
from ndtstats.flaws.support import Block
from ndtstats.results import Result

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlawDraws(Result):
    """Equally likely vessels. Methods take flat sizes, and return one row for each vessel.

    Given a draw, the flaws that gave no indication are a Poisson process. `missed` also counts
    the `small_flaws` among the indications under the threshold.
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

    def survival(self, size: ArrayLike) -> Floats:
        """The share of all flaws that are larger than each size."""
        z = standardised(as_sizes(size), self.location, self.scale)
        return self.model.prior.size.standard.survival(z)

    def pod(self, size: ArrayLike) -> Floats:
        """The POD that goes with each vessel, averaged over the zones by volume."""
        model, sizes = self.model, as_sizes(size)
        pod = sum(zone.volume * model.pod(zone, sizes) for zone in model.zones)
        return np.asarray(pod / model.volume)[self.curve_draw]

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
        for vessel in np.flatnonzero(self.missed):
            one = slice(vessel, vessel + 1)
            z = standardised(edges, self.location[one], self.scale[one])
            masses = self.model.prior.size.standard.masses(z) * self._missed_factor(fates, one)
            above = np.cumsum(masses[0, ::-1])
            shares = np.array([other[vessel], top[vessel]]) * above[-1]
            sizes[vessel] = np.interp(shares, above[:-1], edges[::-1])
        return sizes[:, 0], sizes[:, 1]

    def _missed_factor(self, fates: Fates, vessels: slice) -> Floats:
        rows = self.curve_draw[vessels]
        small = self.small_flaws[vessels] / np.maximum(self.small[vessels], 1e-300)
        mean = self.poisson_mean[vessels]
        return mean[:, None] * fates.unseen[rows] + small[:, None] * fates.small[rows]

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
    location, scale = np.empty((2, count))
    for block in blocks:
        for row, weight in zip(block.rows, block.weight, strict=True):
            chosen = np.flatnonzero(rows == row)
            if len(chosen):
                laws = _draw_laws(model, block, weight, len(chosen), rng)
                location[chosen], scale[chosen] = laws
    order = rng.permutation(count)
    return _with_counts(model, grid, (location[order], scale[order]), rows[order], rng)


def _with_counts(
    model: FlawModel,
    grid: SizeGrid,
    laws: tuple[Floats, Floats],
    rows: Ints,
    rng: np.random.Generator,
) -> FlawDraws:
    """Draw the counts that go with these size laws and curve draws."""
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
    model: FlawModel, block: Block, weight: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    # A randomly shifted Fibonacci lattice: each point is uniform, and together they are even.
    first = (np.arange(count) + rng.random()) / count
    second = (np.arange(count) * _GOLDEN + rng.random()) % 1
    if block.mesh is None:
        chosen = np.searchsorted(np.cumsum(weight)[:-1], first)
        return block.location[chosen], block.scale[chosen]
    return model.prior.size.location_scale(*block.mesh.sample(weight, first, second))


def draw_sizes(vessels: FlawDraws, rng: np.random.Generator) -> Floats:
    """One true size from each vessel's law."""
    z = vessels.model.prior.size.standard.sample(rng, len(vessels.scale))
    return bounded_exp(vessels.location + vessels.scale * z)


def predictive_grid(model: FlawModel, splits: ArrayLike = ()) -> SizeGrid:
    """A grid that also follows a smooth function of size, from tiny flaws to huge ones."""
    lattice = model.prior.size.typical_size * np.geomspace(1e-4, 1e4, 47)
    return size_grid(model, np.r_[0, lattice, np.ravel(splits)])
