"""Hit/miss data with no overlap, for which the likelihood has no maximum, and Firth's fit."""

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.pod.berens.fit import evaluate
from ndtstats.pod.berens.laws import Derivatives
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.newton import maximise
from ndtstats.pod.berens.rows import Rows


def separation(rows: Rows) -> int:
    """1 if no miss is larger than any hit, -1 if no hit is larger than any miss, else 0."""
    misses, hits = rows.x[rows.side < 0], rows.x[rows.side > 0]
    return 1 if misses.max() <= hits.min() else -1 if hits.max() <= misses.min() else 0


def least_overlap(rows: Rows) -> Rows:
    """The nearest data that do overlap: one hit and one miss change places across the gap.

    They are slightly worse evidence than the real data, so their bound is safe for those.
    """
    direction = separation(rows)
    x = direction * rows.x
    misses, hits = np.flatnonzero(rows.side < 0), np.flatnonzero(rows.side > 0)
    if x[hits].max() > x[misses].max():
        hits = hits[x[hits] > x[misses].max()]
    else:
        misses = misses[x[misses] < x[hits].min()]
    swapped = np.array([misses[x[misses].argmax()], hits[x[hits].argmin()]])
    weight = rows.weight.copy()
    weight[swapped] -= 1
    moved = rows.take(swapped)
    side, weight = np.r_[rows.side, -moved.side], np.r_[weight, 1.0, 1.0]
    joined = Rows(
        np.r_[rows.x, moved.x], np.zeros(len(side)), side, weight, np.r_[rows.origin, moved.origin]
    )
    kept = np.flatnonzero(weight > 0)
    overlapping = joined.take(kept[np.argsort(side[kept], kind="stable")])
    if separation(overlapping):
        raise NoEstimateError(
            "The hits and misses are separated by size, and too few to fit a curve. "
            "Add flaws of sizes between the misses and the hits."
        )
    return overlapping


def jeffreys_prior(model: Model, rows: Rows, theta: Floats) -> tuple[Floats, Floats]:
    """Half the log determinant of the hit/miss information, and its gradient."""
    z = -model.level(theta, rows.x)
    density, below, above = (
        term(z) for term in (model.law.log_pdf, model.law.log_cdf, model.law.log_sf)
    )
    information = rows.weight * np.abs(below[1] * above[1])
    total = information.sum(1, keepdims=True)
    distance = rows.x - (information * rows.x).sum(1, keepdims=True) / total
    spread = (information * distance**2).sum(1, keepdims=True)
    leverage = information * (1 / total + distance**2 / spread)
    pull = -0.5 * leverage * np.where(leverage > 0, 2 * density[1] - below[1] - above[1], 0)
    return 0.5 * np.log(total * spread)[:, 0], np.c_[pull.sum(1), pull @ rows.x]


def firth_estimate(model: Model, rows: Rows, start: Floats) -> Floats:
    """The maximum of the likelihood times Jeffreys's prior, which always exists."""
    nudges = 1e-5 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])

    def objective(theta: Floats, _: object) -> Derivatives:
        value, gradient, hessian = evaluate(model, rows, theta)
        prior, pull = jeffreys_prior(model, rows, theta + nudges)
        bend = (pull[1:3] - pull[3:]) / 2e-5
        return value + prior[0], gradient + pull[0], hessian + (bend + bend.T) / 2

    found = maximise(objective, start[None])
    if not found.converged[0]:
        raise NoEstimateError("Firth's fit did not converge. Try the logit link, or add flaws.")
    return found.theta[0]
