"""Test statistics for "the level at x is `level`", each standard normal when that is true.

They are positive where the fit's level is higher. Inverting one gives a confidence bound.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.expected import possible_rows
from ndtstats.pod.berens.fit import Fit, evaluate
from ndtstats.pod.berens.newton import Maxima, maximise

Statistic: TypeAlias = Callable[[Floats, Floats], Floats]


def likelihood_root(fit: Fit) -> Statistic:
    return lambda x, level: _Profile(fit, x, level).root


def calibrated_root(fit: Fit) -> Statistic:
    """Exact for uncensored normal signals; otherwise r*, accurate to second order."""
    model, rows = fit.model, fit.rows
    plain = model.scatter == "normal" and not {"power", "spread"} & set(model.parameters)
    if plain and model.has_signal and not rows.side.any() and (rows.weight == 1).all():
        return _noncentral_t_root(fit)
    # With factors r* is slow for many rows, and they leave it little to correct.
    many = rows.factors is not None and len(rows.x) > 100 * len(fit.theta)
    return likelihood_root(fit) if many else _modified_root(fit)


class _Profile:
    """The best fits whose level at each x is held at `level`."""

    def __init__(self, fit: Fit, x: Floats, level: Floats) -> None:
        self.free = fit.model.recentred(fit.theta, x)
        _, _, self.free_hessian = evaluate(fit.model, fit.rows, self.free, x)
        self.held: Maxima = maximise(
            lambda theta, which: evaluate(fit.model, fit.rows, theta, x[which]),
            self._start(fit, x, level),
            fixed=1,
        )
        fall = np.maximum(fit.log_likelihood - self.held.value, 0)
        root = np.sign(self.free[:, 0] - level) * np.sqrt(2 * fall)
        self.root = np.where(self.held.converged, root, np.nan)

    def _start(self, fit: Fit, x: Floats, level: Floats) -> Floats:
        """Slide along the likelihood's ridge, unless that leaves the parameters' domain."""
        ridge = np.linalg.solve(self.free_hessian[:, 1:, 1:], self.free_hessian[:, 1:, :1])[:, :, 0]
        start = np.c_[level, self.free[:, 1:] + ridge * (self.free[:, 0] - level)[:, None]]
        if fit.model.has_signal:
            precision = fit.model.parameters.index("precision")
            far = start[:, precision] < 0.2 * self.free[:, precision]
            start[far, 1:] = self.free[far, 1:]
        return start


def _modified_root(fit: Fit) -> Statistic:
    """Barndorff-Nielsen's r*, with Skovgaard's covariances for the sample-space derivatives."""
    possible = possible_rows(fit)

    def statistic(x: Floats, level: Floats) -> Floats:
        with np.errstate(all="ignore"):
            profile = _Profile(fit, x, level)
            free = fit.model.terms(profile.free, possible, x)
            held = fit.model.terms(profile.held.theta, possible, x)
            free_scores, held_scores = free.scores(possible), held.scores(possible)
            held_scores[:, 0] = free.log_likelihood - held.log_likelihood
            weighted = free_scores * possible.weight
            mixed = np.linalg.det(weighted @ held_scores.swapaxes(1, 2))
            expected = np.linalg.det(weighted @ free_scores.swapaxes(1, 2))
            observed = np.linalg.det(-profile.free_hessian)
            nuisance = np.linalg.det(-profile.held.hessian[:, 1:, 1:])
            root = profile.root
            shift = np.log(mixed / expected * np.sqrt(observed / nuisance) / root) / root
        # The shift is 0 / 0 at the estimate itself.
        return np.where(np.abs(root) < 1e-2, root, root + shift)

    return statistic


def _noncentral_t_root(fit: Fit) -> Statistic:
    count = len(fit.rows.x)
    degrees = count - len(fit.theta) + 1
    design = fit.rows.design()
    (of_level, mixed), (_, of_slope) = np.linalg.pinv(design.T @ design)[:2, :2]

    def statistic(x: Floats, level: Floats) -> Floats:
        error = np.sqrt(of_level + 2 * mixed * x + of_slope * x**2)
        t = fit.model.level(fit.theta, x)[0] * np.sqrt(degrees / count) / error
        exact = special.ndtri(special.nctdtr(degrees, level / error, t))
        # Far in the tails the distribution function underflows; the normal form takes over.
        rough = (t - level / error) / np.sqrt(1 + t * t / (2 * degrees))
        return np.where(np.abs(exact) < 7, exact, rough)

    return statistic
