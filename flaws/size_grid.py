"""Quadrature over true flaw size: Gauss panels in log size, with each panel's exact probability."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.flaws.laws import StandardLaw, bounded_exp, standardised
from ndtstats.flaws.model import FlawModel
from ndtstats.pod import PodCurve

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SPAN = 28.0  # in log size, either side of the sizes that matter
_LOGIT_STEP = 7.0
_CELLS_AT_ONCE = 200_000
_CELLS_IN_CACHE = 15_000


@dataclass(frozen=True, eq=False)
class SizeGrid:
    """`sizes` holds the Gauss nodes, and at each end one node for all that lies beyond."""

    log_edges: Floats

    @cached_property
    def _log_nodes(self) -> Floats:
        half = np.diff(self.log_edges)[:, None] / 2
        return (self.log_edges[:-1, None] + half * (1 + _NODES)).ravel()

    @cached_property
    def sizes(self) -> Floats:
        return np.exp(np.r_[self.log_edges[0] - 1e-9, self._log_nodes, self.log_edges[-1] + 1e-9])

    @cached_property
    def lengths(self) -> Floats:
        """The weights of a plain integral over size."""
        inside = (np.diff(self.log_edges)[:, None] / 2 * _WEIGHTS).ravel()
        return np.r_[0, inside, 0] * self.sizes

    def masses(self, law: StandardLaw, location: Floats, scale: Floats) -> Floats:
        """The probability at each node, one row for each law."""
        panels = law.masses(standardised(np.exp(self.log_edges), location, scale))
        masses = np.empty((len(location), len(self.sizes)))
        masses[:, 0], masses[:, -1] = panels[:, 0], panels[:, -1]
        for part in _slices(len(location), _CELLS_IN_CACHE // len(self.sizes)):
            z = (self._log_nodes - location[part, None]) / scale[part, None]
            density = bounded_exp(law.log_density(z)).reshape(len(z), -1, len(_NODES))
            density *= (panels[part, 1:-1] / (density @ _WEIGHTS))[..., None] * _WEIGHTS
            masses[part, 1:-1] = density.reshape(len(z), -1)
        return masses

    def in_parts(
        self, law: StandardLaw, location: Floats, scale: Floats
    ) -> Iterator[tuple[slice, Floats]]:
        """`masses`, a few laws at a time, to bound the memory."""
        for part in _slices(len(location), _CELLS_AT_ONCE // len(self.sizes)):
            yield part, self.masses(law, location[part], scale[part])


def _slices(length: int, step: int) -> list[slice]:
    step = max(step, 16)
    return [slice(start, start + step) for start in range(0, length, step)]


def size_grid(model: FlawModel, splits: ArrayLike = (), level: int = 0) -> SizeGrid:
    """A grid for the model's curves and size laws, split at `splits`. Each level halves panels."""
    fixed = np.r_[model.breakpoints, np.ravel(splits)]
    fixed = np.log(fixed[fixed > 0])
    lattice = _lattice(model)
    varying = np.concatenate([_follow(zone.curve, lattice) for zone in model.zones])
    ends = np.r_[fixed, varying]
    if not len(ends):
        return SizeGrid(lattice[:2])
    # Below the smallest size that can be seen, every flaw has the same fate.
    lowest = min(_log_floor(model, lattice[0]), fixed.min(initial=np.inf))
    if np.any(np.ravel(splits) <= 0):
        lowest = lattice[0]
    edges = np.unique(np.r_[ends, lowest, lattice[lattice < ends.max()], ends.max() + 0.1])
    edges = edges[edges >= lowest]
    edges = edges[np.r_[True, np.diff(edges) > 1e-12]]
    for _ in range(level):
        edges = np.sort(np.r_[edges, (edges[1:] + edges[:-1]) / 2])
    return SizeGrid(edges)


def _lattice(model: FlawModel) -> Floats:
    """Even steps over the sizes that matter, and ever longer ones outside them."""
    thresholds = [zone.threshold for zone in model.zones if zone.threshold]
    core = np.log(np.r_[model.measured, thresholds, model.prior.size.typical_size])
    step = float(np.clip(2 * model.prior.size.narrow_scale, 0.05, 0.7))
    middle = np.arange(core.min() - step, core.max() + 2 * step, step)
    outward = step * np.cumsum(1.25 ** np.arange(30))
    outward = outward[outward < _SPAN]
    return np.r_[middle[0] - outward[::-1], middle, middle[-1] + outward]


def _log_floor(model: FlawModel, smallest: float) -> float:
    floor = min(map(model.smallest_reported, model.zones))
    return smallest if floor <= 0 or model.small_indications else float(np.log(floor))


def _follow(curve: PodCurve, lattice: Floats) -> Floats:
    """The edges of the panels where POD changes, split until it changes gently in each."""
    breakpoints = curve.breakpoints
    edges = np.union1d(lattice, np.log(breakpoints[breakpoints > 0]))
    if curve.uncertain and curve.size_range:
        # Draws of a curve can be steeper than its estimate, and rise elsewhere.
        smallest, largest = curve.size_range
        edges = np.union1d(edges, np.log(np.geomspace(smallest or largest / 100, largest, 17)))
    left, right, kept = edges[:-1], edges[1:], []
    while len(left):
        probes = left[:, None] + (right - left)[:, None] * np.linspace(1e-3, 1 - 1e-3, 5)
        logit = special.logit(np.clip(curve.pod(np.exp(probes)), 1e-14, 1 - 1e-14))
        change = np.abs(np.diff(logit)).sum(axis=1)
        kept += [left[change > 0], right[change > 0]]
        split = (change > _LOGIT_STEP) & (right - left > 1e-3)
        middle = (left + right)[split] / 2
        left, right = np.r_[left[split], middle], np.r_[middle, right[split]]
    if curve.uncertain:
        kept.append(edges[edges >= np.log(breakpoints.max(initial=1e-300))][:1])
    return np.concatenate(kept)
