"""Everything that the inspections could have shown under a fit, as weighted rows.

A weighted sum over these rows is an expectation under the fitted model, censoring included.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.fit import BLOCK, Fit
from ndtstats.pod.berens.rows import Rows, cell_means
from ndtstats.pod.observations import size_groups

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_REACH = 5.5  # in normal scores
_MOST_WITH_FACTORS = 5000


def possible_rows(fit: Fit) -> Rows:
    design = _design(fit.rows, 48 if fit.model.has_signal else 512)
    x, weight = design.x, design.weight
    if not fit.model.has_signal:
        hits = Rows.of_counts(x, weight, weight, design.factors)
        with np.errstate(all="ignore"):
            pod = np.exp(fit.model.terms(fit.theta[None], hits).log_likelihood[0])
        return Rows.of_counts(x, weight * pod, weight, design.factors)
    law = fit.model.law
    blocks = []
    with np.errstate(all="ignore"):
        reach = [np.full(len(x), -_REACH), np.full(len(x), _REACH)]
        for end, (limit, side) in enumerate(zip(fit.model.limits, (-1, 1), strict=True)):
            if limit is not None:
                at_limit = Rows.of(x, np.full(len(x), limit), np.full(len(x), side), design.factors)
                mass = np.exp(fit.model.terms(fit.theta[None], at_limit).log_likelihood[0])
                reach[end] = np.clip(-side * special.ndtri(mass), -_REACH, _REACH)
                blocks.append(replace(at_limit, weight=weight * mass))
        half = (reach[1] - reach[0]) / 2
        score = reach[0] + half * (1 + _NODES[:, None])
        mass = weight * half * _WEIGHTS[:, None] * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        value = _value_at(fit, design, law.quantile(special.ndtr(score)))
    measured = design.take(np.tile(np.arange(len(x)), len(_NODES)))
    measured = replace(measured, value=value.ravel(), side=0 * measured.side, weight=mass.ravel())
    rows = Rows.joined(*blocks, measured)
    # Box-Cox gives a little probability to signals that cannot exist.
    return rows.take(np.flatnonzero(np.isfinite(rows.value) & (rows.weight > 1e-14)))


def condensed(fit: Fit) -> Rows:
    """Fewer rows with nearly the same likelihood under any model near the fit's.

    Rows alike in side, size, factors and residual become one, with their mean residual.
    """
    rows = fit.rows
    if len(rows.x) <= 120:
        return rows
    parts = (rows.take(slice(first, first + BLOCK)) for first in range(0, len(rows.x), BLOCK))
    with np.errstate(all="ignore"):
        z = np.concatenate([fit.model.terms(fit.theta[None], part).z[0] for part in parts])
    factors = np.empty((len(z), 0)) if rows.factors is None else rows.factors
    step = np.where(rows.side == 0, 0.35 if len(z) < 5000 else 0.12, 0.2)
    cell = 2 * (rows.side + 1) + (rows.weight < 0)  # first, so that the cells are sorted by side
    sizes = size_groups(rows.x, 24 if rows.factors is None else 12)
    for column in (sizes, np.clip(z / step, -200, 200), *(factors.T / 1.25)):
        codes = (column - column.min()).astype(int)
        cell = cell * (codes.max() + 1) + codes
        if cell.max() > 4_000_000:
            cell = np.unique(cell, return_inverse=True)[1]
    weight, means = cell_means(cell, rows.weight, np.c_[rows.x, rows.value, rows.side, z, factors])
    x, value, side, mean_z = means.T[:4]
    kept = None if rows.factors is None else means[:, 4:]
    merged = Rows(x, value, side.round().astype(int), weight, np.arange(len(x)), kept)
    if not fit.model.has_signal:
        return merged
    with np.errstate(all="ignore"):
        # Means scatter a little less than the residuals did.
        lost = (z**2 @ (rows.weight * (rows.side == 0))) / (mean_z**2 @ (weight * (side == 0)))
        measured = _value_at(fit, merged, mean_z * np.sqrt(lost))
    return replace(merged, value=np.where((side == 0) & np.isfinite(measured), measured, value))


def _design(rows: Rows, groups: int) -> Rows:
    """Expectations are smooth in size, so near sizes can be merged. With factors, a sample does."""
    if rows.factors is not None:
        count = min(len(rows.x), _MOST_WITH_FACTORS)
        some = rows.take(np.linspace(0, len(rows.x) - 1, count).round().astype(int))
        return some.discounted(some.weight.sum() / rows.weight.sum())
    if len(rows.x) <= groups:
        return rows
    weight, means = cell_means(size_groups(rows.x, groups), rows.weight, rows.x[:, None])
    return replace(rows.take(slice(len(weight))), x=means[:, 0], weight=weight)


def _value_at(fit: Fit, rows: Rows, z: Floats) -> Floats:
    x = rows.x
    named = {
        name: float(value) for name, value in zip(fit.model.parameters, fit.theta, strict=True)
    }
    line = named["level"] + named.get("slope", 0.0) * x
    if rows.factors is not None:
        line = line + rows.factors @ fit.theta[fit.model.effects]
    signal = (line + z * np.exp(named.get("spread", 0.0) * x)) / named["precision"]
    power = named.get("power", 0.0)
    return np.log1p(power * signal) / power if power else signal
