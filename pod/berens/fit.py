"""Maximum-likelihood fits of a Berens model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.errors import NoEstimateError
from ndtstats.pod.berens.laws import Derivatives
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.newton import Maxima, maximise
from ndtstats.pod.berens.rows import Rows

# Rows times parameter sets in one pass: small enough to stay in the processor's cache.
BLOCK = 32_768


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    rows: Rows
    theta: Floats
    log_likelihood: float
    information: Floats

    @cached_property
    def covariance(self) -> Floats:
        return np.linalg.inv(self.information).astype(float)

    def discounted(self, factor: float) -> "Fit":
        """The fit when `factor` rows carry the information of one."""
        return Fit(
            self.model,
            self.rows.discounted(factor),
            self.theta,
            self.log_likelihood / factor,
            self.information / factor,
        )


def evaluate(
    model: Model,
    rows: Rows,
    theta: Floats,
    centre: Floats | None = None,
    weight: Floats | None = None,
) -> Derivatives:
    """Log-likelihood, gradient and Hessian. Each set may have its own centre and row weights."""
    count, size = theta.shape
    totals = np.zeros(count), np.zeros((count, size)), np.zeros((count, size, size))
    sets = max(1, BLOCK // len(rows.x))
    for start in range(0, len(rows.x), BLOCK):
        span = slice(start, start + BLOCK)
        part = rows if len(rows.x) <= BLOCK else rows.take(span)
        for first in range(0, count, sets):
            some = slice(first, first + sets)
            terms = model.terms(theta[some], part, None if centre is None else centre[some])
            weights = part.weight[None] if weight is None else weight[some, span]
            for total, addition in zip(totals, model.totals(terms, part, weights), strict=True):
                total[some] += addition
    return totals


def refit(
    model: Model, rows: Rows, start: Floats, weight: Floats, tolerance: float = 1e-6
) -> Maxima:
    """One fit per row of `weight`."""
    return maximise(
        lambda theta, which: evaluate(model, rows, theta, weight=weight[which]),
        np.tile(start, (len(weight), 1)),
        tolerance=tolerance,
    )


def fit_model(model: Model, rows: Rows, start: Floats) -> Fit:
    if len(rows.x) > 4 * BLOCK:
        thinned = rows.take(slice(None, None, len(rows.x) // BLOCK))
        rough = refit(model, thinned, start, thinned.weight[None], tolerance=1e-2)
        # A thinned set can be separated, and its estimate then far off.
        if rough.converged[0] and np.linalg.eigvalsh(-rough.hessian[0]).min() > 1e-2:
            start = rough.theta[0]
    found = maximise(lambda theta, _: evaluate(model, rows, theta), start[None])
    information = -found.hessian[0]
    if not found.converged[0] or not _is_positive_definite(information):
        raise NoEstimateError(
            "The fit did not converge: the data do not fix the model's parameters "
            f"({', '.join(model.parameters)}). Add flaws across the sizes where POD rises, or "
            "choose a simpler model (constant variance, a log or linear signal scale)."
        )
    return Fit(model, rows, found.theta[0], float(found.value[0]), information)


def _is_positive_definite(matrix: Floats) -> bool:
    diagonal = matrix.diagonal()
    if not (diagonal > 0).all():
        return False
    return bool(np.linalg.eigvalsh(matrix / np.sqrt(np.outer(diagonal, diagonal))).min() > 1e-13)


def slope_root(fit: Fit) -> float:
    """The signed root of the likelihood ratio against a response that ignores size."""
    model = fit.model
    kept = [name not in ("slope", "spread") for name in model.parameters]
    names = tuple(name for name, keep in zip(model.parameters, kept, strict=True) if keep)
    wald = fit.theta[1] / np.sqrt(fit.covariance[1, 1])
    if abs(wald) > 8:  # beyond any doubt, and it saves a fit
        return float(wald)
    start = fit.theta[kept] / np.hypot(1, fit.theta[1])
    flat = refit(Model(model.scatter, names, model.limits), fit.rows, start, fit.rows.weight[None])
    return float(np.sign(wald) * np.sqrt(2 * max(fit.log_likelihood - flat.value[0], 0)))


def flaw_sums(values: Floats, flaw: Ints) -> Floats:
    """Each row of `values`, summed within flaws."""
    return np.array([np.bincount(flaw, row) for row in values])
