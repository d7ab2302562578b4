"""A Matérn 5/2 Gaussian process about a linear trend, fitted by restricted likelihood.

scikit-learn's has no estimated trend, and is too slow for the refits of a sequential design.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from ndtstats.arguments import Floats
from ndtstats.uncertainty.surrogates.regression import (
    DRAWS,
    Regression,
    student_factors,
    trend,
)

MOST_RUNS = 600
TUNING_RUNS = 200
_LENGTHS = (0.2, 200.0)  # in standard deviations of each input
_NUGGETS = (1e-8, 100.0)  # noise variance over process variance
# A weak log-normal prior keeps a few runs from declaring an input irrelevant.
_LENGTH_PRIOR = (np.log(5.0), 1.5)


def _distance(left: Floats, right: Floats) -> Floats:
    squared = -2 * left @ right.T
    squared += (left**2).sum(axis=1)[:, None]
    squared += (right**2).sum(axis=1)
    return np.sqrt(np.maximum(squared, 0, out=squared), out=squared)


def _matern(left: Floats, right: Floats, lengths: Floats) -> Floats:
    scale = np.sqrt(5) / lengths
    distance = _distance(left * scale, right * scale)
    decay = np.exp(-distance)
    decay *= 1 + distance * (1 + distance / 3)
    return decay


class Kriging:
    """The best linear predictor for given length scales and nugget."""

    def __init__(self, inputs: Floats, lengths: Floats, nugget: float) -> None:
        self.inputs, self.lengths, self.nugget = inputs, lengths, nugget
        identity = np.eye(len(inputs))
        root = cholesky(_matern(inputs, inputs, lengths) + nugget * identity, lower=True)
        self._whiten = solve_triangular(root, identity, lower=True, check_finite=False)
        self._trend = self._whiten @ trend(inputs)
        # The ridge only matters for an input that happens to be constant in the runs.
        information = self._trend.T @ self._trend + 1e-9 * np.eye(self._trend.shape[1])
        self._trend_root = cholesky(information, lower=True)
        self.freedom = len(inputs) - len(information)
        self.log_determinant = 2 * np.log(np.r_[np.diag(root), np.diag(self._trend_root)]).sum()

    def weights(self, outputs: Floats) -> tuple[Floats, Floats]:
        """The weights of the kernels, and the coefficients of the trend."""
        white = self._whiten @ outputs
        slopes = cho_solve((self._trend_root, True), self._trend.T @ white)
        return self._whiten.T @ (white - self._trend @ slopes), slopes

    def precision(self) -> Floats:
        """The inverse correlation of the runs, with the trend projected out."""
        along = solve_triangular(self._trend_root, self._trend.T @ self._whiten, lower=True)
        return self._whiten.T @ self._whiten - along.T @ along

    def variance(self, inputs: Floats) -> Floats:
        """The variance of a prediction, as a share of the process variance."""
        white = self._whiten @ _matern(self.inputs, inputs, self.lengths)
        gap = trend(inputs).T - self._trend.T @ white
        gap = solve_triangular(self._trend_root, gap, lower=True, check_finite=False)
        return np.maximum(1 - (white**2).sum(axis=0) + (gap**2).sum(axis=0), 0)


def negative_log_posterior(logs: Floats, inputs: Floats, outputs: Floats) -> tuple[float, Floats]:
    """The value and its gradient. `logs` holds the log length scales, then the log nugget."""
    lengths, nugget = np.exp(logs[:-1]), float(np.exp(logs[-1]))
    kriging = Kriging(inputs, lengths, nugget)
    weights, _ = kriging.weights(outputs)
    variance = _process_variance(kriging, weights, outputs)
    slack = kriging.precision() - np.outer(weights, weights) / variance
    scaled = inputs * np.sqrt(5) / lengths
    distance = _distance(scaled, scaled)
    pull = slack * (1 + distance) * np.exp(-distance) / 3
    by_length = pull.sum(axis=1) @ scaled**2 - (scaled * (pull @ scaled)).sum(axis=0)
    centre, width = _LENGTH_PRIOR
    score = (logs[:-1] - centre) / width
    value = (kriging.freedom * np.log(variance) + kriging.log_determinant + score @ score) / 2
    return float(value), np.r_[by_length + score / width, nugget * np.trace(slack) / 2]


def _process_variance(kriging: Kriging, weights: Floats, outputs: Floats) -> float:
    # The floor is reached by outputs that are exactly linear.
    return max(float(weights @ outputs) / kriging.freedom, 1e-14)


def _tune(inputs: Floats, outputs: Floats) -> tuple[Floats, float]:
    from scipy.optimize import minimize

    dimension = inputs.shape[1]
    # An early stop costs accuracy only: the leave-one-out errors judge whatever comes out.
    best = minimize(
        negative_log_posterior,
        np.log([3.0] * dimension + [1e-3]),
        args=(inputs, outputs),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log([_LENGTHS] * dimension + [_NUGGETS]),
        options={"ftol": 1e-5, "maxiter": 60},
    ).x
    return np.exp(best[:-1]), float(np.exp(best[-1]))


class GaussianProcess(Regression):
    """`anchors` are typical inputs, between which the plausible errors are interpolated."""

    def __init__(
        self, inputs: Floats, outputs: Floats, anchors: Floats, rng: np.random.Generator
    ) -> None:
        self.used = min(len(inputs), MOST_RUNS)
        self.rows = np.arange(self.used)
        inputs, outputs = inputs[self.rows], outputs[self.rows]
        few = slice(TUNING_RUNS)
        self.kriging = kriging = Kriging(inputs, *_tune(inputs[few], outputs[few]))
        self._weights, self._slopes = kriging.weights(outputs)
        precision = np.maximum(np.diag(kriging.precision()), 1e-12)
        self.residuals = self._weights / precision
        # Errors are never taken as smaller than cross-validation shows them to be.
        shown = float(np.mean(self.residuals**2 * precision))
        self._sd = np.sqrt(max(_process_variance(kriging, self._weights, outputs), shown))
        self.expected = self._sd / np.sqrt(precision)
        self.noise = float(self._sd * np.sqrt(kriging.nugget))
        self._centres = np.vstack([inputs, anchors])
        self._rng = rng.spawn(1)[0]

    def mean(self, inputs: Floats) -> Floats:
        runs, lengths = self.kriging.inputs, self.kriging.lengths
        # Small blocks of kernels stay in the processor's cache.
        blocks = np.array_split(inputs, 1 + len(inputs) * len(runs) // 20_000)
        near = np.concatenate([_matern(block, runs, lengths) @ self._weights for block in blocks])
        return near + trend(inputs) @ self._slopes

    def spread(self, inputs: Floats) -> Floats:
        return self._sd * np.sqrt(self.kriging.variance(inputs))

    def errors(self, inputs: Floats, count: int) -> Floats:
        weights, slopes = self._error_weights
        kernels = _matern(inputs, self._centres, self.kriging.lengths)
        return kernels @ weights[:, :count] + trend(inputs) @ slopes[:, :count]

    @cached_property
    def _error_weights(self) -> tuple[Floats, Floats]:
        """Matheron's rule: a draw from the prior, less its own prediction from the runs."""
        kriging, runs = self.kriging, len(self.rows)
        correlation = _matern(self._centres, self._centres, kriging.lengths)
        root = cholesky(correlation + 1e-9 * np.eye(len(correlation)), lower=True)
        scores = self._rng.standard_normal((len(root), DRAWS))
        prior = solve_triangular(root, scores, lower=True, trans="T")
        noise = np.sqrt(kriging.nugget) * self._rng.standard_normal((runs, DRAWS))
        weights, slopes = kriging.weights(correlation[:runs] @ prior + noise)
        prior[:runs] -= weights
        # Each length scale was estimated too, and takes a degree of freedom.
        freedom = max(kriging.freedom - len(kriging.lengths), 3)
        scale = self._sd * student_factors(freedom, self._rng)
        return prior * scale, -slopes * scale
