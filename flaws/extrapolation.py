"""How far the answer leans on POD at sizes that the POD data do not cover."""

from typing import NamedTuple

import numpy as np

from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.size_grid import size_grid
from ndtstats.flaws.support import Block, patches
from ndtstats.units import percent

_NOTABLE = 0.05


class OutsideData(NamedTuple):
    """Shares that come from such sizes. Flaws that the threshold hides anyway are not counted."""

    missed: float = 0.0
    critical: float = 0.0
    reported: float = 0.0


def outside_data(model: FlawModel, blocks: tuple[Block, ...]) -> OutsideData:
    """For a model that takes its curves at their estimates."""
    if all(zone.curve.size_range is None for zone in model.zones):
        return OutsideData()
    grid = size_grid(model, [model.critical_size or 0.0])
    sizes = grid.sizes
    missed, found = np.zeros((2, len(sizes)))
    for zone in model.zones:
        above = model.threshold_error(zone).reaches(zone.threshold, sizes)
        outside = zone.outside_data(sizes) * above * zone.coverage * zone.volume / model.volume
        missed += outside * (1 - zone.curve.pod(sizes))
        found += outside * zone.curve.pod(sizes)
    fates = model.fates(sizes)
    all_missed, large = (fates.unseen + fates.small)[0], sizes > (model.critical_size or np.inf)
    parts = np.array([missed, missed * large, found])
    wholes = np.array([all_missed, all_missed * large, fates.reported[0]])
    total, norm = np.zeros((2, 3))
    for patch in patches(model, blocks, grid):
        whole = wholes @ patch.masses
        # For critical flaws, a size law counts as far as it makes one likely.
        weight, chances = np.tile(patch.weight, (3, 1)), (patch.reported[0], patch.small[0])
        weight[1] *= model.counts.chance_of_part(*chances, whole[1], np.zeros(1))
        total += np.sum(weight * (parts @ patch.masses) / np.maximum(whole, 1e-300), axis=1)
        norm += weight.sum(axis=1)
    return OutsideData(*(total / np.maximum(norm, 1e-300)).tolist())


def extrapolation_warnings(model: FlawModel, shares: OutsideData) -> list[str]:
    labels = ("the missed flaws", "the probability of a missed critical flaw", "the reports")
    parts = [
        f"{percent(share, 3 if share > 0.99 else 2)} of {label}"
        for share, label in zip(shares, labels, strict=True)
        if share > _NOTABLE
    ]
    if not parts:
        return []
    rules = dict.fromkeys(zone.curve.outside_rule for zone in model.zones if zone.curve.size_range)
    return [
        f"The answer leans on POD outside its data: such sizes make up {' and '.join(parts)}. "
        f"{' '.join(rules)} Extend the POD study to those sizes."
    ]
