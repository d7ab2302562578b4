"""A law that depends on the flaw's size, such as that of a crack's length given its depth.

A draw holds the parameter's standard normal score, which has one law at every size. So the same
draw can be run at many sizes, and a ranking sees the scatter that size does not explain.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.uncertainty.describe.laws import Law, check_law, quantiles
from ndtstats.uncertainty.describe.scipy_laws import scipy_quantiles

_FURTHEST_SCORE = 8.0


class SizeLaw(ABC):
    @abstractmethod
    def at(self, size: Floats) -> Callable[[Floats], Floats]:
        """The quantile function, which takes one probability for each of `size`."""

    def values(self, size: Floats, score: Floats) -> Floats:
        from scipy.special import ndtr

        values = self.at(size)(ndtr(score))
        if not (good := np.isfinite(values)).all():
            raise InputError(f"It has no values at size {size[~good][0]:g}. Check its numbers.")
        return values

    def scores(self, size: Floats, values: Floats) -> Floats:
        """The inverse of `values`: the middle of the scores that give each, found by halving."""
        from scipy.special import ndtr, ndtri

        quantile, ends = self.at(size), []
        for is_short in (np.less, np.less_equal):
            score = np.zeros(len(size))
            for step in _FURTHEST_SCORE * 0.5 ** np.arange(1, 28):
                score += np.where(is_short(quantile(ndtr(score)), values), step, -step)
            ends.append(score)
        middle = np.mean(ndtr(ends), axis=0)
        return np.clip(ndtri(middle), -_FURTHEST_SCORE, _FURTHEST_SCORE)


@dataclass(frozen=True)
class LawsAtSizes(SizeLaw):
    """Between two of the rising `sizes`, each quantile follows a straight line."""

    sizes: Sequence[float]
    laws: Sequence[Law]

    def at(self, size: Floats) -> Callable[[Floats], Floats]:
        low, high = self.sizes[0], self.sizes[-1]
        if len(beyond := size[(size < low * (1 - 1e-9)) | (size > high * (1 + 1e-9))]):
            raise InputError(
                f"It is stated for sizes from {low:g} to {high:g}, and is needed at "
                f"{beyond[0]:g}. Add that size to `at_sizes`."
            )
        weights = [np.interp(size, self.sizes, unit) for unit in np.eye(len(self.sizes))]

        def quantile(level: Floats) -> Floats:
            values = np.zeros(len(size))
            for law, weight in zip(self.laws, weights, strict=True):
                if (near := weight > 0).any():
                    values[near] += weight[near] * quantiles(law, level[near])
            return values

        return quantile


@dataclass(frozen=True)
class LawFunction(SizeLaw):
    """A user's function from a size to a law."""

    function: Callable[..., Law]

    def at(self, size: Floats) -> Callable[[Floats], Floats]:
        with suppress(Exception):  # SciPy takes all sizes at once; other laws take one.
            if (quantile := scipy_quantiles(self.function(size))) and len(quantile(0.5)) == len(
                size
            ):
                return quantile
        order = np.argsort(size, kind="stable")
        sizes, starts = np.unique(size[order], return_index=True)
        parts = list(zip(map(self._one, sizes.tolist()), np.split(order, starts[1:]), strict=True))

        def by_parts(level: Floats) -> Floats:
            values = np.empty(len(size))
            for one, rows in parts:
                values[rows] = one(level[rows])
            return values

        return by_parts

    def _one(self, size: float) -> Callable[[Floats], Floats]:
        try:
            law = self.function(size)
        except Exception as error:  # The user's code may raise anything.
            raise InputError(f"Its function failed at size {size:g}: {error!r}.") from None
        if quantile := scipy_quantiles(law):
            return quantile
        law = check_law("What its function returns", law)
        return lambda level: quantiles(law, level)
