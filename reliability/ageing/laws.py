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
    def log_cumulative_hazard(self, z: Floats) -> Floats: ...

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
        return np.exp(self.log_cumulative_hazard(z))

    def log_cumulative_hazard(self, z: Floats) -> Floats:
        return np.minimum(z, _LARGEST_Z)

    def log_hazard(self, z: Floats) -> tuple[Floats, float, float]:
        return self.log_cumulative_hazard(z), 1.0, 0.0

    def z_at(self, cumulative_hazard: Floats) -> Floats:
        return np.log(cumulative_hazard)


class LogNormal(Law):
    """Its `shape` is 1 / sigma, and its `scale` is exp(mu)."""

    label = "log-normal"

    def cumulative_hazard(self, z: Floats) -> Floats:
        from scipy.special import log_ndtr

        return -log_ndtr(-z)

    def log_cumulative_hazard(self, z: Floats) -> Floats:
        from scipy.special import log_ndtr

        return np.where(z < -9, log_ndtr(z), np.log(self.cumulative_hazard(np.maximum(z, -9))))

    def log_hazard(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        from scipy.special import erfcx

        # Each branch avoids the overflow or the cancellation that the other has in its tail.
        late = np.log(2 / erfcx(np.maximum(z, -9) / math.sqrt(2)))
        value = np.where(z < -9, -z * z / 2, late) - math.log(2 * math.pi) / 2
        hazard = np.exp(value)
        slope = np.where(z > 1e3, 1 / np.maximum(z, 1e3), hazard - z)
        return value, slope, hazard * slope - 1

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
