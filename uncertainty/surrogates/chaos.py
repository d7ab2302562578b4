"""Polynomial chaos by least squares, with its terms chosen by leave-one-out error."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from ndtstats.arguments import Floats, Ints
from ndtstats.uncertainty.surrogates.regression import (
    DRAWS,
    Regression,
    student_factors,
)

MOST_RUNS = 4000
_MOST_TERMS = 250
_MOST_SPARSE_TERMS = 40
_PATIENCE = 5
_TOP_DEGREE = 10
# Hyperbolic truncation: a lower exponent keeps fewer interactions at the same degree.
_EXPONENTS = (1.0, 0.7, 0.5)


def _truncations(dimension: int, exponent: float, most: int) -> Iterator[Ints]:
    """Ever larger sets of terms, each a table of the degree in every input."""
    import openturns as ot

    listing = ot.HyperbolicAnisotropicEnumerateFunction(dimension, exponent)
    degrees = np.array([listing(term) for term in range(most + 1)], dtype=np.int64)
    norms = (degrees**exponent).sum(axis=1) ** (1 / exponent)
    for degree in range(1, _TOP_DEGREE + 1):
        kept = norms <= degree + 1e-9
        if kept.all():
            return
        yield degrees[kept]


def _basis(inputs: Floats, degrees: Ints) -> Floats:
    # Least squares needs no orthogonal basis, so Hermite's polynomials serve for any law.
    basis = np.ones((len(degrees), len(inputs)))
    for column, degree in zip(inputs.T, degrees.T, strict=True):
        used = np.flatnonzero(degree)
        basis[used] *= np.ascontiguousarray(hermevander(column, degree.max()).T)[degree[used]]
    return basis.T


class _LeastSquares:
    def __init__(self, inputs: Floats, outputs: Floats, degrees: Ints) -> None:
        self.degrees = degrees
        basis = _basis(inputs, degrees)
        norms = np.maximum(np.linalg.norm(basis, axis=0), 1e-300)
        basis = basis / norms
        values, vectors = np.linalg.eigh(basis.T @ basis)
        kept = values > 1e-11 * values[-1]
        rotation = vectors[:, kept] / np.sqrt(values[kept])
        self.orthonormal = basis @ rotation
        self.to_coefficients = rotation / norms[:, None]
        projection = self.orthonormal.T @ outputs
        self.coefficients = self.to_coefficients @ projection
        self.misfit = outputs - self.orthonormal @ projection
        leverage = (self.orthonormal**2).sum(axis=1)
        self.magnification = 1 / np.maximum(1 - leverage, 1e-9)
        self.residuals = self.misfit * self.magnification
        self.freedom = len(inputs) - int(kept.sum())
        # The factor offsets the luck of the best among many truncations.
        self.error = float(np.mean(self.residuals**2)) * len(inputs) / self.freedom


def _best_fit(inputs: Floats, outputs: Floats) -> _LeastSquares:
    runs, dimension = inputs.shape
    most = max(min(runs // 2, _MOST_TERMS), dimension + 1)
    # Runs at k values of an input say nothing of its powers from k on.
    levels = np.array([len(np.unique(column)) for column in inputs.T])
    best = None
    for exponent in _EXPONENTS:
        for degrees in _truncations(dimension, exponent, most):
            fit = _LeastSquares(inputs, outputs, degrees[(degrees < levels).all(axis=1)])
            if best is None or fit.error < best.error:
                best = fit
            if best.error < 1e-20:
                return best
    assert best is not None
    return min(best, _sparse_fit(inputs, outputs, levels), key=lambda fit: fit.error)


def _sparse_fit(inputs: Floats, outputs: Floats, levels: Ints) -> _LeastSquares:
    """From a plane, add the one term that helps most, again and again. A signal mostly bends in a
    few inputs, and this reaches their high powers with few runs."""
    runs, dimension = inputs.shape
    degrees = np.vstack([np.zeros(dimension, np.int64), np.eye(dimension, dtype=np.int64)])
    best = fit = _LeastSquares(inputs, outputs, degrees)
    steps = np.vstack([degrees[1:], 2 * degrees[1:]])
    while len(degrees) < min(runs // 2, _MOST_SPARSE_TERMS, len(best.degrees) + _PATIENCE):
        # Only neighbours of the terms in use are tried, so that few can look good by luck.
        terms = np.unique((degrees[:, None] + steps).reshape(-1, dimension), axis=0)
        terms = terms[(terms < np.minimum(levels, _TOP_DEGREE + 1)).all(axis=1)]
        columns = _basis(inputs, terms)
        rest = columns - fit.orthonormal @ (fit.orthonormal.T @ columns)
        norms = np.linalg.norm(rest, axis=0)
        if not (new := norms > 1e-5 * np.linalg.norm(columns, axis=0)).any():
            break
        rest = rest[:, new] / norms[new]
        misfit = fit.misfit[:, None] - rest * (fit.misfit @ rest)
        room = np.maximum(1 / fit.magnification[:, None] - rest**2, 1e-9)
        degrees = np.vstack([degrees, terms[new][np.argmin(((misfit / room) ** 2).sum(axis=0))]])
        fit = _LeastSquares(inputs, outputs, degrees)
        best = fit if fit.error < best.error else best
    return best


class Chaos(Regression):
    """The plausible errors come from a wild bootstrap of the leave-one-out residuals."""

    def __init__(self, inputs: Floats, outputs: Floats, rng: np.random.Generator) -> None:
        self.used = min(len(inputs), MOST_RUNS)
        self.rows = np.arange(self.used)
        fit = _best_fit(inputs[self.rows], outputs[self.rows])
        self.degrees, self._coefficients = fit.degrees, fit.coefficients
        self.residuals = fit.residuals
        self.noise = max(float(np.sqrt(fit.misfit @ fit.misfit / fit.freedom)), 1e-12)
        self.expected = self.noise * fit.magnification**0.5
        wild = fit.residuals[:, None] * rng.standard_normal((len(self.rows), DRAWS))
        wild *= student_factors(max(fit.freedom, 3), rng)
        self._errors = fit.to_coefficients @ (fit.orthonormal.T @ wild)
        self._root = np.linalg.qr(self._errors.T).R.T / np.sqrt(DRAWS)

    def mean(self, inputs: Floats) -> Floats:
        return _basis(inputs, self.degrees) @ self._coefficients

    def spread(self, inputs: Floats) -> Floats:
        return np.linalg.norm(_basis(inputs, self.degrees) @ self._root, axis=1)

    def errors(self, inputs: Floats, count: int) -> Floats:
        return _basis(inputs, self.degrees) @ self._errors[:, :count]
