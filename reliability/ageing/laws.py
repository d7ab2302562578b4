"""Lifetime laws, as the standard law of z = level + shape × ln(time)."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ndtstats.arguments import Floats, check_choice

# Far outside any estimate; it keeps the optimiser's trial points finite.
_LARGEST_Z = 250.0


class Law(ABC):
    label: str

    @abstractmethod
    def cumulative_hazard(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_hazard(self, z: Floats) -> tuple[Floats, Floats | float, Floats | float]:
        """The logarithm of the hazard in z, and its first two derivatives."""

    @abstractmethod
    def z_at(self, cumulative_hazard: Floats) -> Floats: ...

    def z_of_share(self, failed: float) -> float:
        return float(self.z_at(np.array(-math.log1p(-failed))))

    def share_failed(self, z: Floats) -> Floats:
        return -np.expm1(-self.cumulative_hazard(z))


class Weibull(Law):
    label = "Weibull"

    def cumulative_hazard(self, z: Floats) -> Floats:
        return np.exp(np.minimum(z, _LARGEST_Z))

    def log_hazard(self, z: Floats) -> tuple[Floats, float, float]:
        return np.minimum(z, _LARGEST_Z), 1.0, 0.0

    def z_at(self, cumulative_hazard: Floats) -> Floats:
        return np.log(cumulative_hazard)


class LogNormal(Law):
    """Its `shape` is 1 / sigma, and its `scale` is exp(mu)."""

    label = "log-normal"

    def cumulative_hazard(self, z: Floats) -> Floats:
        from scipy.special import log_ndtr

        return -log_ndtr(-z)

    def log_hazard(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        value = self.cumulative_hazard(z) - z * z / 2 - math.log(2 * math.pi) / 2
        hazard = np.exp(value)
        return value, hazard - z, hazard * (hazard - z) - 1

    def z_at(self, cumulative_hazard: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return -ndtri_exp(-cumulative_hazard)


WEIBULL = Weibull()
LAWS: dict[str, Law] = {"weibull": WEIBULL, "lognormal": LogNormal()}


def law_named(name: str) -> Law:
    return LAWS[check_choice("law", name, LAWS)]


def normal_quantile(confidence: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    from statistics import NormalDist

    return NormalDist().inv_cdf((1 + confidence) / 2)
