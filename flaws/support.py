"""The posterior as weighted size laws, which is what both engines deliver."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws.likelihood import Evaluation
from ndtstats.flaws.mesh import Mesh
from ndtstats.flaws.model import Fates, FlawModel
from ndtstats.flaws.size_grid import SizeGrid

# A quantity's name, and the order of its moment.
Moment: TypeAlias = tuple[str, int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """Size laws that the curve draws `rows` share. Each row of `weight` sums to 1."""

    rows: Ints
    location: Floats
    scale: Floats
    weight: Floats
    reported: Floats
    small: Floats
    mesh: Mesh | None = None


class Solution(NamedTuple):
    blocks: tuple[Block, ...]
    moments: dict[Moment, Floats]  # one value for each curve draw
    errors: dict[Moment, float]  # relative
    log_evidence: float | None  # up to a constant that all size laws share
    level: int  # of the size grid
    missing: Mapping[Moment, str]  # why a moment does not exist

    def mean(self, name: str) -> float | None:
        values = None if (name, 1) in self.missing else self.moments.get((name, 1))
        return None if values is None else float(values.mean())

    @property
    def error(self) -> float:
        return max(e for key, e in self.errors.items() if key[1] == 1 and key not in self.missing)


def integrands(
    model: FlawModel, location: Floats, scale: Floats, found: Evaluation
) -> dict[Moment, Floats]:
    """What is averaged over the posterior for its summary, at each size law."""
    counts, chances = model.counts, (found.reported, found.small)
    values = {("p_missed_critical", 1): counts.chance_of_part(*found[1:])}
    for name, (mean, variance) in {
        "missed": counts.missed(*chances),
        "poisson_mean": counts.poisson_mean(*chances),
        "small_flaws": counts.small_flaws(*chances),
    }.items():
        values |= {(name, 1): mean, (name, 2): variance + mean**2}
    for name, parameter in model.prior.size.parameters(location, scale).items():
        bounded = np.clip(parameter, -1e150, 1e150)
        values |= {(name, 1): bounded, (name, 2): bounded**2}
    return values


class Patch(NamedTuple):
    """Some size laws, one a column. `masses` has a row for each size, the rest for each draw."""

    rows: Ints
    masses: Floats
    weight: Floats
    reported: Floats
    small: Floats


def patches(model: FlawModel, blocks: tuple[Block, ...], grid: SizeGrid) -> Iterator[Patch]:
    """The whole posterior, in pieces that fit in memory. The weights of all pieces sum to 1."""
    for block in blocks:
        # Far below any probability that a user can ask about.
        used = np.flatnonzero(block.weight.max(axis=0) > 1e-30)
        laws = model.prior.size.standard, block.location[used], block.scale[used]
        for part, masses in grid.in_parts(*laws):
            weight, *chances = (
                x[:, used[part]] for x in (block.weight, block.reported, block.small)
            )
            yield Patch(block.rows, masses.T, weight / model.rows, *chances)


def chance_above(
    model: FlawModel, blocks: tuple[Block, ...], grid: SizeGrid, fates: Fates, sizes: Floats
) -> Floats:
    """The probability of one or more missed flaws above each of `sizes`, which split the grid."""
    starts, total = np.searchsorted(grid.sizes, sizes, "right"), np.zeros(len(sizes))
    for patch in patches(model, blocks, grid):
        kinds = np.array([fates.unseen, fates.small][: 1 + model.counts.mixed])[:, patch.rows]
        parts, end = np.zeros((2, *patch.weight.shape)), None
        for index in np.argsort(-starts):
            nodes, end = slice(starts[index], end), starts[index]
            parts[: len(kinds)] += kinds[..., nodes] @ patch.masses[nodes]
            chances = model.counts.chance_of_part(patch.reported, patch.small, *parts)
            total[index] += np.vdot(chances, patch.weight)
    return total


def mean_above(
    model: FlawModel, blocks: tuple[Block, ...], grid: SizeGrid, fates: Fates, sizes: Floats
) -> Floats:
    """Their mean number."""
    by_node = np.zeros(len(grid.sizes))
    for patch in patches(model, blocks, grid):
        counts = model.counts.per_chance(patch.reported, patch.small) * patch.weight
        kinds = np.array([fates.unseen, fates.small])[:, patch.rows]
        by_node += np.sum(kinds * (counts @ patch.masses.T), axis=(0, 1))
    return (grid.sizes > sizes[:, None]) @ by_node
