"""The bootstrap behind every interval of the ranking, on sums over batches of rows."""

from statistics import NormalDist
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.results import Interval as Interval  # where the first release had it

ENDS = ("estimate", "lower", "upper")
_BATCHES = 256
_REPLICATES = 1000


class Resampler:
    """Means over the rows of a design. All means share the resamples, so they may be compared."""

    def __init__(self, rows: int, rng: np.random.Generator) -> None:
        batches = min(rows, _BATCHES)
        self._starts = np.arange(batches) * rows // batches
        picks = rng.multinomial(batches, np.full(batches, 1 / batches), _REPLICATES)
        weights = np.vstack([np.ones(batches), picks])
        self._weights = weights / (weights @ np.diff(np.r_[self._starts, rows]))[:, None]

    def means(self, terms: Floats) -> Floats:
        """From (..., rows, versions) to (..., 1 + replicates), with the estimate first.

        Version 0 is the best estimate of the model. Any others are plausible models, which the
        replicates take in turn, so that they carry that error too.
        """
        sums = np.add.reduceat(terms, self._starts, axis=-2, dtype=float)
        plausible = terms.shape[-1] - 1
        if not plausible:
            return sums[..., 0] @ self._weights.T
        version = np.r_[0, 1 + np.arange(_REPLICATES) % plausible]
        return np.einsum("...br,rb->...r", sums[..., version], self._weights)


def half_width(replicated: Floats, confidence: float) -> Floats:
    """Half of a two-sided normal interval. Replicates with no value (NaN) are passed over."""
    squares = (replicated[..., 1:] - replicated[..., :1]) ** 2
    known = np.isfinite(squares)
    error = np.sqrt(ratio(np.where(known, squares, 0).sum(axis=-1), known.sum(axis=-1)))
    return NormalDist().inv_cdf((1 + confidence) / 2) * error


def ends(interval: Interval[Floats], where: Any = ...) -> dict[str, Any]:
    """Some entries of an interval of arrays, under their keys in result.json."""
    return {key: values[where] for key, values in zip(ENDS, interval, strict=True)}


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator is not above 0."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
