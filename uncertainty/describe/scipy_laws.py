"""A SciPy distribution as a native OpenTURNS law, which is quick, seeded and can be pickled."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ndtstats.limits import check_limit

_TAIL = 1e-14
_MOST_VALUES = 1_000_000
_RELATIVE_ERROR = 1e-5
# From SciPy's location, scale and shapes to an OpenTURNS class and its arguments.
_TWINS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "norm": lambda at, scale: ("Normal", at, scale),
    "uniform": lambda at, scale: ("Uniform", at, at + scale),
    "expon": lambda at, scale: ("Exponential", 1 / scale, at),
    "gumbel_r": lambda at, scale: ("Gumbel", scale, at),
    "lognorm": lambda at, scale, s: ("LogNormal", math.log(scale), s, at),
    "gamma": lambda at, scale, a: ("Gamma", a, 1 / scale, at),
    "weibull_min": lambda at, scale, c: ("WeibullMin", scale, c, at),
    "triang": lambda at, scale, c: ("Triangular", at, at + c * scale, at + scale),
    "beta": lambda at, scale, a, b: ("Beta", a, b, at, at + scale),
    "t": lambda at, scale, df: ("Student", df, at, scale),
}


def scipy_quantiles(law: object) -> Any:
    """The quantile function of a SciPy distribution, of the classic kind or the new; or None."""
    return getattr(law, "ppf", None) or getattr(law, "icdf", None)


def from_scipy(law: Any) -> Any:
    import openturns as ot

    quantile = scipy_quantiles(law)
    if np.shape(median := quantile(0.5)) or np.isnan(median):
        raise ValueError("SciPy finds no one median for it")
    family = getattr(law, "dist", None)
    if type(family).__module__.startswith("scipy") and getattr(family, "name", "") in _TWINS:
        keys = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]  # type: ignore[union-attr]
        given = {"loc": 0, "scale": 1} | dict(zip(keys, law.args, strict=False)) | law.kwds
        *shapes, at, scale = (float(given[key]) for key in keys)
        name, *arguments = _TWINS[law.dist.name](at, scale, *shapes)
        return getattr(ot, name)(*arguments)
    if not (hasattr(law, "pmf") and law.pmf(median) > 0):
        return ot.Histogram(*_cells(law))
    if (listed := getattr(family or law, "xk", None)) is not None:
        values = listed + (law.support()[0] - listed[0])
        return ot.FiniteDiscreteDistribution(values[:, None] * 1.0, (family or law).pk)
    low, high = quantile([_TAIL, 1 - _TAIL])
    check_limit("Values of a discrete law", high - low, _MOST_VALUES, "Give a continuous law.")
    values = np.arange(low, high + 1)
    return ot.FiniteDiscreteDistribution(values[:, None], law.pmf(values))


def _cells(law: Any) -> tuple[Any, Any]:
    """Edges and masses of a histogram whose probabilities are the law's, in both tails too."""
    tail = np.geomspace(_TAIL, 0.5, 100)
    edges = scipy_quantiles(law)(np.concatenate([tail, 1 - tail]))
    # OpenTURNS adds up widths from the first edge, so a very distant one would cost digits.
    low, high = scipy_quantiles(law)([0.25, 0.75])
    edges = np.unique(edges[np.isfinite(edges) & (edges > low - 1e8 * (high - low))])
    for _ in range(20):
        levels, middle = law.cdf(edges), (edges[1:] + edges[:-1]) / 2
        level = law.cdf(middle)
        error = np.abs(level - (levels[1:] + levels[:-1]) / 2)
        coarse = error > _RELATIVE_ERROR * np.minimum(level, 1 - level) + _TAIL
        if not coarse.any() or len(edges) > 20_000:
            break
        edges = np.union1d(edges, middle[coarse])
    return edges, np.maximum(np.diff(law.cdf(edges)), 0)
