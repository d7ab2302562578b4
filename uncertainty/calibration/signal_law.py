"""The law of the simulated signal at any size, learnt from many runs with no assumed shape."""

import numpy as np
from scipy.special import ndtr

from ndtstats.arguments import Floats

# Quantiles at even normal scores resolve the tails, where a90 lies.
_SCORES = np.linspace(-3.2, 3.2, 49)
WEIGHTS = np.diff(np.r_[0, ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), 1])
_STATIONS = 7
_LEAST_WINDOW = 500


class SignalLaws:
    """A spline for the centre, a parabola for the log spread, and nearby runs for the shape.

    `signals` has a row for each plausible simulation. Each is resampled, which adds the Monte
    Carlo error. A signal of -inf is a run that failed and counts as a miss.
    """

    def __init__(self, size: Floats, signals: Floats, rng: np.random.Generator) -> None:
        from scipy.interpolate import BSpline

        self._logged = bool(size.min() > 0)
        order = np.lexsort((rng.random(len(size)), size))
        axis, signals = self._axis(size[order]), signals[:, order]
        finished = np.isfinite(signals[0])
        levels = np.unique(axis[finished])
        degree = min(3, len(levels) - 1)
        inner = min(len(levels) - degree - 1, round(len(size) ** 0.2))
        knots = np.quantile(levels, np.linspace(0, 1, inner + 2))
        knots = np.r_[[knots[0]] * degree, knots, [knots[-1]] * degree]
        self._span = levels[0], levels[-1]
        self._spline = BSpline(knots, np.eye(len(knots) - degree - 1), degree)
        self._stations = np.linspace(*self._span, _STATIONS)
        window = max(_LEAST_WINDOW, len(size) // 4)
        self._windows = [
            np.argsort(np.abs(axis - station), kind="stable")[:window] for station in self._stations
        ]
        self._spread_terms = min(3, len(levels))
        bases = self._bases(axis)
        fits = [self._fit(*bases, row, rng.exponential(size=len(row))) for row in signals]
        self._centre, self._log_spread, self._shape, self._finish = map(
            np.array, zip(*fits, strict=True)
        )

    def quantiles(self, size: Floats) -> Floats:
        """Of shape (simulations, sizes, quantiles). `WEIGHTS` are the quantiles' probabilities."""
        basis, powers = self._bases(self._axis(size))
        centre, spread = self._centre @ basis.T, np.exp(self._log_spread @ powers.T)
        return centre[..., None] + spread[..., None] * (self._blend(size) @ self._shape)

    def moments(self, size: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance, each of shape (simulations, sizes)."""
        quantiles = self.quantiles(size)
        mean = quantiles @ WEIGHTS
        return mean, (quantiles - mean[..., None]) ** 2 @ WEIGHTS

    def finishing_chance(self, size: Floats) -> Floats:
        return self._finish @ self._blend(size).T

    def _axis(self, size: Floats) -> Floats:
        return np.log(size) if self._logged else size

    def _bases(self, axis: Floats) -> tuple[Floats, Floats]:
        powers = np.vander(np.interp(axis, self._span, (-1, 1)), self._spread_terms)
        return self._spline(np.clip(axis, *self._span)), powers

    def _blend(self, size: Floats) -> Floats:
        """Weights that interpolate between the stations."""
        axis = self._axis(size)
        return np.column_stack([np.interp(axis, self._stations, row) for row in np.eye(_STATIONS)])

    def _fit(
        self, basis: Floats, powers: Floats, signal: Floats, weights: Floats
    ) -> tuple[Floats, ...]:
        finished = np.isfinite(signal)
        signal, counts = np.where(finished, signal, 0.0), weights * finished
        floor = 1e-9 * np.ptp(signal[finished])
        precision: Floats | float = 1.0
        # The second pass weighs each run by the spread that the first has found.
        for _ in range(2):
            centre = _least_squares(basis, signal, counts * precision)
            gap = signal - basis @ centre
            log_spread = _least_squares(powers, np.log(np.abs(gap) + floor), counts)
            spread = np.exp(powers @ log_spread)
            precision = np.maximum(spread / spread.max(), 1e-3) ** -2
        shape, finish = [], []
        for rows in self._windows:
            residuals = gap[rows] / spread[rows]
            order = np.argsort(residuals)
            mass = counts[rows][order]
            below = (np.cumsum(mass) - mass / 2) / max(mass.sum(), 1e-300)
            shape.append(np.interp(ndtr(_SCORES), below, residuals[order]))
            finish.append(mass.sum() / weights[rows].sum())
        return centre, log_spread, np.array(shape), np.array(finish)


def _least_squares(basis: Floats, values: Floats, weights: Floats) -> Floats:
    weighted = basis.T * weights
    return np.linalg.lstsq(weighted @ basis, weighted @ values)[0].astype(float)
