"""The size laws. Each is a location and a scale of log size; the exponential is a Weibull."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ndtstats.arguments import Floats

SIZE_LAWS = ("weibull", "exponential", "lognormal")
# exp() of anything beyond this is no longer a safe double.
LOG_LIMIT = 600.0


def bounded_exp(exponent: Floats) -> Floats:
    return np.exp(np.clip(exponent, -LOG_LIMIT, LOG_LIMIT))


class StandardLaw(ABC):
    """The law of z = (ln size - location) / scale."""

    @abstractmethod
    def log_density(self, z: Floats) -> Floats: ...

    @abstractmethod
    def survival(self, z: Floats) -> Floats: ...

    @abstractmethod
    def tail(self, z: Floats) -> Floats:
        """The probability below z, less 1 where z is above 0."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, shape: int | tuple[int, ...]) -> Floats: ...

    def masses(self, edges: Floats) -> Floats:
        """The probability below, between and above the edges of each row, exact in both tails."""
        crosses_zero = np.diff(edges > 0, prepend=False, append=True)
        return np.maximum(np.diff(self.tail(edges), prepend=0, append=0) + crosses_zero, 0)


class _SmallestExtreme(StandardLaw):
    def log_density(self, z: Floats) -> Floats:
        return z - bounded_exp(z)

    def survival(self, z: Floats) -> Floats:
        return np.exp(-bounded_exp(z))

    def tail(self, z: Floats) -> Floats:
        log_survival = -bounded_exp(z)
        return -np.expm1(log_survival, where=z <= 0, out=np.exp(log_survival))

    def sample(self, rng: np.random.Generator, shape: int | tuple[int, ...]) -> Floats:
        return -rng.gumbel(size=shape)


class _Normal(StandardLaw):
    def log_density(self, z: Floats) -> Floats:
        return -0.5 * (np.minimum(np.abs(z), 1e140) ** 2 + math.log(2 * math.pi))

    def survival(self, z: Floats) -> Floats:
        return special.ndtr(-z)

    def tail(self, z: Floats) -> Floats:
        return np.where(z > 0, -1, 1) * special.ndtr(-np.abs(z))

    def sample(self, rng: np.random.Generator, shape: int | tuple[int, ...]) -> Floats:
        return rng.standard_normal(shape)


LOG_WEIBULL = _SmallestExtreme()
NORMAL = _Normal()


def standardised(size: Floats, location: Floats, scale: Floats) -> Floats:
    """z with one row for each law and one column for each size."""
    return (np.log(np.maximum(size, 1e-300)) - location[:, None]) / scale[:, None]
