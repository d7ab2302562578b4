"""Log-likelihoods in (level, shape), where z = level + shape × (ln time − centre).

In these parameters the log-likelihood of censored lifetimes is concave.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.reliability.ageing.forms import InspectionCounts
from ndtstats.reliability.ageing.laws import Law
from ndtstats.reliability.ageing.observation import Observation
from ndtstats.reliability.ageing.records import Records

_CELLS_AT_ONCE = 500_000


class Expansion(NamedTuple):
    """A value with its first and second derivatives in level (a) and shape (b)."""

    value: float
    a: float
    b: float
    aa: float
    ab: float
    bb: float


class Likelihood(ABC):
    def __init__(self, law: Law, records: Records) -> None:
        self.law, self.records, self.rows = law, records, len(records.count)
        failures = records.count * np.isfinite(records.upper)
        times = np.where(failures > 0, records.upper, 1.0)
        self.centre = float(np.average(np.log(times), weights=failures))
        self.failures = float(failures.sum())

    @abstractmethod
    def _values(self, level: Floats, shape: Floats) -> Floats:
        """For columns of levels and shapes."""

    @abstractmethod
    def expansion(self, level: float, shape: float) -> Expansion: ...

    def values(self, level: Floats, shape: Floats) -> Floats:
        """For flat arrays of levels and shapes."""
        size = max(1, _CELLS_AT_ONCE // self.rows)
        parts = [slice(first, first + size) for first in range(0, len(level), size)]
        return np.concatenate([self._values(level[at, None], shape[at, None]) for at in parts])

    def first_level(self) -> float:
        """A start for the search, from the share of units that failed."""
        return self.law.z_of_share(self.failures / (self.records.count.sum() + 1))

    def _offset(self, time: Floats) -> Floats:
        return np.log(time) - self.centre


class CensoredLikelihood(Likelihood):
    """Each unit adds −H(lower) + H(entry), and a failure adds its own term to that."""

    def __init__(self, law: Law, records: Records) -> None:
        super().__init__(law, records)
        lower, upper, count, entry = records
        run, late = lower > entry, (entry > 0) & (lower > entry)
        self._run = self._offset(np.concatenate([lower[run], entry[late]]))
        self._run_count = np.concatenate([count[run], -count[late]])
        exact = lower == upper
        self._exact, self._exact_count = self._offset(upper[exact]), count[exact]
        self._constant = -float(count[exact] @ np.log(upper[exact]))
        between = np.isfinite(upper) & ~exact
        self._end, self._between_count = self._offset(upper[between]), count[between]
        self._closed = lower[between] > 0
        self._begin = self._offset(np.where(lower > 0, lower, upper)[between])

    def _values(self, level: Floats, shape: Floats) -> Floats:
        at_failure = self.law.log_hazard(level + shape * self._exact)[0] + np.log(shape)
        return (
            self._gap(level, shape)[1] @ self._between_count
            + at_failure @ self._exact_count
            - self.law.cumulative_hazard(level + shape * self._run) @ self._run_count
            + self._constant
        )

    def expansion(self, level: float, shape: float) -> Expansion:
        total = -(self._hazard_terms(level + shape * self._run, self._run) @ self._run_count)
        if len(self._end):
            total += self._between_terms(level, shape) @ self._between_count
        if len(self._exact):
            terms = _chained(self._exact, *self.law.log_hazard(level + shape * self._exact))
            jacobian = np.array([np.log(shape), 0, 1 / shape, 0, 0, -1 / shape**2])
            total += terms @ self._exact_count + self._exact_count.sum() * jacobian
            total[0] += self._constant
        return Expansion(*total.tolist())

    def _hazard_terms(self, z: Floats, offset: Floats, log_unit: Floats | float = 0.0) -> Floats:
        """The cumulative hazard, with its derivatives divided by exp(`log_unit`)."""
        log_hazard, slope, _ = self.law.log_hazard(z)
        hazard = np.exp(np.minimum(log_hazard - log_unit, 300))
        return _chained(offset, self.law.cumulative_hazard(z), hazard, hazard * slope)

    def _gap(self, level: Floats | float, shape: Floats | float) -> tuple[Floats, Floats]:
        """The hazard between the two ends, and the log of the share that it makes fail.

        Logarithms keep a failure far in the early tail, where that share underflows, in play.
        """
        log_gap = self.law.log_cumulative_hazard(level + shape * self._end)
        if self._closed.any():
            ratio = self.law.log_cumulative_hazard(level + shape * self._begin) - log_gap
            log_gap = log_gap + self._closed * np.log(-np.expm1(np.minimum(ratio, -1e-16)))
        gap = np.exp(np.maximum(log_gap, -40))
        return gap, np.log(-np.expm1(-gap)) + np.minimum(log_gap + 40, 0)

    def _between_terms(self, level: float, shape: float) -> Floats:
        gap, log_share = self._gap(level, shape)
        terms = self._hazard_terms(level + shape * self._end, self._end, log_share)
        if self._closed.any():
            earlier = self._hazard_terms(level + shape * self._begin, self._begin, log_share)
            terms -= self._closed * earlier
        terms[3] -= terms[1] * terms[1]
        terms[4] -= terms[1] * terms[2]
        terms[5] -= terms[2] * terms[2]
        terms *= np.exp(-gap)
        terms[0] = log_share
        return terms


def _chained(
    offset: Floats, value: Floats, first: Floats | float, second: Floats | float
) -> Floats:
    """Derivatives in z as the six rows of an expansion."""
    terms = np.empty((6, len(offset)))
    terms[0], terms[1], terms[3] = value, first, second
    np.multiply(terms[1], offset, out=terms[2])
    np.multiply(terms[3], offset, out=terms[4])
    np.multiply(terms[4], offset, out=terms[5])
    return terms


class DetectedLikelihood(Likelihood):
    """Binomial counts of the failures found, when some are missed."""

    def __init__(self, law: Law, records: Records, counts: InspectionCounts, chance: float) -> None:
        super().__init__(law, records)
        self.rows = len(counts.time)
        self._observation = Observation(counts, chance)
        self._end, self._closed = self._offset(counts.time), counts.start > 0
        self._begin = self._offset(np.where(self._closed, counts.start, counts.time))

    def _values(self, level: Floats, shape: Floats) -> Floats:
        hazard = self.law.cumulative_hazard
        gap = hazard(level + shape * self._end) - self._closed * hazard(level + shape * self._begin)
        return count_log_likelihood(self._observation.counts, self._observation.found(gap))

    def expansion(self, level: float, shape: float) -> Expansion:
        """By central differences, which follow missed failures from one inspection to the next."""
        h, k = 1e-4, 1e-4 * max(min(shape, 1.0), min(shape, 1e3) / 10)
        across, up = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])
        values = self.values(level + h * across, shape + k * up)
        _, right, left, top, bottom, rise, fall = (values - values[0]).tolist()
        cross = (rise + fall - right - left - top - bottom) / (2 * h * k)
        slopes = (right - left) / (2 * h), (top - bottom) / (2 * k)
        curvatures = (right + left) / h**2, cross, (top + bottom) / k**2
        return Expansion(float(values[0]), *slopes, *curvatures)


def count_log_likelihood(counts: InspectionCounts, found: Floats) -> Floats:
    passed = counts.units - counts.failed
    return np.log(np.maximum(found, 1e-300)) @ counts.failed + np.log1p(-found) @ passed
