"""The posterior as weighted size laws, which is what both engines deliver."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws.likelihood import Evaluation
from ndtstats.flaws.mesh import Mesh
from ndtstats.flaws.model import FlawModel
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
    """Some size laws under one curve draw. `masses` has a row for each size, a column for each."""

    row: int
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
            for index, row in enumerate(block.rows):
                nodes = index, used[part]
                weight = block.weight[nodes] / model.rows
                yield Patch(row, masses.T, weight, block.reported[nodes], block.small[nodes])
