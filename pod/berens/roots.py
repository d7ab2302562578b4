"""A root finder, because importing SciPy's would take twenty times as long as a fit."""

from collections.abc import Callable


def find_root(function: Callable[[float], float], low: float, high: float, within: float) -> float:
    """Chandrupatla's method. `function` must change sign from `low` to `high`."""
    a, b = float(high), float(low)
    at_a, at_b, share = function(a), function(b), 0.5
    while at_a and at_b and abs(b - a) > 2 * within:
        margin = within / abs(b - a)
        x = a + min(max(share, margin), 1 - margin) * (b - a)
        at_x = function(x)
        if (at_x > 0) == (at_a > 0):
            c, at_c = a, at_a
        else:
            c, at_c, b, at_b = b, at_b, a, at_a
        a, at_a, share = x, at_x, 0.5
        place, height = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        if height**2 < place and (1 - height) ** 2 < 1 - place:  # an inverse parabola is monotone
            share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
    return a if abs(at_a) < abs(at_b) else b
