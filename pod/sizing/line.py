"""Measured against true size: a line, with normal scatter that may grow with size."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Floats

# The part of the scatter, at the mean size, that is proportional to size. Some stays at size 0.
_PROPORTIONAL_PARTS = np.linspace(0, 0.98, 50)


class ErrorLaw(NamedTuple):
    """A flaw of size a is measured as `intercept` + `slope` a, with sd `sd` + `sd_growth` a."""

    intercept: float
    slope: float
    sd: float
    sd_growth: float

    def mean(self, true: Floats) -> Floats:
        return self.intercept + self.slope * true

    def scatter(self, true: Floats) -> Floats:
        return self.sd + self.sd_growth * true


@dataclass(frozen=True, eq=False)
class Line:
    """A weighted least-squares fit. `centre` and `spread` are those of the weighted sizes."""

    law: ErrorLaw
    true: Floats
    measured: Floats
    weight: Floats
    centre: float
    spread: float
    variance: float  # of a residual of weight 1

    @classmethod
    def fit(
        cls, true: Floats, measured: Floats, proportional: float = 0.0, reference_sd: float = 0.0
    ) -> "Line":
        """An error in the true sizes flattens the line and adds scatter. Both are taken out."""
        form = 1 - proportional, proportional / true.mean()
        weight = (form[0] + form[1] * true) ** -2
        centre = float(np.average(true, weights=weight))
        blur = reference_sd**2 * weight.sum() * (1 - 1 / len(true))
        spread = float(weight @ (true - centre) ** 2)
        slope = float(weight @ ((true - centre) * measured)) / (spread - blur)
        intercept = float(np.average(measured, weights=weight)) - slope * centre
        variance = float(weight @ (measured - intercept - slope * true) ** 2) / (len(true) - 2)
        own = np.sqrt(max(variance - (slope * reference_sd) ** 2 * weight.mean(), 0))
        law = ErrorLaw(intercept, slope, float(own * form[0]), float(own * form[1]))
        return cls(law, true, measured, weight, centre, spread, variance)

    @classmethod
    def with_growing_scatter(cls, true: Floats, measured: Floats, reference_sd: float) -> "Line":
        """The growth is that of the highest restricted likelihood."""

        def deviance(proportional: float) -> float:
            line = cls.fit(true, measured, proportional)
            logs = np.log([line.variance, line.weight.sum(), line.spread])
            return float(logs @ [len(true) - 2, 1, 1] - np.log(line.weight).sum())

        return cls.fit(true, measured, min(_PROPORTIONAL_PARTS, key=deviance), reference_sd)

    @property
    def exact(self) -> bool:
        """Whether the pairs lie on the line but for rounding."""
        return self.variance <= (1e-9 * self.true.max()) ** 2

    def _leverage(self, true: Floats) -> Floats:
        return 1 / self.weight.sum() + (true - self.centre) ** 2 / self.spread

    @property
    def scores(self) -> Floats:
        """Residuals in units of their own standard deviations."""
        own = np.maximum(1 / self.weight - self._leverage(self.true), 1e-12 / self.weight)
        return (self.measured - self.law.mean(self.true)) / np.sqrt(self.variance * own)

    def limit(self, true: Floats, share: float) -> Floats:
        """The size under which this `share` of new measurements fall, given the fit's error."""
        variance = self.law.scatter(true) ** 2 + self.variance * self._leverage(true)
        return self.law.mean(true) + special.stdtrit(len(self.true) - 2, share) * np.sqrt(variance)

    def largest_true(self, measured: Floats, share: float) -> Floats:
        """The true size that is measured larger than this in `share` of cases, or infinity."""
        true = self.true.max() * np.r_[0, np.geomspace(1e-3, 100, 2000)]
        lowest = np.minimum.accumulate(self.limit(true, 1 - share)[::-1])[::-1]
        return np.interp(measured, lowest, true, right=np.inf)
