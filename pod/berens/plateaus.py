"""The hit/miss likelihood when POD runs from a floor to a ceiling, and a test for each."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints
from ndtstats.pod.berens.fit import Fit
from ndtstats.pod.berens.laws import Derivatives
from ndtstats.pod.berens.likelihood import Model, Terms
from ndtstats.pod.berens.newton import maximise
from ndtstats.pod.berens.rows import Rows

_GAPS = np.array([0, 0.002, 0.01, 0.025, 0.05, 0.09, 0.15, 0.25])


@dataclass(frozen=True, kw_only=True)
class PlateauModel(Model):
    """POD = floor + (ceiling - floor) × link⁻¹, with one floor and ceiling per parameter set."""

    floor: Floats
    ceiling: Floats

    def terms(self, theta: Floats, rows: Rows, centre: Floats | None = None) -> Terms:
        terms = super().terms(theta, rows, centre)
        regardless = np.where(rows.side > 0, self.floor[:, None], 1 - self.ceiling[:, None])
        by_size = np.log(self.ceiling - self.floor)[:, None] + terms.log_likelihood
        total = np.logaddexp(np.log(regardless), by_size)
        share = np.exp(by_size - total)
        first = share * terms.first
        second = share * (terms.second + terms.first**2) - first**2
        return terms._replace(log_likelihood=total, first=first, second=second)


def plateau_tests(fit: Fit, level: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """For the floor, then the ceiling: its best value, and the p-value of doing without it."""
    rows = fit.rows.pooled(600)
    gaps, p_values = _scan(fit, rows, np.zeros(2))
    if np.count_nonzero(p_values < level) == 1:
        # One plateau left out flattens the whole curve, which hides the other.
        gaps, p_values = _scan(fit, rows, np.where(p_values < level, gaps, 0))
    return (float(gaps[0]), float(p_values[0])), (float(1 - gaps[1]), float(p_values[1]))


def _scan(fit: Fit, rows: Rows, held: Floats) -> tuple[Floats, Floats]:
    """Vary each plateau's gap from 0 or 1 in turn, with the other's at `held`."""
    floor = np.r_[_GAPS, np.full(len(_GAPS), held[0])]
    ceiling = 1 - np.r_[np.full(len(_GAPS), held[1]), _GAPS]

    def objective(theta: Floats, which: Ints) -> Derivatives:
        model = PlateauModel(fit.model.scatter, floor=floor[which], ceiling=ceiling[which])
        return model.totals(model.terms(theta, rows), rows, rows.weight[None])

    found = maximise(objective, np.tile(fit.theta, (len(floor), 1)), tolerance=1e-2)
    values = found.value.reshape(2, -1)
    # The null value is on the boundary, so the test is one-sided.
    return _GAPS[values.argmax(1)], special.ndtr(-np.sqrt(2 * (values.max(1) - values[:, 0])))
