"""One generalised linear model of failure rates, fitted by statsmodels."""

import warnings
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ndtstats.arguments import Floats


@dataclass(frozen=True)
class Coefficient:
    value: float
    standard_error: float


@dataclass(frozen=True)
class RateModel:
    """Effects are from the first period and maker with a failure. Infinite ones are left out."""

    deviance: float
    df: int
    coefficients: dict[str, Coefficient]


@dataclass(frozen=True)
class RateGlm:
    """Counts in cells, where `exposure` is each unit's time at risk."""

    failed: Floats
    units: Floats
    exposure: Floats
    family: str
    link: str

    def fit(self, effects: dict[str, Any], within: float, rows: int) -> RateModel | None:
        """The cells pool `rows` rows, whose deviance `within` them is added to the model's."""
        # Imported before warnings are silenced, as the import switches its own on.
        from statsmodels.genmod.generalized_linear_model import GLM

        columns = _independent({"rate": np.ones(len(self.failed)), **effects})
        design = np.column_stack(list(columns.values())).astype(float)
        # Rates in units of the overall rate keep the fit well scaled, whatever the time unit.
        overall = self.failed.sum() / (self.units @ self.exposure)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # saturated models and empty cells are expected here
            try:
                result = GLM(*self._terms(design, overall * self.exposure)).fit(
                    tol=1e-10, maxiter=200
                )
            except (ValueError, np.linalg.LinAlgError):
                return None
            values, errors, deviance = result.params, result.bse, float(result.deviance)
        settled = np.isfinite(deviance) and (result.converged or deviance < 1e-6)
        if not settled or (self.link == "identity" and (design @ values).min() < -1e-6):
            return None
        # On the log scale, the effect of a cell without failures runs off to infinity.
        finite = (errors < 100) | (self.link == "identity")
        if self.link == "identity":
            values, errors = overall * values, overall * errors
        else:
            values[0] += np.log(overall)
        pairs = map(Coefficient, values.tolist(), errors.tolist())
        coefficients = dict(compress(zip(columns, pairs, strict=True), finite))
        return RateModel(within + max(deviance, 0.0), rows - len(columns), coefficients)

    def _terms(self, design: Floats, hazard: Floats) -> tuple[Floats, Floats, Any, Floats | None]:
        """The response, design, family and offset."""
        from statsmodels.genmod import families

        links, additive = families.links, self.link == "identity"
        if self.family == "poisson":
            response, scale = self.failed, self.units * hazard
            family = families.Poisson(links.Identity() if additive else links.Log())
        else:  # the same rates, through share = 1 − exp(−rate × time)
            response, scale = np.column_stack([self.failed, self.units - self.failed]), hazard
            family = families.Binomial(links.LogC() if additive else links.CLogLog())
        if not additive:
            return response, design, family, np.log(scale)
        sign = 1 if self.family == "poisson" else -1
        return response, sign * design * scale[:, None], family, None


def _independent(columns: dict[str, Any]) -> dict[str, Any]:
    """Leave out an effect that the ones before it already explain."""
    kept: dict[str, Any] = {}
    for name, column in columns.items():
        if np.linalg.matrix_rank(np.array([*kept.values(), column], dtype=float)) > len(kept):
            kept[name] = column
    return kept
