"""The hit/miss likelihood when POD runs from a floor to a ceiling, and a test for each."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints
from ndtstats.pod.berens.expected import condensed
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
    rows = fit.rows.pooled(600) if fit.rows.factors is None else condensed(fit)
    gaps, p_values = _scan(fit, rows, np.zeros(2))
    if np.count_nonzero(p_values < level) == 1:
        # One plateau left out flattens the whole curve, which hides the other.
        gaps, p_values = _scan(fit, rows, np.where(p_values < level, gaps, 0))
    return (float(gaps[0]), float(p_values[0])), (float(1 - gaps[1]), float(p_values[1]))


def _scan(fit: Fit, rows: Rows, held: Floats) -> tuple[Floats, Floats]:
    """Vary each plateau's gap from 0 or 1 in turn, with the other's at `held`."""
    floor = np.r_[_GAPS, np.full(len(_GAPS), held[0])]
    ceiling = 1 - np.r_[np.full(len(_GAPS), held[1]), _GAPS]
    values = _profile(fit.model, rows, fit.theta, floor, ceiling).reshape(2, -1)
    # The null value is on the boundary, so the test is one-sided.
    return _GAPS[values.argmax(1)], special.ndtr(-np.sqrt(2 * (values.max(1) - values[:, 0])))


def clear_ceiling(rows: Rows, level: float) -> float | None:
    """The POD at which counts level off, if no curve that merely nears 1 slowly fits as well."""
    ceiling = 1 - np.r_[0, 0.005, 0.01, np.arange(0.02, 0.2, 0.01), np.arange(0.2, 0.85, 0.05)]
    models = Model("logistic"), Model("left-skewed")
    start = np.array([0.5, 2.0])
    values = np.fmax(*(_profile(each, rows, start, 0 * ceiling, ceiling) for each in models))
    clear = special.ndtr(-np.sqrt(2 * (values.max() - values[0]))) < level
    return float(ceiling[values.argmax()]) if clear else None


def _profile(model: Model, rows: Rows, start: Floats, floor: Floats, ceiling: Floats) -> Floats:
    """The best log-likelihood with each floor and ceiling."""

    def objective(theta: Floats, which: Ints) -> Derivatives:
        held = PlateauModel(
            model.scatter, model.parameters, floor=floor[which], ceiling=ceiling[which]
        )
        return held.totals(held.terms(theta, rows), rows, rows.weight[None])

    return maximise(objective, np.tile(start, (len(floor), 1)), tolerance=1e-2).value
