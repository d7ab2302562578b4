"""One safeguarded Newton search, from which fits and their intervals are built.

SciPy's bracketing solvers take no derivative and its Newton takes no bracket. With both, a fit
needs a handful of evaluations, and cannot be thrown off by a flat or steep stretch.
"""

import math
from collections.abc import Callable

from ndtstats.errors import ComputationError


def falling_root(
    function: Callable[[float], tuple[float, float]],
    start: float,
    limits: tuple[float, float],
    *,
    tolerance: float,
    reach: float = 1.0,
    growth: float = 2.0,
) -> float:
    """Where a function passes from positive to negative, or the limit beyond which it does.

    `function` gives its value and slope. Until the root is bracketed, a step is at most `reach`,
    which each step multiplies by `growth`.

    """
    below, above = -math.inf, math.inf
    point = min(max(start, limits[0]), limits[1])
    previous, galloping = math.inf, False
    for _ in range(300):
        value, slope = function(point)
        if value > 0:
            below = point
        else:
            above = point
        step = abs(value / slope) if slope < 0 else math.inf
        slow = not step <= previous / 2
        if not step < tolerance:
            if math.isinf(above - below):
                galloping |= slow
                step = min(2 * previous if galloping else step, reach)
                reach *= growth
            elif slow or step >= above - below:
                step = (above - below) / 2
        target = min(max(point + (step if value > 0 else -step), limits[0]), limits[1])
        previous, point = abs(target - point), target
        if previous < tolerance:
            return point
    raise ComputationError("The search for a lifetime law did not converge. Please report this.")


def bounded_exp(power: float) -> float:
    """exp, with infinity in place of an overflow."""
    return math.exp(power) if power < 709 else math.inf
