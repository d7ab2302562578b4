"""The maximum of a likelihood, and profile-likelihood intervals around it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ndtstats.reliability.ageing.likelihood import Expansion, Likelihood
from ndtstats.reliability.ageing.search import bounded_exp, falling_root

LOG_SHAPE_LIMITS = (math.log(1e-4), math.log(1e9))
_LEVEL_LIMITS = (-1e7, 1e7)
_LOG_TIME_LIMITS = (-600.0, 600.0)
_Z_LIMITS = (-200.0, 10.0)


class Crest(NamedTuple):
    """The highest point along a line, and the slope of that height as the line moves."""

    height: float
    slope: float
    curvature: float = math.nan


def _rise(slope: float, curvature: float) -> float:
    """What the last, short Newton step adds to the height."""
    return -slope * slope / (2 * curvature) if abs(slope) < -1e-3 * curvature else 0.0


class Ridge:
    """The best level at each shape. Each search starts along the tangent of the last."""

    def __init__(self, likelihood: Likelihood, level: float, shape: float) -> None:
        self.likelihood, self.level, self.shape = likelihood, level, shape
        self.tangent = 0.0
        self.local = Expansion(*[math.nan] * 6)

    def at(self, log_shape: float) -> Crest:
        """Slope and curvature are in ln shape."""
        shape = math.exp(log_shape)
        tried = self.level

        def score(level: float) -> tuple[float, float]:
            nonlocal tried
            tried, self.local = level, self.likelihood.expansion(level, shape)
            return self.local.a, self.local.aa

        start = self.level + self.tangent * (shape - self.shape)
        self.level, self.shape = falling_root(score, start, _LEVEL_LIMITS, tolerance=1e-4), shape
        local = self.local
        self.tangent = -local.ab / local.aa if local.aa < -1e-12 else 0.0
        slope = shape * (local.b + local.ab * (self.level - tried))
        curvature = shape * shape * (local.bb + local.ab * self.tangent) + min(slope, 0.0)
        return Crest(local.value + _rise(local.a, local.aa), slope, curvature)


def best_log_shape(crest: Callable[[float], Crest], start: float) -> float:
    """Steps stay short, as a leap could clear the peak and land where rounding rules."""

    def score(log_shape: float) -> tuple[float, float]:
        return crest(log_shape)[1:]

    return falling_root(score, start, LOG_SHAPE_LIMITS, tolerance=1e-6, reach=0.7, growth=1.0)


class Summit:
    """The maximum of a likelihood. Its shape is at a limit where there is no true maximum."""

    def __init__(self, likelihood: Likelihood, level: float | None = None, shape: float = 1.0):
        self.likelihood = likelihood
        ridge = Ridge(likelihood, likelihood.first_level() if level is None else level, shape)
        self.log_shape = best_log_shape(ridge.at, math.log(shape))
        self.height = ridge.at(self.log_shape).height
        self.level, self.shape, self.local = ridge.level, ridge.shape, ridge.local
        self._tangent = ridge.tangent

    def ridge(self) -> Ridge:
        ridge = Ridge(self.likelihood, self.level, self.shape)
        ridge.tangent = self._tangent
        return ridge

    def z(self, log_time: float) -> float:
        return self.level + self.shape * (log_time - self.likelihood.centre)

    def log_time(self, z: float) -> float:
        return self.likelihood.centre + (z - self.level) / self.shape

    def shape_end(self, score: float) -> float:
        """The shape at which the signed root of the likelihood ratio equals `score`."""
        guess = self._spread(0.0, 1 / self.shape)
        end = self._end(self.ridge().at, self.log_shape, score, guess, LOG_SHAPE_LIMITS)
        return bounded_exp(end)

    def log_time_end(self, z: float, score: float) -> float:
        """The same for the log time at which the law reaches `z`."""
        estimate = self.log_time(z)
        line = _Line(self)
        guess = self._spread(1.0, estimate - self.likelihood.centre) / self.shape

        def crest(log_time: float) -> Crest:
            height, slope, _ = line.at(log_time, z)
            return Crest(height, -line.shape * slope)

        return self._end(crest, estimate, score, guess, _LOG_TIME_LIMITS)

    def z_end(self, log_time: float, score: float) -> float:
        """The same for z at a log time."""
        line = _Line(self)
        guess = self._spread(1.0, log_time - self.likelihood.centre)
        return self._end(lambda z: line.at(log_time, z), self.z(log_time), score, guess, _Z_LIMITS)

    def _spread(self, by_level: float, by_shape: float) -> float:
        """The standard error of a function with this gradient, as a first guess."""
        _, _, _, aa, ab, bb = self.local
        spread = 2 * by_level * by_shape * ab - by_level**2 * bb - by_shape**2 * aa
        determinant = aa * bb - ab * ab
        return math.sqrt(spread / determinant) if min(spread, determinant) > 0 else 1.0

    def _end(
        self,
        crest: Callable[[float], Crest],
        estimate: float,
        score: float,
        spread: float,
        limits: tuple[float, float],
    ) -> float:
        """Infinite where the likelihood does not fall far enough within `limits`."""
        side = math.copysign(1.0, score)
        room = side * (limits[score > 0] - estimate)
        if room <= 0:
            return side * math.inf

        def shortfall(distance: float) -> tuple[float, float]:
            height, slope, _ = crest(estimate + side * distance)
            root = math.sqrt(max(2 * (self.height - height), 0.0))
            return abs(score) - root, side * slope / root if root > 0 else 0.0

        first = min(abs(score) * spread, 2.0)
        distance = falling_root(shortfall, first, (0, room), tolerance=1e-4 * first, reach=first)
        return side * math.inf if distance == room else estimate + side * distance


class _Line:
    """The best shape among the laws that reach a given z at a given time."""

    def __init__(self, summit: Summit) -> None:
        self.likelihood, self.shape = summit.likelihood, summit.shape
        self._level, self._local = summit.level, summit.local

    def at(self, log_time: float, z: float) -> Crest:
        """The slope is in z."""
        offset = log_time - self.likelihood.centre
        slope = curvature = 0.0
        start = self._first_guess(offset, z)

        def score(log_shape: float) -> tuple[float, float]:
            nonlocal slope, curvature
            self.shape = shape = math.exp(log_shape)
            self._level = z - shape * offset
            local = self._local = self.likelihood.expansion(self._level, shape)
            slope = shape * (local.b - offset * local.a)
            along = local.bb - 2 * offset * local.ab + offset * offset * local.aa
            curvature = shape * shape * along + min(slope, 0.0)
            return slope, curvature

        best = math.exp(falling_root(score, start, LOG_SHAPE_LIMITS, tolerance=1e-4, reach=0.5))
        local = self._local
        by_level = local.a + (local.ab - offset * local.aa) * (best - self.shape)
        return Crest(local.value + _rise(slope, curvature), by_level)

    def _first_guess(self, offset: float, z: float) -> float:
        """Where the quadratic at the last point is highest on the new line."""
        _, a, b, aa, ab, bb = self._local
        moved = z - self.shape * offset - self._level
        along = bb - 2 * offset * ab + offset * offset * aa
        step = -(b - offset * a + moved * (ab - offset * aa)) / along if along < 0 else 0.0
        return math.log(self.shape) + math.log1p(min(max(step / self.shape, -0.9), 1.0))
