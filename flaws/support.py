"""The posterior as weighted size laws, which is what both engines deliver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws.likelihood import Evaluation
from ndtstats.flaws.mesh import Mesh
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.size_grid import SizeGrid

# A quantity's name, and the order of its moment.
Moment: TypeAlias = tuple[str, int]
OfPart: TypeAlias = Callable[[Floats, Floats, Floats, Floats], Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """Size laws that some curve draws share. `weight` has a row for each of `rows`, summing to 1."""

    rows: Ints
    location: Floats
    scale: Floats
    weight: Floats
    reported: Floats
    small: Floats
    mesh: Mesh | None = None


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


def average_over_missed(
    model: FlawModel,
    blocks: tuple[Block, ...],
    grid: SizeGrid,
    chances: tuple[Floats, Floats],
    kinds: Floats,
    of_part: OfPart,
) -> Floats:
    """The posterior mean of `of_part`, for each curve draw (rows) and kind of flaw (columns).

    `chances` are those of being unseen and of being a small indication, and `kinds` has a row
    with the chance of being of each kind; all at the grid's sizes.
    """
    total = np.zeros((model.rows, len(kinds)))
    for block in blocks:
        # Far below any probability that a user can ask about.
        used = np.flatnonzero(block.weight.max(axis=0) > 1e-30)
        laws = model.prior.size.standard, block.location[used], block.scale[used]
        for part, masses in grid.in_parts(*laws):
            for index, row in enumerate(block.rows):
                nodes = index, used[part]
                unseen = (kinds * chances[0][row]) @ masses.T
                small = (kinds * chances[1][row]) @ masses.T if model.counts.mixed else 0 * unseen
                values = of_part(block.reported[nodes], block.small[nodes], unseen, small)
                total[row] += values @ block.weight[nodes]
    return total
