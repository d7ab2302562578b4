"""A regression between its scales, with errors widened to what cross-validation shows."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.uncertainty.surrogates.regression import DRAWS, MOST_JUDGED, Regression, trend
from ndtstats.uncertainty.surrogates.scales import InputScale, SignalScale

Regress: TypeAlias = Callable[[Floats, Floats], Regression]

_STATIONS = 17
_BANDWIDTH = 0.25  # in standard deviations of the size
_ROWS_AT_ONCE = 128  # small blocks of kernels stay in the processor's cache
# A drop is an error of this many typical ones, and of this share of the signals' own spread.
_GROSS, _NOTABLE = 4.0, 0.15
_GAIN = 3.0  # by which the other runs must be predicted better for the drops to be set aside
_MOST_LEVELS = 15


class Fit:
    """`known` are the scaled inputs of the runs. A regression that cannot take all takes the first.

    The first `len(residuals)` runs judge it: each is predicted without its own help. `drops` are
    those far weaker than predicted. They are `set_aside` if they would spoil the fit elsewhere.
    """

    def __init__(
        self,
        regress: Regress,
        inputs: InputScale,
        scale: SignalScale,
        known: Floats,
        signal: Floats,
        rng: np.random.Generator,
        *,
        robust: bool,
    ) -> None:
        self.inputs, self.scale, self.signal = inputs, scale, signal[:MOST_JUDGED]
        self._regress, self._known, self._outputs = regress, known, scale.forward(signal)
        self.set_aside = False
        self._adopt(np.zeros(len(self.signal), bool))
        if robust:
            self._try_without_drops()
        self._offsets, self.between = rng.standard_normal(DRAWS), 0.0
        # A signal is often rougher for large flaws, which one set of length scales cannot hold.
        regression, positions = self.regression, known[self._used, 0]
        self._stations = np.linspace(positions.min(), positions.max(), _STATIONS)
        weights = np.exp(-(((self._stations[:, None] - positions) / _BANDWIDTH) ** 2) / 2) + 1e-12
        surprise = weights @ (regression.residuals / regression.expected) ** 2 / weights.sum(axis=1)
        self._widening = np.sqrt(np.maximum(surprise, 1))

    def _adopt(self, without: Bools) -> None:
        kept = np.delete(np.arange(len(self._known)), np.flatnonzero(without))
        self.regression = regression = self._regress(self._known[kept], self._outputs[kept])
        self._used = kept[regression.rows]
        self.residuals, expected = np.empty((2, len(self.signal)))
        own = self._used < len(self.signal)
        self.residuals[self._used[own]] = regression.residuals[own]
        expected[self._used[own]] = 0
        if len(others := np.setdiff1d(np.arange(len(self.signal)), self._used)):
            at = self._known[others]
            self.residuals[others] = self._outputs[others] - regression.mean(at)
            expected[others] = np.hypot(regression.spread(at), regression.noise)
        typical = np.maximum(1.48 * np.median(np.abs(self.residuals)), expected)
        self.drops = self.residuals < -np.maximum(_GROSS * typical, _NOTABLE)

    def _try_without_drops(self) -> None:
        plain, without = dict(vars(self)), np.zeros_like(self.drops)
        # A flexible fit may bend to a few drops that lie together, which a plane cannot.
        count = len(self.signal)
        self.drops = self.drops | _under_a_plane(self._known[:count], self._outputs[:count])
        for _ in range(3):
            if (self.drops == without).all() or self.drops.mean() > 0.2:
                break
            self._adopt(without := self.drops)
        before, after = (np.mean(r[~without] ** 2) for r in (plain["residuals"], self.residuals))
        if without.any() and _GAIN**2 * after < before:
            self.set_aside, self.drops = True, self.drops | without
        else:
            vars(self).update(plain)

    def judge_between_levels(self) -> None:
        """On a grid, a run left out has neighbours at its own levels, and hides the error between
        levels. So leave out every other level: twice the gap gives four times the error."""
        known, outputs = self._known[:MOST_JUDGED], self._outputs[:MOST_JUDGED]
        for column in known.T:
            levels = np.unique(column)
            if 2 < len(levels) <= min(_MOST_LEVELS, len(column) / 4):
                held = np.isin(column, levels[1:-1:2])
                gaps = outputs[held] - self._regress(known[~held], outputs[~held]).mean(known[held])
                excess = max(float(np.mean(gaps**2) - np.mean(self.residuals**2)), 0.0)
                self.between = float(np.hypot(self.between, np.sqrt(excess) / 4))

    @property
    def _offset(self) -> float:
        return float(np.hypot(self.regression.systematic * self.regression.noise, self.between))

    def left_out_predictions(self) -> Floats:
        return self.scale.back(self.scale.forward(self.signal) - self.residuals)

    def errors(self, inputs: Floats, count: int) -> Floats:
        errors = self.regression.errors(inputs, count) + self._offset * self._offsets[:count]
        return errors * np.interp(inputs[:, :1], self._stations, self._widening)

    def spread(self, inputs: Floats) -> Floats:
        spread = np.hypot(self.regression.spread(inputs), self._offset)
        return spread * np.interp(inputs[:, 0], self._stations, self._widening)

    def signals(self, size: Floats | float, values: Floats, noise: Floats, count: int) -> Floats:
        """The estimate, then `count` plausible signals, in columns. `noise` is standard normal."""
        inputs = self.inputs(size, values)
        estimate = self.regression.mean(inputs) + self.regression.noise * noise
        scaled = np.repeat(estimate[:, None], 1 + count, axis=1)
        for start in range(0, len(inputs) if count else 0, _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            scaled[rows, 1:] += self.errors(inputs[rows], count)
        return self.scale.back(scaled)


def _under_a_plane(inputs: Floats, outputs: Floats) -> Bools:
    """The runs far under the plane that fits the nearest four fifths."""
    near = np.ones(len(outputs), bool)
    for _ in range(3):
        gaps = outputs - trend(inputs) @ np.linalg.lstsq(trend(inputs[near]), outputs[near])[0]
        near = np.abs(gaps) <= np.quantile(np.abs(gaps), 0.8)
    return gaps < -max(2 * _GROSS * float(np.median(np.abs(gaps))), _NOTABLE)
