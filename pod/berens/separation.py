"""Hit/miss data with no overlap, for which the likelihood has no maximum, and Firth's fit."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.pod.berens.fit import Fit, evaluate, fit_model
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
    joined = Rows.joined(
        replace(rows, weight=weight), replace(moved, side=-moved.side, weight=np.ones(2))
    )
    overlapping = joined.take(np.flatnonzero(joined.weight > 0))
    if separation(overlapping):
        raise NoEstimateError(
            "The hits and misses are separated by size, and too few to fit a curve. "
            "Add flaws of sizes between the misses and the hits."
        )
    return overlapping


def overlapping_fit(model: Model, rows: Rows, start: Floats) -> tuple[Fit, bool]:
    """The fit of hit/miss rows, or of the nearest that have one; and whether they are separated."""
    if rows.factors is None:
        separated = separation(rows) != 0
        return fit_model(model, least_overlap(rows) if separated else rows, start), separated
    with suppress(NoEstimateError):
        fit = fit_model(model, rows, start)
        if fit.covariance.diagonal().max() < 1e4:
            return fit, False
    # Firth's fit is that of data in which each row's leverage is split between hit and miss.
    estimate = firth_estimate(model, rows, start)
    half = _leverage(model, rows, estimate[None])[1][0] / 2
    both = replace(rows, weight=rows.weight + half), replace(rows, side=-rows.side, weight=half)
    joined = Rows.joined(*both)
    return fit_model(model, joined.take(np.flatnonzero(joined.weight > 0)), estimate), True


def _leverage(model: Model, rows: Rows, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """ln of the information's determinant, each row's leverage, and ln information's slope in z."""
    design = rows.design()
    z, size = -theta @ design.T, design.shape[1]
    density, below, above = (
        term(z)[1] for term in (model.law.log_pdf, model.law.log_cdf, model.law.log_sf)
    )
    information = rows.weight * np.abs(below * above)
    products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    matrix = np.nan_to_num(information @ products).reshape(-1, size, size)
    sign, log_determinant = np.linalg.slogdet(matrix)
    inverse = np.linalg.inv(np.where(sign[:, None, None] > 0, matrix, np.eye(size)))
    leverage = information * (inverse.reshape(len(z), -1) @ products.T)
    return np.where(sign > 0, log_determinant, -np.inf), leverage, 2 * density - below - above


def jeffreys_prior(model: Model, rows: Rows, theta: Floats) -> tuple[Floats, Floats]:
    """Half the log determinant of the hit/miss information, and its gradient."""
    log_determinant, leverage, slope = _leverage(model, rows, theta)
    return log_determinant / 2, -0.5 * (leverage * np.where(leverage > 0, slope, 0)) @ rows.design()


def firth_estimate(model: Model, rows: Rows, start: Floats) -> Floats:
    """The maximum of the likelihood times Jeffreys's prior, which always exists."""
    nudges = 1e-5 * np.r_[[0 * start], np.eye(len(start)), -np.eye(len(start))]

    def objective(theta: Floats, _: object) -> Derivatives:
        value, gradient, hessian = evaluate(model, rows, theta)
        prior, pull = jeffreys_prior(model, rows, theta + nudges)
        bend = np.subtract(*np.split(pull[1:], 2)) / 2e-5
        return value + prior[0], gradient + pull[0], hessian + (bend + bend.T) / 2

    found = maximise(objective, start[None])
    if not found.converged[0]:
        raise NoEstimateError("Firth's fit did not converge. Try the logit link, or add flaws.")
    return found.theta[0]
