"""The sizing error: measured size minus true size."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, check_choice, check_number
from ndtstats.checked import checked
from ndtstats.errors import InputError

# A Gaussian error is cut at this many standard deviations, where its density is 1e-31.
_CUT = 12
_PANEL = 3


@checked
@dataclass(frozen=True)
class SizingError:
    """How a measured size differs from the true one.

    Attributes:
        law: "normal" or "uniform".
        spread: The sd of a normal error, or the full width of a uniform one.

    Example:
        >>> SizingError("uniform", 1.0).at_most(0.25).item()
        0.75
    """

    law: str
    spread: float

    def __post_init__(self) -> None:
        check_choice("The law of the sizing error", self.law, ("uniform", "normal", "gaussian"))
        if check_number("The spread of the sizing error", self.spread) < 0:
            raise InputError(f"The sizing error's spread must be 0 or more; got {self.spread:g}.")

    @property
    def reach(self) -> float:
        """The largest error."""
        return self.spread * (0.5 if self.law == "uniform" else _CUT)

    @checked
    def density(self, error: Floats) -> Floats:
        """The probability density of each error."""
        inside = np.abs(error) <= self.reach
        if self.law == "uniform":
            return inside / self.spread
        bell = np.exp(-0.5 * (np.where(inside, error, 0) / self.spread) ** 2)
        return inside * bell / (self.spread * math.sqrt(2 * math.pi))

    @checked
    def at_most(self, error: Floats) -> Floats:
        """P(E <= error). Errors are symmetric, so this is also P(E >= -error)."""
        if not self.spread:
            return (error >= 0).astype(float)
        scaled = np.clip(error, -self.reach, self.reach) / self.spread
        if self.law == "uniform":
            return scaled + 0.5
        return np.where(error > -self.reach, special.ndtr(scaled), 0.0)

    def sample(self, rng: np.random.Generator, shape: int | tuple[int, ...]) -> Floats:
        """Random errors."""
        if self.law == "uniform":
            return rng.uniform(-self.reach, self.reach, shape)
        return self.spread * rng.standard_normal(shape)

    @checked
    def edges(self, sizes: Floats) -> Floats:
        """Sizes between which the error around each of `sizes` is smooth."""
        if self.law == "uniform" or not self.spread:
            return np.r_[sizes - self.reach, sizes + self.reach]
        # One lattice for all sizes, so that neighbours share their panels.
        step, count = _PANEL * self.spread, _CUT // _PANEL + 1
        return step * np.unique(np.round(sizes / step)[:, None] + np.arange(-count, count + 1))


NO_ERROR = SizingError("uniform", 0.0)
