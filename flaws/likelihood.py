"""The likelihood of size laws, for every draw of the POD curves at once."""

from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws.laws import standardised
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.size_grid import SizeGrid, size_grid
from ndtstats.flaws.zone import Zone

_GAUSS_POINTS = 5
_KERNELS_AT_ONCE = 200
_BIN_WIDTH = 0.4  # in log size


class Evaluation(NamedTuple):
    """One row for each curve draw, one column for each size law."""

    log_sizes: Floats  # of the measured sizes, up to a constant that no size law changes
    reported: Floats
    small: Floats
    unseen_critical: Floats
    small_critical: Floats


class Likelihood:
    def __init__(self, model: FlawModel, level: int = 0) -> None:
        self.model = model
        self.level = level
        exact, blurred = [np.empty((2, 0))], []
        for zone in model.zones:
            if zone.sizing_error.scatters and len(zone.measured):
                blurred.append((zone, *condense(zone, level)))
            else:
                sizes, counts = condense(zone, level)
                exact.append(np.array([zone.sizing_error.true_size(sizes), counts]))
        self._exact, self._exact_counts = np.hstack(exact)
        splits = [zone.sizing_error.edges(sizes) for zone, sizes, _ in blurred]
        critical = [model.critical_size] if model.critical_size else []
        self.grid = size_grid(model, np.concatenate([critical, *splits]), level)
        sizes = self.grid.sizes
        fates = model.fates(sizes)
        large = sizes > (model.critical_size or np.inf)
        self._chances = np.stack(
            [fates.reported, fates.small, fates.unseen * large, fates.small * large], axis=1
        )
        self._blurred = [
            (error_kernel(zone, measured, self.grid), model.pod_of_found(zone, sizes), counts)
            for zone, measured, counts in blurred
        ]

    def evaluate(self, location: Floats, scale: Floats, rows: Ints) -> Evaluation:
        law = self.model.prior.size.standard
        values = np.empty((5, len(rows), len(location)))
        values[0] = law.log_density(standardised(self._exact, location, scale)) @ self._exact_counts
        values[0] -= self._exact_counts.sum() * np.log(scale)
        chances = self._chances[rows]
        for part, masses in self.grid.in_parts(law, location, scale):
            flat = chances.reshape(-1, chances.shape[-1]) @ masses.T
            values[1:, :, part] = flat.reshape(len(rows), 4, -1).swapaxes(0, 1)
            for kernel, pod, counts in self._blurred:
                step = max(_KERNELS_AT_ONCE // len(kernel), 1)
                for some in (slice(start, start + step) for start in range(0, len(rows), step)):
                    weights = kernel * pod[rows[some], None]
                    weights /= (weights @ self.grid.lengths)[..., None]
                    flat = weights.reshape(-1, weights.shape[-1]) @ masses.T
                    with np.errstate(divide="ignore"):
                        logs = np.log(flat).reshape(len(weights), len(kernel), -1)
                    values[0, some, part] += counts @ logs
        return Evaluation(*values)

    def log_posterior(self, outer: Floats, inner: Floats, rows: Ints) -> tuple[Floats, Evaluation]:
        """Not normalised, at coordinates of the prior."""
        prior = self.model.prior.size
        found = self.evaluate(*prior.location_scale(outer, inner), rows)
        of_count = self.model.counts.log_likelihood(found.reported, found.small)
        return prior.log_density(outer, inner) + found.log_sizes + of_count, found


def error_kernel(zone: Zone, measured: Floats, grid: SizeGrid) -> Floats:
    """The density of each measured size (rows) given each true size (columns)."""
    error = zone.sizing_error
    return error.density(measured[:, None] - error.mean(grid.sizes), grid.sizes)


def condense(zone: Zone, level: int = 0) -> tuple[Floats, Floats]:
    """A few weighted sizes that stand for all those measured, however many they are.

    A flaw's log-likelihood is smooth in its measured size between known points. In each bin, the
    Gauss rule of the data themselves therefore gives the sum over flaws almost exactly.
    """
    sizes, counts = np.unique(zone.measured, return_counts=True)
    if len(sizes) <= 4 * _GAUSS_POINTS:
        return sizes, counts.astype(float)
    error = zone.sizing_error
    kinks = np.sort(error.mean(error.edges(error.mean(np.r_[0, zone.curve.breakpoints]))))
    bins = np.floor(np.log(sizes / sizes[0]) * 2**level / _BIN_WIDTH)
    starts = np.flatnonzero(np.diff(bins + np.searchsorted(kinks, sizes))) + 1
    rules = map(_gauss_rule, np.split(sizes, starts), np.split(counts.astype(float), starts))
    nodes, weights = np.hstack(list(rules))
    return nodes, weights


def _gauss_rule(sizes: Floats, counts: Floats) -> Floats:
    if len(sizes) <= _GAUSS_POINTS:
        return np.array([sizes, counts])
    scaled = 2 * (sizes - sizes[0]) / np.ptp(sizes) - 1
    powers = np.polynomial.legendre.legvander(scaled, _GAUSS_POINTS - 1)
    basis = np.linalg.qr(np.sqrt(counts)[:, None] * powers).Q
    nodes, vectors = np.linalg.eigh(basis.T @ (sizes[:, None] * basis))
    return np.array([nodes, counts.sum() * vectors[0] ** 2 + 1e-300])
