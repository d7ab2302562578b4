"""Kernel regression of hits and misses: a logistic line fitted in a window around each size."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from ndtstats.arguments import Floats
from ndtstats.errors import ComputationError
from ndtstats.pod.nonparametric.bounds import normal_fields
from ndtstats.pod.nonparametric.rows import HitMissRows
from ndtstats.pod.nonparametric.smoothing import candidate_bandwidths, least_widths, windows

_WIDEST = 0.5
_WINDOW_FLAWS = 10
_PENALTY = 2.5
# The bandwidth that predicts best leaves a bias that a bound cannot ignore.
_UNDERSMOOTHING = 0.7
# Keeps a window of hits alone, or of separated outcomes, finite.
_RIDGE = 1e-4
_TESTED = logit([0.75, 0.9, 0.96, 0.99, 0.999, 0.99999])
_TESTED_LOGITS = np.r_[-_TESTED, 0, _TESTED]
_TESTED_ERRORS = np.array([-3.3, -1.7, -0.8, 0.8, 1.7, 3.3])
_BLOCK = 100_000


def fit_lines(offset: Floats, hits: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """Intercept and slope of one logistic fit a row, and the intercept's model variance."""
    lines, variance = np.zeros((len(offset), 2)), np.zeros(len(offset))
    step, least = np.zeros_like(lines), np.full(len(offset), np.inf)
    todo = np.arange(len(offset))
    for _ in range(200):
        line = lines[todo]
        logits = line[:, :1] + line[:, 1:] * offset
        odds = np.exp(np.minimum(logits, 600))
        pod = odds / (1 + odds)
        softplus = np.maximum(np.log1p(odds), logits)
        loss = (trials * softplus - hits * logits).sum(1) + _RIDGE / 2 * (line**2).sum(1)
        newton, gain, variance[todo] = _newton_step(
            offset, hits - trials * pod, trials * pod * (1 - pod), line
        )
        overshot = loss > least[todo] + 1e-9 * np.abs(loss)
        least[todo] = np.minimum(loss, least[todo])
        step[todo] = np.where(overshot[:, None], step[todo] / 2, newton)
        lines[todo] += np.where(overshot[:, None], -step[todo], newton)
        going = overshot | (gain > 1e-4)
        if not going.any():
            return lines, variance
        if not going.all():
            todo, offset, hits, trials = todo[going], offset[going], hits[going], trials[going]
    raise ComputationError("The local logistic fit did not converge. Give a wider bandwidth.")


def _newton_step(
    offset: Floats, residual: Floats, information: Floats, line: Floats
) -> tuple[Floats, Floats, Floats]:
    level, tilt = residual.sum(1), np.vecdot(residual, offset)
    level, tilt = level - _RIDGE * line[:, 0], tilt - _RIDGE * line[:, 1]
    moment = information * offset
    a, b, c = information.sum(1) + _RIDGE, moment.sum(1), np.vecdot(moment, offset) + _RIDGE
    determinant = a * c - b * b
    step = np.column_stack([c * level - b * tilt, a * tilt - b * level]) / determinant[:, None]
    return step, step[:, 0] * level + step[:, 1] * tilt, c / determinant


def score_statistics(
    offset: Floats, kernel: Floats, hits: Floats, trials: Floats, tested: Floats, slope: Floats
) -> Floats:
    """For each knot (row) and tested logit (column), the evidence that POD there is higher.

    The slope is refitted under each tested value, and the variance is the one that value implies,
    so a window of hits alone still has a finite bound.
    """
    pull = kernel * offset
    observed, lever = (pull @ hits)[:, None], (pull * trials)[:, :, None]
    curvature = lever * offset[:, :, None]
    slopes = np.broadcast_to(slope[:, None], tested.shape)
    low, high = np.full(tested.shape, -1e4), np.full(tested.shape, 1e4)
    for _ in range(60):
        pod = expit(tested[:, :, None] + slopes[:, :, None] * offset[:, None])
        variance = pod * (1 - pod)
        gradient = observed - (pod @ lever)[..., 0] - _RIDGE * slopes
        information = (variance @ curvature)[..., 0] + _RIDGE
        if (gradient**2 / information).max() < 1e-2:
            break
        low, high = np.where(gradient > 0, slopes, low), np.where(gradient > 0, high, slopes)
        newton = slopes + gradient / information
        middle = np.sinh((np.arcsinh(low) + np.arcsinh(high)) / 2)
        slopes = np.where((newton >= low) & (newton <= high), newton, middle)
    else:
        raise ComputationError("The local score test did not converge. Give a wider bandwidth.")
    contrast = kernel[:, None] - (variance @ lever) / information[..., None] * pull[:, None]
    score = np.vecdot(contrast, hits - trials * pod)
    return score / np.sqrt((contrast**2 * variance) @ trials + 1e-12)


@dataclass(frozen=True)
class LocalLogit:
    rows: HitMissRows
    bandwidth: float
    knots: Floats
    logits: Floats

    def pod(self, position: Floats) -> Floats:
        return expit(np.interp(position, self.knots, self.logits))

    def trend(self, position: Floats) -> Floats:
        return self.pod(position)

    def residual_moments(self) -> list[tuple[Floats, Floats]]:
        pod, share, trials = self.pod(self.rows.position), self.rows.share, self.rows.trials
        return [(trials * (share - pod), trials * (share * (1 - 2 * pod) + pod**2))]

    def _windows(self, grid: Floats) -> tuple[Floats, Floats, Floats]:
        knots = np.union1d(grid[:: 3 if self.bandwidth > 0.05 else 1], grid[-1])
        least = least_widths(self.rows, knots, _WINDOW_FLAWS, 1)
        return knots, *windows(self.rows, knots, np.maximum(self.bandwidth, least))

    def calibrated(self, grid: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Curves whose quantiles at each size invert the local score test."""
        knots, offset, kernel = self._windows(grid)
        hits, trials = self.rows.binned(self.rows.weight * self.rows.share), self.rows.bin_weight
        lines, variance = fit_lines(offset, kernel * hits, kernel * trials)
        near = lines[:, :1] + np.minimum(np.sqrt(variance), 1)[:, None] * _TESTED_ERRORS
        tested = np.sort(np.c_[np.tile(_TESTED_LOGITS, (len(knots), 1)), near.clip(-12, 12)])
        scores = score_statistics(offset, kernel, hits, trials, tested, lines[:, 1])
        fields = normal_fields(kernel * np.sqrt(trials), count, rng)
        logits = [
            _invert(*knot) for knot in zip(tested, scores, lines[:, 0], fields.T, strict=True)
        ]
        return _between_knots(grid, knots, np.transpose(logits))

    def resampled(self, grid: Floats, count: int, rng: np.random.Generator) -> Floats:
        knots, offset, kernel = self._windows(grid)
        rows, logits = self.rows, []
        for block in np.array_split(range(count), min(count, 1 + count * kernel.size // _BLOCK)):
            weight = rows.weight * rows.resampling_factors(len(block), rng)
            hits, trials = (
                (rows.binned(values)[:, None] * kernel).reshape(-1, kernel.shape[1])
                for values in (weight * rows.share, weight)
            )
            lines, _ = fit_lines(np.tile(offset, (len(block), 1)), hits, trials)
            logits.append(lines[:, 0].reshape(len(block), -1))
        return _between_knots(grid, knots, np.concatenate(logits))


def _invert(tested: Floats, scores: Floats, estimate: float, deviates: Floats) -> Floats:
    """The logit at which the score is each deviate. Far values that fit are not ruled out."""
    below = tested < estimate
    falling = np.r_[
        np.minimum.accumulate(scores[below]).clip(min=0),
        0,
        np.maximum.accumulate(scores[~below][::-1])[::-1].clip(max=0),
    ]
    return np.interp(deviates, -falling, np.r_[tested[below], estimate, tested[~below]])


def _between_knots(grid: Floats, knots: Floats, logits: Floats) -> Floats:
    spread = np.array([np.interp(grid, knots, unit) for unit in np.eye(len(knots))])
    return expit(logits.clip(-12, 12) @ spread)


def fit_local_logit(rows: HitMissRows, bandwidth: float | None) -> LocalLogit:
    hits, trials = rows.binned(rows.weight * rows.share), rows.bin_weight
    knots = np.union1d(rows.bin_position[::4], np.linspace(0, 1, 11))
    least = least_widths(rows, knots, _WINDOW_FLAWS, 1)

    def fit(width: float) -> tuple[Floats, Floats]:
        offset, kernel = windows(rows, knots, np.maximum(width, least))
        lines, variance = fit_lines(offset, kernel * hits, kernel * trials)
        return lines[:, 0], variance

    def penalised_deviance(width: float) -> float:
        logits, variance = (np.interp(rows.bin_position, knots, part) for part in fit(width))
        leverage = np.minimum(trials * expit(logits) * expit(-logits) * variance, 1)
        return 2 * (trials @ np.logaddexp(0, logits) - hits @ logits) + _PENALTY * leverage.sum()

    if bandwidth is None:
        candidates = candidate_bandwidths(rows, _WIDEST, _WINDOW_FLAWS)
        bandwidth = _UNDERSMOOTHING * float(min(candidates, key=penalised_deviance))
    return LocalLogit(rows, bandwidth, knots, fit(bandwidth)[0])
