"""Roots and interpolation. Importing SciPy's would take twenty times as long as a fit."""

from collections.abc import Callable

import numpy as np

from ndtstats.arguments import Floats


def find_roots(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, within: float
) -> Floats:
    """Chandrupatla's method, for many brackets at once. NaN where one holds no change of sign."""
    a, b = np.array(high, float), np.array(low, float)
    at_a, at_b, share = function(a), function(b), np.full(len(a), 0.5)
    with np.errstate(all="ignore"):
        while (open_ := (at_a * at_b < 0) & (np.abs(b - a) > 2 * within)).any():
            margin = within / np.abs(b - a)
            x = np.where(open_, a + np.clip(share, margin, 1 - margin) * (b - a), a)
            at_x = np.where(open_, function(x), at_a)
            same = (at_x > 0) == (at_a > 0)
            c, at_c, b, at_b = np.where(same, [a, at_a, b, at_b], [b, at_b, a, at_a])
            a, at_a = x, at_x
            place, height = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
            share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
            # That is the root of an inverse parabola, which is safe only where it is monotone.
            share[~((height**2 < place) & ((1 - height) ** 2 < 1 - place))] = 0.5
        return np.where(at_a * at_b <= 0, np.where(np.abs(at_a) < np.abs(at_b), a, b), np.nan)


def find_root(function: Callable[[float], float], low: float, high: float, within: float) -> float:
    ends = np.array([[low], [high]])
    return float(find_roots(lambda x: np.array([function(x[0])]), ends[0], ends[1], within)[0])


def smooth_between(knots: Floats, values: Floats, x: Floats) -> Floats:
    """Fritsch and Butland's cubic, which never overshoots the values."""
    width = np.diff(knots)
    rise = np.diff(values) / width
    before, after = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
    with np.errstate(all="ignore"):
        inner = (before + after) / (before / rise[:-1] + after / rise[1:])
    slopes = np.r_[rise[0], np.where(rise[:-1] * rise[1:] > 0, inner, 0), rise[-1]]
    cell = np.clip(np.searchsorted(knots, x) - 1, 0, len(width) - 1)
    t = (x - knots[cell]) / width[cell]
    bend = (slopes[cell] - rise[cell]) * (1 - t) - (slopes[cell + 1] - rise[cell]) * t
    return values[cell] + width[cell] * t * (rise[cell] + (1 - t) * bend)
