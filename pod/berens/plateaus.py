"""The hit/miss likelihood when POD runs from a floor to a ceiling, and a test for each."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints
from ndtstats.pod.berens.fit import Fit, evaluate
from ndtstats.pod.berens.laws import Derivatives
from ndtstats.pod.berens.likelihood import Model, Terms
from ndtstats.pod.berens.newton import maximise
from ndtstats.pod.berens.rows import Rows

_TRIED = np.array([0.002, 0.01, 0.025, 0.05, 0.09, 0.15, 0.25])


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


def plateau_tests(fit: Fit) -> tuple[tuple[float, float], tuple[float, float]]:
    """For the floor, then the ceiling: its best value, and the p-value of doing without it."""
    rows = fit.rows.pooled(600)
    floor, ceiling = np.r_[_TRIED, 0 * _TRIED], 1 - np.r_[0 * _TRIED, _TRIED]

    def objective(theta: Floats, which: Ints) -> Derivatives:
        model = PlateauModel(fit.model.scatter, floor=floor[which], ceiling=ceiling[which])
        return model.totals(model.terms(theta, rows), rows, rows.weight[None])

    found = maximise(objective, np.tile(fit.theta, (len(floor), 1)), tolerance=1e-2)
    with np.errstate(all="ignore"):
        gain = (found.value - evaluate(fit.model, rows, fit.theta[None])[0]).reshape(2, -1)
    best = _TRIED[gain.argmax(1)]
    # The null value is on the boundary, so the test is one-sided.
    p_values = special.ndtr(-np.sqrt(2 * np.maximum(gain.max(1), 0)))
    return (float(best[0]), float(p_values[0])), (float(1 - best[1]), float(p_values[1]))
