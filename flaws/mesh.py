"""A quadrature mesh that finds the mass of a density in two dimensions by itself.

Each axis is stretched by sinh around the peak, so the trapezoid rule converges geometrically for
narrow peaks and long tails alike. Every row has its own inner axis, which follows curved ridges.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ndtstats.arguments import Floats, Ints

LogDensity: TypeAlias = Callable[[Floats, Floats], Floats]

# In half-widths. They are close enough to catch a second lobe that holds any real mass.
_STEPS = np.array([1.0, 2, 4, 8, 16, 32, 64, 128, 512, 8192])
_PROBES = np.r_[-_STEPS[::-1], 0, _STEPS]
_PASSES = 40
_NOTHING = -1e290
_UPSAMPLING = 8


class Axes(NamedTuple):
    """For each row: the peak, its half-width, and the distances at which the density has gone."""

    centre: Floats
    width: Floats
    left: Floats
    right: Floats

    def at(self, share: Floats) -> tuple[Floats, Floats]:
        """The coordinate at each share of the way along an axis, and its derivative."""
        centre, width, left, right = (values[..., None] for values in self)
        first, last = -np.arcsinh(left / width), np.arcsinh(right / width)
        angle = first + (last - first) * share
        return centre + width * np.sinh(angle), width * np.cosh(angle) * (last - first)


@dataclass(frozen=True, eq=False)
class Mesh:
    outer: Axes
    inner: Axes
    shape: tuple[int, int]

    def nodes(self) -> tuple[Floats, Floats, Floats]:
        """Outer and inner coordinates, and the log of each node's weight; all flat."""
        rows, columns = self.shape
        outer, outer_weight = _axis(self.outer, rows)
        inner, inner_weight = _axis(self.inner, columns)
        return (
            np.repeat(outer, columns),
            inner.ravel(),
            np.log(outer_weight.T * inner_weight).ravel(),
        )

    def sample(
        self, weight: Floats, draw: Ints, first: Floats, second: Floats
    ) -> tuple[Floats, Floats]:
        """Turn pairs of uniform numbers into coordinates, each by the row `draw` of `weight`."""
        rows, columns = self.shape
        if rows == 1:
            return np.zeros(len(first)), self.inner.at(_shares(weight, draw, second))[0][0]
        share = _shares(weight.reshape(-1, rows, columns).sum(axis=2), draw, first)
        # Between rows, the inner quantile is the cubic through the four nearest rows' quantiles.
        place = share * (rows - 1)
        near = np.clip(place.astype(int) - 1, 0, rows - 4)[:, None] + np.arange(4)
        shares = _shares(weight.reshape(-1, columns), draw[:, None] * rows + near, second[:, None])
        quantiles = Axes(*(values[near] for values in self.inner)).at(shares[..., None])[0][..., 0]
        # Where the quantile jumps, as from one lobe to another, the draw stays on the nearest row.
        nearest = np.round(place).astype(int)
        jumps = np.abs(np.diff(quantiles, 3)[:, 0]) > 2 * self.inner.width[nearest]
        place = np.where(jumps, nearest, place)
        inner = np.sum(quantiles * _cubic(place - near[:, 0]), axis=1)
        return self.outer.at(place / (rows - 1))[0][0], inner


def _axis(axes: Axes, count: int) -> tuple[Floats, Floats]:
    if count == 1:
        return np.zeros((1, 1)), np.ones((1, 1))
    coordinate, slope = axes.at(np.linspace(0, 1, count))
    return coordinate, slope / (count - 1)


def _cubic(place: Floats) -> Floats:
    """Lagrange's weights for values at 0, 1, 2 and 3."""
    return np.vander(place, 4) @ np.linalg.inv(np.vander(np.arange(4.0)))


@cache
def _upsampling(count: int) -> Floats:
    """The matrix that interpolates `count` values by cubics, at even and finer steps."""
    place = np.linspace(0, count - 1, _UPSAMPLING * (count - 1) + 1)
    near = np.clip(place.astype(int) - 1, 0, count - 4)[:, None] + np.arange(4)
    matrix = np.zeros((len(place), count))
    np.put_along_axis(matrix, near, _cubic(place - near[:, 0]), axis=1)
    return matrix.T


def _shares(weight: Floats, row: Ints, level: Floats) -> Floats:
    """How far along each `row` its distribution function reaches `level`."""
    used, row = np.unique(row, return_inverse=True)
    # The fourth root is nearly as smooth as the logarithm, and bears a zero.
    root = np.maximum(np.sqrt(np.sqrt(weight[used])) @ _upsampling(weight.shape[1]), 0)
    density = np.square(np.square(root)) + 1e-300
    running = np.cumsum(density, axis=1) - (density + density[:, :1]) / 2
    running = running / running[:, -1:] + 2 * np.arange(len(used))[:, None]
    places = np.tile(np.linspace(0, 1, running.shape[1]), len(used))
    return np.interp(level + 2 * row, running.ravel(), places)


class MeshFinder:
    """Each search starts where the last one found the mass. A `flat` density has no outer axis."""

    def __init__(self, start: tuple[float, float], flat: bool) -> None:
        self._flat = flat
        self._outer = np.array([[start[0]], [1.0]])
        self._known_rows = np.array([[start[0]], [start[1]], [1.0]])

    def mesh(self, log_density: LogDensity, shape: tuple[int, int], depth: float) -> Mesh:
        """`depth` is how far under its peak, in natural logarithms, the density is followed."""
        if self._flat:
            inner, _ = self._rows(log_density, np.zeros(1), depth)
            return Mesh(inner, inner, (1, shape[1]))
        outer, _ = _find_peaks(
            lambda _, probes: self._rows(log_density, probes[0], depth)[1][None],
            self._outer[0],
            self._outer[1],
            depth,
        )
        self._outer = np.array([outer.centre, outer.width])
        inner, _ = self._rows(log_density, _axis(outer, shape[0])[0][0], depth)
        return Mesh(outer, inner, shape)

    def _rows(self, log_density: LogDensity, outer: Floats, depth: float) -> tuple[Axes, Floats]:
        """Each row's inner axis, and roughly the log of its mass."""

        def along(rows: Ints, inner: Floats) -> Floats:
            values = log_density(np.repeat(outer[rows], inner.shape[1]), inner.ravel())
            return values.reshape(inner.shape)

        known, centres, widths = self._known_rows
        guess = np.interp(outer, known, centres), np.interp(outer, known, widths)
        axes, log_mass = _find_peaks(along, *guess, depth)
        useful = log_mass >= log_mass.max() - 10 * depth
        self._known_rows = np.array([outer, axes.centre, axes.width])[:, useful]
        return axes, log_mass


def _find_peaks(
    log_density: Callable[[Ints, Floats], Floats], centre: Floats, width: Floats, depth: float
) -> tuple[Axes, Floats]:
    """Zoom on the highest peak of each row. Also returns roughly the log of each row's mass."""
    centre, width = centre.copy(), width.copy()
    left, right, top, log_mass = np.zeros((4, len(centre)))
    active = np.arange(len(centre))
    for _ in range(_PASSES):
        probes = centre[active, None] + width[active, None] * _PROBES
        values = np.maximum(log_density(active, probes), _NOTHING)
        top[active] = values.max(axis=1)
        fall = top[active, None] - values
        low, far_low, low_fall = _shoulder(-probes[:, ::-1], fall[:, ::-1], depth)
        high, far_high, high_fall = _shoulder(probes, fall, depth)
        middle, half = (high - low) / 2, np.maximum((high + low) / 2, 1e-12)
        settled = (np.abs(middle - centre[active]) < 0.7 * half) & (
            np.abs(np.log(half / width[active])) < 0.7
        )
        centre[active], width[active] = middle, half
        left[active], right[active] = middle + far_low, far_high - middle
        log_mass[active] = top[active] + np.log(half)
        # A row is given up once no peak between its probes could matter.
        hope = top[active] + 32 * np.maximum(low_fall, high_fall)
        hopeful = (hope > top.max() - 2 * depth) & (top[active] > _NOTHING) & (half < 1e12)
        active = active[~settled & hopeful]
        if not len(active):
            break
    return Axes(centre, width, np.maximum(left, width), np.maximum(right, width)), log_mass


def _shoulder(probes: Floats, fall: Floats, depth: float) -> tuple[Floats, Floats, Floats]:
    """Right of each peak: where the log density is down by 1, and by `depth`; the first fall."""
    rows, columns = np.arange(len(probes)), np.arange(probes.shape[1])
    last = columns[-1]
    peak = fall.argmin(axis=1)
    fallen = (fall > 1) & (columns > peak[:, None])
    after = np.where(fallen.any(axis=1), fallen.argmax(axis=1), last)
    inside, outside = np.sqrt(fall[rows, after - 1]), np.sqrt(fall[rows, after])
    share = np.clip((1 - inside) / np.maximum(outside - inside, 1e-9), 0.2, 1)
    share[outside <= 1] = 1
    shoulder = probes[rows, after - 1] + share * np.diff(probes)[rows, after - 1]
    gone = np.minimum(np.where(fall < depth, columns, 0).max(axis=1) + 1, last)
    return shoulder, probes[rows, gone], np.where(peak == last, np.inf, fall[rows, after])


def normalise(log_weight: Floats) -> tuple[Floats, Floats]:
    """Each row as probabilities, and the log of its total."""
    log_weight = np.maximum(log_weight, _NOTHING)
    peak = log_weight.max(axis=-1, keepdims=True)
    weight = np.exp(log_weight - peak)
    total = weight.sum(axis=-1, keepdims=True)
    return weight / total, (peak + np.log(total))[..., 0]
