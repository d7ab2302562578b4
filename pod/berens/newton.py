"""Newton's method on many small problems at once, which is what makes refits fast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints
from ndtstats.pod.berens.laws import Derivatives

_MAX_STEPS = 300


class Maxima(NamedTuple):
    theta: Floats
    value: Floats
    hessian: Floats
    converged: Bools


def maximise(
    objective: Callable[[Floats, Ints], Derivatives],
    start: Floats,
    *,
    fixed: int = 0,
    tolerance: float = 1e-13,
) -> Maxima:
    """`objective(theta, problems)` gives values, gradients and Hessians for those problems.

    The first `fixed` parameters keep their starting values.
    """
    theta = start.copy()
    with np.errstate(all="ignore"):
        value, gradient, hessian = objective(theta, np.arange(len(theta)))
        step, gain = _ascent(theta, gradient, hessian, fixed)
        for _ in range(_MAX_STEPS):
            moving = np.flatnonzero((gain > tolerance) & (np.abs(step).max(1) > 1e-14))
            if not len(moving):
                break
            trial = theta[moving] + step[moving]
            reached, slope, curvature = objective(trial, moving)
            rounding = 1e-12 * (1 + np.abs(value[moving]))
            better = (reached >= value[moving] - rounding) & np.isfinite(curvature).all((1, 2))
            step[moving[~better]] /= 4
            moved = moving[better]
            theta[moved], value[moved] = trial[better], reached[better]
            hessian[moved] = curvature[better]
            step[moved], gain[moved] = _ascent(theta[moved], slope[better], hessian[moved], fixed)
    converged = (gain <= max(tolerance, 1e-8)) & np.isfinite(value)
    return Maxima(np.where(converged[:, None], theta + step, theta), value, hessian, converged)


def _ascent(theta: Floats, gradient: Floats, hessian: Floats, fixed: int) -> tuple[Floats, Floats]:
    """Newton's step, turned uphill where the surface is not concave, and the rise it promises."""
    information = -hessian[:, fixed:, fixed:]
    usable = np.isfinite(information.sum((1, 2)))
    information = np.where(usable[:, None, None], information, 1.0)
    scale = 1 / np.sqrt(np.abs(information.diagonal(0, 1, 2)) + 1e-100)
    strengths, directions = np.linalg.eigh(information * scale[:, None] * scale[:, :, None])
    along = ((gradient[:, fixed:] * scale)[:, None] @ directions)[:, 0]
    lengths = along / np.maximum(np.abs(strengths), 1e-14)
    step = np.zeros(theta.shape)
    step[:, fixed:] = scale * (directions @ lengths[:, :, None])[:, :, 0]
    # A nearly flat surface asks for a huge step, which would take many cuts to undo.
    excess = np.abs(step).max(1) / (3 + np.abs(theta).max(1))
    return step / np.maximum(excess, 1)[:, None], np.where(usable, (along * lengths).sum(1), np.nan)
