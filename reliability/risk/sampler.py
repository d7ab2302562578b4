"""Adaptive importance sampling of a standard normal vector, on randomised Sobol points.

OpenTURNS's rare-event algorithms estimate the probability of one event. Here one sample must give
many weighted means: one for each time and inspection programme.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from warnings import catch_warnings, simplefilter

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints

REPLICATES = 16
_FINEST = 2**40
_CLUSTERS = 6
# The plain law bounds every weight, and a wide one reaches what the clusters have not found.
_SCALES = np.array([1.0, 2.5, *[1.0] * _CLUSTERS])
_PILOT_POINTS = (512, 2048)
_PILOT_SCALE = 3.0
# Early rounds flatten the weights, so that a second way to fail is not lost to the first.
_TEMPERING = (0.4, 0.7, 1.0, 1.0)


def importance_batches(
    integrands: Callable[[Floats], Floats], dimension: int, samples: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Independent batches of (points, weights). Each weighted sum is an unbiased mean.

    `integrands(points)` has a row for each mean to be served, none of them negative.
    """
    centres, scales = np.zeros((1, dimension)), np.array([_PILOT_SCALE])
    pilot = int(np.clip(samples // REPLICATES, *_PILOT_POINTS))
    for power in _TEMPERING:
        points, weights = _draw(centres, scales, pilot, rng)
        terms = integrands(points) * weights
        shares = terms / np.maximum(terms.sum(axis=1, keepdims=True), 1e-300)
        importance = np.linalg.norm(shares, axis=0) ** power
        if importance.any():
            centres = np.r_[np.zeros((2, dimension)), _clusters(points, importance, rng)]
            scales = _SCALES
    for _ in range(REPLICATES):
        yield _draw(centres, scales, samples // REPLICATES, rng)


def sobol(count: float, dimension: int, rng: np.random.Generator) -> Floats:
    """Sobol points under a random digital shift. Their count is rounded up to a power of 2."""
    digits = _digits(2 ** math.ceil(math.log2(count)), dimension)
    return ((digits ^ rng.integers(_FINEST, size=dimension)) + 0.5) / _FINEST


@lru_cache(maxsize=4)
def _digits(count: int, dimension: int) -> Ints:
    # SciPy has Sobol points too, but scipy.stats takes longer to import than a risk to compute.
    import openturns as ot

    points = np.r_[np.zeros((1, dimension)), ot.SobolSequence(dimension).generate(count - 1)]
    return (points * _FINEST).astype(np.int64)


def _draw(
    centres: Floats, scales: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """As many points from each normal law, weighted against their whole mixture."""
    dimension = centres.shape[1]
    uniform = sobol(count / len(scales), dimension, rng)
    normal = special.ndtri(np.clip(uniform, 1e-12, 1 - 1e-12))
    points = (centres[:, None] + scales[:, None, None] * normal).reshape(-1, dimension)
    distances = (((points[:, None] - centres) / scales[:, None]) ** 2).sum(axis=-1)
    log_mixture = special.logsumexp(-distances / 2 - dimension * np.log(scales), axis=1)
    return points, np.exp(-(points**2).sum(axis=1) / 2 - log_mixture) / len(normal)


def _clusters(points: Floats, importance: Floats, rng: np.random.Generator) -> Floats:
    from scipy.cluster.vq import kmeans2

    chosen = rng.choice(points, len(points), p=importance / importance.sum())
    # The blur keeps the clusters apart when a few points carry all the weight.
    chosen += 0.1 * rng.standard_normal(chosen.shape)
    with catch_warnings():
        simplefilter(
            "ignore", UserWarning
        )  # An empty cluster keeps its centre, which does no harm.
        return kmeans2(chosen, _CLUSTERS, minit="++", rng=rng)[0]
