"""The sizing error: how a measured size differs from the true one."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.arguments import Floats, check_choice, check_number, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.results import level_of
from ndtstats.units import agreed_unit, quantity

# A Gaussian error is cut at this many standard deviations, where its density is 1e-31.
_CUT = 12
_PANEL = 3


@checked
@dataclass(frozen=True)
class SizingError:
    """A flaw of true size a is measured as `bias` + `slope` * a, plus scatter.

    Attributes:
        law: Of the scatter: "normal" or "uniform".
        spread: The sd of a normal scatter, or the full width of a uniform one. 0 is none.
        bias: Negative where flaws are measured too small.
        slope: Under 1 where large flaws are undersized most.
        sd_growth: The normal scatter's sd is `spread` + `sd_growth` * a.

    Example:
        >>> undersized = SizingError("uniform", 1.0, bias=-0.25)
        >>> undersized.reaches(2.0, 2.0).item()  # measured evenly from 1.25 to 2.25
        0.25
    """

    law: str
    spread: float
    _: KW_ONLY
    bias: float = 0.0
    slope: float = 1.0
    sd_growth: float = 0.0

    def __post_init__(self) -> None:
        check_choice("The law of the sizing error", self.law, ("uniform", "normal", "gaussian"))
        check_number("bias", self.bias)
        check_positive("The sizing error's slope", self.slope)
        for name, value in (("spread", self.spread), ("sd_growth", self.sd_growth)):
            if check_number(f"The sizing error's {name}", value) < 0:
                raise InputError(f"The sizing error's {name} must be 0 or more; got {value:g}.")
        if self.sd_growth and self.law == "uniform":
            raise InputError('Only a normal scatter can grow with size. Use the law "normal".')

    @classmethod
    def of(cls, given: Any, unit: str | None) -> "SizingError":
        """The error that `given` is, or that `assess_sizing` found. None is no error."""
        if given is None or isinstance(given, cls):
            return given or NO_ERROR
        if not hasattr(getattr(given, "error", None), "sd_growth"):
            raise InputError(
                "sizing_error must be a SizingError or the result of assess_sizing; "
                f"received {given!r:.80}."
            )
        agreed_unit({"the study": unit, "the sizing trial": given.unit})
        bias, slope, sd, growth = given.error
        return cls("normal", sd, bias=bias, slope=slope, sd_growth=growth)

    @classmethod
    def warnings_of(cls, given: Any, measured: ArrayLike) -> list[str]:
        """If `given` is a sizing trial: its doubts, and whether it covers the measured sizes."""
        if given is None or isinstance(given, cls):
            return []
        cautions = [text for text in given.warnings if level_of(text) == "unsafe"]
        smallest, largest = given.size_range
        if cls.of(given, None).true_size(np.asarray(measured)).max(initial=0) > largest:
            cautions.append(
                "The sizing error is extrapolated to flaws larger than those of its trial "
                f"({quantity(smallest)} to {quantity(largest, given.unit)}). Add larger ones to it."
            )
        return cautions

    @property
    def scatters(self) -> bool:
        return bool(self.spread or self.sd_growth)

    @property
    def cut(self) -> float:
        """The largest scatter, in spreads."""
        return 0.5 if self.law == "uniform" else _CUT

    @property
    def reach(self) -> float:
        """The largest scatter of a small flaw."""
        return self.spread * self.cut

    @checked
    def mean(self, size: ArrayLike) -> Floats:
        """The mean measurement of each true size."""
        return self.bias + self.slope * np.asarray(size)

    def _spread(self, size: Any) -> Floats:
        return np.maximum(self.spread + self.sd_growth * np.asarray(size), 1e-100)

    def _within(self, scatter: Floats, size: Any) -> Floats:
        if not self.scatters:
            return np.asarray(scatter >= 0, dtype=float)
        spread = self._spread(size)
        scaled = np.clip(scatter, -self.cut * spread, self.cut * spread) / spread
        if self.law == "uniform":
            return scaled + 0.5
        return np.where(scatter > -self.cut * spread, special.ndtr(scaled), 0.0)

    def reaches(self, limit: Any, size: Any) -> Floats:
        """The chance that a flaw of true `size` is measured at `limit` or more."""
        return self._within(self.mean(size) - limit, size)

    def stays_under(self, limit: Any, size: Any) -> Floats:
        """The opposite chance, exact where it is tiny."""
        if not self.scatters:
            return 1 - self.reaches(limit, size)
        return self._within(limit - self.mean(size), size)

    @checked
    def true_size(self, measured: Floats | float, scatter: Floats | float = 0.0) -> Floats:
        """The size that is measured so when undersized by `scatter` spreads, or infinity."""
        rest = self.slope - self.sd_growth * np.asarray(scatter)
        size = (measured - self.bias + scatter * self.spread) / np.maximum(rest, 1e-100)
        return np.where(rest > 0, np.maximum(size, 0), np.inf)

    @checked
    def density(self, error: Floats, size: Any = 0.0) -> Floats:
        """The density of each scatter about the mean, for a flaw of true `size`."""
        spread = self._spread(size)
        inside = np.abs(error) <= self.cut * spread
        if self.law == "uniform":
            return inside / spread
        bell = np.exp(-0.5 * (np.where(inside, error, 0) / spread) ** 2)
        return inside * bell / (spread * math.sqrt(2 * math.pi))

    @checked
    def at_most(self, error: Floats) -> Floats:
        """The chance that a small flaw's scatter is `error` or less."""
        return self._within(error, 0.0)

    def sample(self, rng: np.random.Generator, shape: int | tuple[int, ...]) -> Floats:
        """Random scatter of a small flaw."""
        if self.law == "uniform":
            return rng.uniform(-self.reach, self.reach, shape)
        return self.spread * rng.standard_normal(shape)

    @checked
    def edges(self, sizes: Floats) -> Floats:
        """True sizes between which the chance of measuring each of `sizes` is smooth."""
        centres = (sizes - self.bias) / self.slope
        if self.law == "uniform" or not self.scatters:
            return np.r_[centres - self.reach / self.slope, centres + self.reach / self.slope]
        # One lattice for all sizes, so that neighbours share their panels. It is even in sds.
        growth, step = self.sd_growth, _PANEL / self.slope
        around = np.arange(-_CUT // _PANEL - 1, _CUT // _PANEL + 2)
        if growth * np.abs(centres).max(initial=0) <= 1e-6 * self.spread:
            step *= self.spread or 1.0
            return step * np.unique(np.round(centres / step)[:, None] + around)
        spreads = self._spread(np.r_[np.maximum(centres, 0), np.abs(centres)])
        places = np.round(np.log(spreads[spreads > 1e-100]) / (growth * step))
        logs = np.minimum(growth * step * np.unique(places[:, None] + around), 100)
        return (np.exp(logs) - self.spread) / growth

    @checked
    def describe(self, unit: str | None = None) -> str:
        """In words."""
        kind = "width" if self.law == "uniform" else "sd"
        parts = {
            f"{self.law}, {kind} {quantity(self.spread, unit)}": self.scatters,
            f"plus {quantity(self.sd_growth)} times the size": self.sd_growth,
            f"bias {quantity(self.bias, unit)}": self.bias,
            f"slope {quantity(self.slope)}": self.slope != 1,
        }
        return ", ".join(text for text, applies in parts.items() if applies) or "none"


NO_ERROR = SizingError("uniform", 0.0)
