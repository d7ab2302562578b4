"""Values of a smooth, costly function at very many points, from a few evaluations."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ndtstats.arguments import Floats

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
# Past this many whole numbers, the nodes stay distinct when they are rounded.
_DIRECT = 64
_LONGEST_BLOCK = 2**14
_ROUNDING = 1e-14


def smooth_values(
    function: Callable[[NDArray[Any]], Floats], points: NDArray[Any], tolerance: float
) -> Floats:
    """`function(points)`, within about `tolerance`, for sorted and distinct points.

    The last axis of the function's values runs over the points. A stretch of points is halved
    until a Chebyshev series converges on it. Whole-number points get whole-number nodes.
    """
    if len(points) <= _DIRECT:
        return function(points)
    pieces = _pieces(function, points, tolerance)
    first = next(pieces)
    # Filled in place: at millions of points, fresh memory costs more than the arithmetic.
    values, done = np.empty((*first.shape[:-1], len(points))), 0
    for piece in chain([first], pieces):
        values[..., done : done + piece.shape[-1]] = piece
        done += piece.shape[-1]
    return values


def _pieces(
    function: Callable[[NDArray[Any]], Floats], points: NDArray[Any], tolerance: float
) -> Iterator[Floats]:
    if len(points) <= _DIRECT:
        yield function(points)
        return
    middle, half = (points[-1] + points[0]) / 2, (points[-1] - points[0]) / 2
    nodes = middle + half * _NODES
    if points.dtype.kind == "i":
        nodes = np.rint(nodes).astype(points.dtype)
    values = function(nodes).T
    series = np.linalg.solve(chebyshev.chebvander((nodes - middle) / half, _DEGREE), values)
    allowed = tolerance + _ROUNDING * np.abs(values).max(axis=0)
    if (np.abs(series[-3:]) <= allowed).all():
        for block in np.array_split(points, 1 + len(points) // _LONGEST_BLOCK):
            yield (chebyshev.chebvander((block - middle) / half, _DEGREE) @ series).T
    else:
        cut = np.clip(np.searchsorted(points, middle), 1, len(points) - 1)
        for part in np.split(points, [cut]):
            yield from _pieces(function, part, tolerance)
