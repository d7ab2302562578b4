"""Gaussian kernel windows, and the local polynomial smoother on binned rows."""

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.pod.nonparametric.rows import Rows

_RATIO = 0.7
_NARROWEST = 0.008


def candidate_bandwidths(rows: Rows, widest: float, flaws: float) -> Floats:
    """From `widest` down to the width that holds about `flaws` flaws."""
    narrowest = max(_NARROWEST, flaws / rows.weight.sum())
    count = 1 + max(0, int(np.log(narrowest / widest) / np.log(_RATIO)))
    return widest * _RATIO ** np.arange(count)


def least_widths(rows: Rows, knots: Floats, flaws: float, degree: int) -> Floats:
    """At each knot, the width whose double reaches `flaws` flaws and enough different sizes."""
    distance = np.abs(rows.bin_position - knots[:, None])
    order = np.argsort(distance, axis=1)
    too_few = (np.cumsum(rows.bin_weight[order], axis=1) < flaws).sum(axis=1)
    reach = np.minimum(np.maximum(too_few, degree), order.shape[1] - 1)
    knot = np.arange(len(knots))
    return distance[knot, order[knot, reach]] / 2


def windows(rows: Rows, knots: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Each bin's offset from each knot, in widths, and its kernel weight."""
    offset = (rows.bin_position - knots[:, None]) / widths[..., None]
    return offset, np.exp(-0.5 * np.minimum(offset**2, 200))


def interpolation(position: Floats, knots: Floats) -> Floats:
    """The matrix that takes values at `knots` to their linear interpolation at `position`."""
    place = np.interp(position, knots, np.arange(len(knots)))
    return (1 - np.abs(place[:, None] - np.arange(len(knots)))).clip(min=0)


class LocalPolynomial:
    """Weighted local polynomial regression, from the bins to the bins."""

    def __init__(self, rows: Rows, bandwidth: float, least: Floats, degree: int) -> None:
        self.bandwidth = bandwidth
        self._terms = np.arange(min(degree + 1, len(least)))
        offset, kernel = windows(rows, rows.bin_position, np.maximum(bandwidth, least))
        powers = [kernel]
        for _ in range(2 * self._terms[-1]):
            powers.append(powers[-1] * offset)
        self._powers = np.array(powers)

    def _intercept_row(self, weight: Floats) -> Floats:
        normal = (self._powers @ weight).T[:, self._terms[:, None] + self._terms]
        ridge = 1e-11 * normal[:, :1, :1] * np.diag(self._terms > 0)
        return np.linalg.inv(normal + ridge)[:, 0].astype(float)

    def smooth(self, values: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """The fitted values, and each bin's leverage per unit of weight."""
        row = self._intercept_row(weight)
        moments = self._powers[: len(self._terms)] @ (weight * values)
        return (row * moments.T).sum(axis=1), row[:, 0]

    def matrix(self, weight: Floats) -> Floats:
        """The matrix that takes values to fitted values."""
        powers = self._powers[: len(self._terms)]
        return np.einsum("kt,tkb->kb", self._intercept_row(weight), powers) * weight
