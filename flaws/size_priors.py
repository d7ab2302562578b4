"""Priors on the size law, in unbounded coordinates: `outer` sets its spread, `inner` its place."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.flaws.laws import (
    LOG_LIMIT,
    LOG_WEIBULL,
    NORMAL,
    StandardLaw,
    bounded_exp,
    standardised,
)


class SizePrior(ABC):
    standard: ClassVar[StandardLaw]

    @property
    def one_dimensional(self) -> bool:
        """Whether the spread is fixed, so that `outer` means nothing."""
        return False

    @property
    @abstractmethod
    def centre(self) -> tuple[float, float]:
        """The coordinates of a typical law."""

    @property
    @abstractmethod
    def narrow_scale(self) -> float:
        """The scale of the narrowest law that the prior takes seriously."""

    @abstractmethod
    def location_scale(self, outer: Floats, inner: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def log_density(self, outer: Floats, inner: Floats) -> Floats:
        """Normalised, as the evidence needs."""

    @abstractmethod
    def parameters(self, location: Floats, scale: Floats) -> dict[str, Floats]:
        """The parameters by which the field knows this law."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Outer and inner coordinates."""

    @abstractmethod
    def log_mean_size(self, parameters: Mapping[str, float]) -> float: ...

    @abstractmethod
    def dilated(self, factor: float) -> Self: ...

    def survival(self, sizes: Floats, location: Floats, scale: Floats) -> Floats:
        """The share of flaws above each size, one row for each law."""
        return self.standard.survival(standardised(sizes, location, scale))

    def masses(self, edges: Floats, location: Floats, scale: Floats) -> Floats:
        """Their shares below, between and above the edges."""
        return self.standard.masses(standardised(edges, location, scale))

    @property
    def typical_size(self) -> float:
        location, _ = self.location_scale(*np.array(self.centre)[:, None])
        return float(bounded_exp(location)[0])


@dataclass(frozen=True, kw_only=True)
class WeibullPrior(SizePrior):
    """Beta(r, t) on the shape's range, and Gamma(`rate_shape`, `rate_rate`) on the rate."""

    standard = LOG_WEIBULL

    shape_min: float
    shape_max: float
    shape_r: float = 1.0
    shape_t: float = 1.0
    rate_shape: float
    rate_rate: float

    @property
    def one_dimensional(self) -> bool:
        return math.isclose(self.shape_min, self.shape_max)

    @property
    def centre(self) -> tuple[float, float]:
        return math.log(self.shape_r / self.shape_t), math.log(self.rate_rate / self.rate_shape)

    @property
    def narrow_scale(self) -> float:
        return 1 / self.shape_max

    def location_scale(self, outer: Floats, inner: Floats) -> tuple[Floats, Floats]:
        shape = self.shape_min + (self.shape_max - self.shape_min) * special.expit(outer)
        return inner, 1 / shape

    def log_density(self, outer: Floats, inner: Floats) -> Floats:
        exponent = math.log(self.rate_rate) - inner
        of_rate = self.rate_shape * exponent - bounded_exp(exponent) - math.lgamma(self.rate_shape)
        if self.one_dimensional:
            return of_rate
        r, t = self.shape_r, self.shape_t
        of_shape = r * special.log_expit(outer) + t * special.log_expit(-outer)
        return of_rate + of_shape - special.betaln(r, t)

    def parameters(self, location: Floats, scale: Floats) -> dict[str, Floats]:
        return {"shape": 1 / scale, "rate": bounded_exp(-location)}

    def sample(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        outer = special.logit(rng.beta(self.shape_r, self.shape_t, count))
        rate = rng.gamma(self.rate_shape, 1 / self.rate_rate, count)
        return np.clip(outer, -40, 40), -np.log(np.maximum(rate, 1e-250))

    def log_mean_size(self, parameters: Mapping[str, float]) -> float:
        return math.lgamma(1 + 1 / parameters["shape"]) - math.log(parameters["rate"])

    def dilated(self, factor: float) -> Self:
        return replace(self, rate_shape=self.rate_shape * factor, rate_rate=self.rate_rate * factor)


@dataclass(frozen=True, kw_only=True)
class LognormalPrior(SizePrior):
    """The conjugate prior. Each weight is the number of flaws that its guess is worth.

    1 / sigma² is Gamma(w / 2, w `sigma_guess`² / 2) with w = `sigma_weight`, and mu is normal
    with variance sigma² / `mu_weight`.
    """

    standard = NORMAL

    mu_mean: float
    mu_weight: float
    sigma_guess: float
    sigma_weight: float

    @property
    def centre(self) -> tuple[float, float]:
        return math.log(self.sigma_guess), 0.0

    @property
    def sum_of_squares(self) -> float:
        return self.sigma_weight * self.sigma_guess**2

    @property
    def narrow_scale(self) -> float:
        # A normal density is about twice as easy to integrate as a log-Weibull of equal scale.
        return 2 * math.sqrt(self.sum_of_squares / special.chdtri(self.sigma_weight, 0.05))

    def location_scale(self, outer: Floats, inner: Floats) -> tuple[Floats, Floats]:
        sigma = np.exp(np.clip(outer, -LOG_LIMIT / 2, LOG_LIMIT / 2))
        return self.mu_mean + sigma * inner, sigma

    def log_density(self, outer: Floats, inner: Floats) -> Floats:
        half = self.sigma_weight / 2
        exponent = math.log(self.sum_of_squares / 2) - 2 * outer
        of_sigma = math.log(2) + half * exponent - bounded_exp(exponent) - math.lgamma(half)
        root = math.sqrt(self.mu_weight)
        return of_sigma + NORMAL.log_density(root * inner) + math.log(root)

    def parameters(self, location: Floats, scale: Floats) -> dict[str, Floats]:
        return {"mu": location, "sigma": scale}

    def sample(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        chi_square = np.maximum(rng.chisquare(self.sigma_weight, count), 1e-250)
        inner = rng.standard_normal(count) / math.sqrt(self.mu_weight)
        return np.log(self.sum_of_squares / chi_square) / 2, inner

    def log_mean_size(self, parameters: Mapping[str, float]) -> float:
        return parameters["mu"] + parameters["sigma"] ** 2 / 2

    def dilated(self, factor: float) -> Self:
        return replace(
            self, mu_weight=self.mu_weight * factor, sigma_weight=self.sigma_weight * factor
        )
