"""Confidence bounds on a Berens curve: on its level at a size, and on the size for a level."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.roots import find_root, find_roots
from ndtstats.pod.berens.signed_root import Statistic
from ndtstats.pod.curve import require_resamples


@dataclass(frozen=True, eq=False)
class Bound(ABC):
    model: Model
    theta: Floats
    covariance: Floats

    def level(self, x: Floats) -> Floats:
        return self.model.level(self.theta, x)[0]

    def error(self, x: Floats) -> Floats:
        gradient = self.model.level_gradient(self.theta, x)
        return np.sqrt(np.einsum("in,ij,jn->n", gradient, self.covariance, gradient))

    @abstractmethod
    def lower_level(self, x: Floats, confidence: float) -> Floats:
        """The bound on the level at each x; -inf where there is none."""

    def margin(self, x: Floats, level: float, confidence: float) -> Floats:
        """Positive where the level at x is shown to be above `level`."""
        return self.lower_level(x, confidence) - level

    def upper_position(
        self, level: float, confidence: float, start: float, end: float
    ) -> float | None:
        """The first x from `start` to `end` at which the margin turns positive."""

        @cache
        def margin(x: float) -> float:
            # An undefined statistic shows nothing, which is the safe reading.
            value = self.margin(np.array([x]), level, confidence)[0]
            return float(value) if np.isfinite(value) else -10.0

        step = 1.5 * max(self._position_errors(np.array([start]))[0], 1e-9)
        step = min(step, (end - start) / 8)
        low = start
        while low < end:
            high = min(low + step, end)
            if margin(high) > 0:
                if low == start and margin(low) >= 0:
                    return start
                return find_root(margin, low, high, 1e-10)
            low, step = high, 1.6 * step
        return None

    def _position_errors(self, x: Floats) -> Floats:
        rise = (self.level(x + 1e-4) - self.level(x - 1e-4)) / 2e-4
        return self.error(x) / np.maximum(rise, 1e-12)


@dataclass(frozen=True, eq=False)
class NormalLevel(Bound):
    """The level taken as normal. For samples so large that all bounds agree."""

    critical: Callable[[float], float]

    def lower_level(self, x: Floats, confidence: float) -> Floats:
        return self.level(x) - self.critical(confidence) * self.error(x)


@dataclass(frozen=True, eq=False)
class WaldSize(NormalLevel):
    """The size for each level taken as normal, by the delta method."""

    def lower_level(self, x: Floats, confidence: float) -> Floats:
        # The curve shifted right by its error at each height, read back at x.
        places = np.linspace(x.min() - 3 * np.ptp(x) - 6, x.max(), 20_001)
        shifted = places + self.critical(confidence) * self._position_errors(places)
        shifted = np.minimum.accumulate(shifted[::-1])[::-1]
        return np.minimum(np.interp(x, shifted, self.level(places), left=-np.inf), self.level(x))

    def upper_position(
        self, level: float, confidence: float, start: float, end: float
    ) -> float | None:
        if self.level(np.array([start]))[0] > level + 1e-6:
            return super().upper_position(level, confidence, start, end)
        x = start + self.critical(confidence) * self._position_errors(np.array([start]))[0]
        return float(x) if x <= end else None


@dataclass(frozen=True, eq=False)
class InvertedTest(Bound):
    statistic: Statistic
    critical: Callable[[float], float]

    def margin(self, x: Floats, level: float, confidence: float) -> Floats:
        return self.statistic(x, np.full(len(x), level)) - self.critical(confidence)

    def lower_level(self, x: Floats, confidence: float) -> Floats:
        return self.solve(x, self.critical(confidence))

    def solve(self, x: Floats, target: float) -> Floats:
        """The level at each x for which the statistic is `target`."""
        level, error = self.level(x), self.error(x)
        unknown = -np.inf if target >= 0 else np.inf

        def gap(errors: Floats) -> Floats:
            return self.statistic(x, level - errors * error) - target

        low, high = np.full(len(x), target - 0.3), np.full(len(x), target + 0.4)
        with np.errstate(all="ignore"):
            for step in 0.7 * 2.0 ** np.arange(8):
                under, over = gap(low) > 0, gap(high) < 0
                if not (under | over).any():
                    break
                low, high = low - step * under, high + step * over
            errors = find_roots(gap, low, high, 1e-7)
        return np.where(np.isnan(errors), unknown, level - errors * error)


@dataclass(frozen=True, eq=False)
class Bootstrap(Bound):
    """Efron's bias-corrected and accelerated percentiles of the refitted levels."""

    refits: Floats
    influence: Floats  # (parameters, flaws)

    def lower_level(self, x: Floats, confidence: float) -> Floats:
        count = len(self.refits)
        require_resamples(count, confidence)
        levels = np.sort(self.model.level(self.refits, x), axis=0)
        ranks = np.arange(1, count + 1) / (count + 1)
        pairs = zip(self.level(x), levels.T, strict=True)
        bias = special.ndtri([np.interp(level, column, ranks) for level, column in pairs])
        influence = self.model.level_gradient(self.theta, x).T @ self.influence
        acceleration = (influence**3).sum(1) / (6 * (influence**2).sum(1) ** 1.5)
        shifted = bias - special.ndtri(confidence)
        shares = special.ndtr(bias + shifted / np.maximum(1 - acceleration * shifted, 0.05))
        return np.array(
            [
                np.interp(share, ranks, column)
                for share, column in zip(shares, levels.T, strict=True)
            ]
        )
