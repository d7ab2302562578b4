"""A regression between its scales, with errors widened to what cross-validation shows."""

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.uncertainty.surrogates.regression import DRAWS, Regression
from ndtstats.uncertainty.surrogates.scales import InputScale, SignalScale

# Misfit is not noise: it can have one sign along the whole threshold. This share of it may.
_SYSTEMATIC = 0.5
_STATIONS = 17
_BANDWIDTH = 0.25  # in standard deviations of the size
_ROWS_AT_ONCE = 128  # small blocks of kernels stay in the processor's cache


class Fit:
    """`positions` are the standardised sizes of the runs used, and `signal` their signals."""

    def __init__(
        self,
        method: str,
        regression: Regression,
        inputs: InputScale,
        scale: SignalScale,
        positions: Floats,
        signal: Floats,
        rng: np.random.Generator,
    ) -> None:
        self.method, self.regression, self.signal = method, regression, signal
        self.inputs, self.scale = inputs, scale
        self._offsets = _SYSTEMATIC * regression.noise * rng.standard_normal(DRAWS)
        # A signal is often rougher for large flaws, which one set of length scales cannot hold.
        self._stations = np.linspace(positions.min(), positions.max(), _STATIONS)
        weights = np.exp(-(((self._stations[:, None] - positions) / _BANDWIDTH) ** 2) / 2) + 1e-12
        surprise = weights @ (regression.residuals / regression.expected) ** 2 / weights.sum(axis=1)
        self._widening = np.sqrt(np.maximum(surprise, 1))

    def left_out_predictions(self) -> Floats:
        return self.scale.back(self.scale.forward(self.signal) - self.regression.residuals)

    def errors(self, inputs: Floats, count: int) -> Floats:
        errors = self.regression.errors(inputs, count) + self._offsets[:count]
        return errors * np.interp(inputs[:, :1], self._stations, self._widening)

    def spread(self, inputs: Floats) -> Floats:
        spread = np.hypot(self.regression.spread(inputs), _SYSTEMATIC * self.regression.noise)
        return spread * np.interp(inputs[:, 0], self._stations, self._widening)

    def signals(self, size: Floats | float, values: Floats, noise: Floats, count: int) -> Floats:
        """The estimate, then `count` plausible signals, in columns. `noise` is standard normal."""
        inputs = self.inputs(size, values)
        scaled = np.repeat(self.regression.noise * noise[:, None], 1 + count, axis=1)
        for start in range(0, len(inputs), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            scaled[rows] += self.regression.mean(inputs[rows])[:, None]
            if count:
                scaled[rows, 1:] += self.errors(inputs[rows], count)
        return self.scale.back(scaled)
