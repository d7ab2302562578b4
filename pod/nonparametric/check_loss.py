"""Many linear quantile regressions on one design at once, by the Frisch-Newton method.

It is the primal-dual interior point method of Portnoy and Koenker, with Mehrotra's correction.
"""

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import ComputationError

_BLOCK = 12_000  # numbers an array, so that a block's work stays in the processor's cache
_TO_BOUNDARY = 0.9995
# Mehrotra's steps cycle now and then. After this many, plain centred steps finish the job.
_BOLD_STEPS = 30


def fit_quantiles(design: Floats, response: Floats, levels: Floats, weights: Floats) -> Floats:
    """One row of coefficients for each of `levels` and the matching row of `weights`."""
    size = max(1, _BLOCK // len(response))
    blocks = [slice(start, start + size) for start in range(0, len(levels), size)]
    return np.concatenate([_solve(design, response, levels[b], weights[b]) for b in blocks])


def _reach(first: Floats, second: Floats) -> Floats:
    """The longest step, up to 1, that keeps positive two arrays with these relative changes."""
    fastest = -np.minimum(first.min(axis=1), second.min(axis=1))
    return (_TO_BOUNDARY / np.maximum(fastest, _TO_BOUNDARY))[:, None]


def _solve(design: Floats, response: Floats, levels: Floats, weights: Floats) -> Floats:
    """`above` is each row's rank score, 1 above the fit and 0 below; `over` and `under` are the
    two parts of its weighted residual."""
    terms = design.shape[1]
    products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    weights = weights / weights.mean(axis=1, keepdims=True)

    def inverse(scaling: Floats) -> Floats:
        normal = (scaling @ products).reshape(-1, terms, terms)
        ridge = 1e-14 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(terms)
        return np.linalg.inv(normal + ridge)

    def regress(inverted: Floats, values: Floats) -> Floats:
        return (inverted @ (values @ design)[:, :, None])[:, :, 0]

    solution = regress(inverse(weights), weights * response)
    residual = weights * (response - solution @ design.T)
    slack = 0.3 * np.abs(residual).mean(axis=1, keepdims=True) + 1e-12
    over, under = residual.clip(min=0) + slack, slack - residual.clip(max=0)
    below = np.repeat(levels[:, None], len(response), axis=1)
    above, todo = 1 - below, np.arange(len(levels))
    tolerance = 1e-5 * slack[:, 0] + 1e-13
    for step in range(300):
        gap = np.vecdot(above, under) + np.vecdot(below, over)
        going = gap > tolerance[todo]
        if not going.any():
            return solution
        if not going.all():
            state = (todo, weights, above, below, over, under, gap)
            todo, weights, above, below, over, under, gap = (part[going] for part in state)
        scaling = 1 / (under / above + over / below)
        weighted = scaling * weights
        inverted, residual = inverse(weighted * weights), over - under

        # Predict with no barrier, and from the progress made, set the barrier of the real step.
        move = scaling * (residual - weights * (regress(inverted, weighted * residual) @ design.T))
        rise, fall = move / above, -move / below
        d_under, d_over = -under * (1 + rise), -over * (1 + fall)
        primal, dual = _reach(rise, fall) * move, _reach(-1 - rise, -1 - fall)
        left = np.vecdot(above + primal, under + dual * d_under)
        left += np.vecdot(below - primal, over + dual * d_over)
        barrier = (gap * (left / gap) ** 3 / (2 * len(response)))[:, None]

        to_under, to_over = barrier / above - rise * d_under, barrier / below - fall * d_over
        if step >= _BOLD_STEPS:
            barrier = 0.3 * gap[:, None] / (2 * len(response))
            to_under, to_over = barrier / above, barrier / below
        residual += to_under - to_over
        change = regress(inverted, weighted * residual)
        move = scaling * (residual - weights * (change @ design.T))
        rise, fall = move / above, -move / below
        d_under, d_over = to_under - under * (1 + rise), to_over - over * (1 + fall)
        primal, dual = _reach(rise, fall) * move, _reach(d_under / under, d_over / over)
        if step >= _BOLD_STEPS:
            primal, dual = 0.9 * primal, 0.9 * dual
        above, below = above + primal, below - primal
        under, over = under + dual * d_under, over + dual * d_over
        solution[todo] += dual * change
    raise ComputationError("Quantile regression did not converge. Try the kernel estimator.")
