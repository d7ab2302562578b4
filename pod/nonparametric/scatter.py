"""The law of the standardised residuals, counted from the data with no assumed form."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ndtstats.arguments import Floats
from ndtstats.pod.nonparametric.bounds import rising


@dataclass(frozen=True)
class Scatter:
    """At each of `residuals`: the probit of the share below it, and how many flaws tell."""

    residuals: Floats
    probits: Floats
    flaws: Floats

    def share_below(self, residual: Floats) -> Floats:
        return ndtr(np.interp(residual, self.residuals, self.probits))

    def witnesses(self, residual: Floats) -> Floats:
        return np.interp(residual, self.residuals, self.flaws)

    def quantile(self, probit: Floats) -> Floats:
        return np.interp(probit, self.probits, self.residuals)


def count_scatter(residual: Floats, weight: Floats, lowest: Floats, highest: Floats) -> Scatter:
    """Each row's residual can be seen only from `lowest` to `highest`, its censoring limits.

    The limits are known for every row, so the share below a value is a plain proportion among the
    rows that could show it, whether they are censored or not.
    """
    least = 0.5 / max(weight.sum(), 2)
    edge = ndtri(least)
    levels = ndtr(np.linspace(edge, -edge, int(np.clip(2.5 * weight.sum() ** 0.5, 20, 400))))
    knots = np.unique(np.sort(residual)[(levels * len(residual)).astype(int)])

    def below(values: Floats) -> Floats:
        # A row exactly on a knot counts half.
        slots = np.r_[np.searchsorted(knots, values), np.searchsorted(knots, values, "right")]
        return np.cumsum(np.bincount(slots, np.tile(weight, 2), len(knots) + 1))[:-1] / 2

    saturated = below(highest)
    flaws = np.maximum(below(lowest) - saturated, 1e-3)
    probits = ndtri(rising((below(residual) - saturated) / flaws, flaws).clip(least, 1 - least))
    # Past the last residual the share fades as a normal tail would; the bound allows for more.
    return Scatter(
        residuals=np.r_[knots[0] - 8, knots, knots[-1] + 8],
        probits=np.r_[probits[0] - 6, probits, probits[-1] + 6],
        flaws=np.r_[flaws[0], flaws, flaws[-1]],
    )
