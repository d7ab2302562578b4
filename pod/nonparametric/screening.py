"""Whether the data can support a curve at all, before any is fitted."""

from typing import Literal

import numpy as np
from scipy.special import chdtrc, rel_entr

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.pod.nonparametric.location_scale import LocationScale
from ndtstats.pod.nonparametric.rows import HitMissRows, Rows, SignalRows
from ndtstats.pod.observations import require_measured

Response = Literal["flat", "falling", "varying"]

_LEAST_FLAWS = 10
_TREND = 1.96
_BEND_P_VALUE = 0.01
_CLASS_PROBITS = np.array([-1.7, -1.1, -0.4, 0.4, 1.1, 1.7])
_GROUP_FLAWS = 100
# An excess of misses counts from this many standard errors, and this much POD.
_EXCESS_ERRORS, _EXCESS_POD = 3.3, 0.03


def require_enough_flaws(rows: Rows) -> None:
    flaws = rows.weight.sum() if rows.flaw is None else rows.flaw.max() + 1
    if flaws < _LEAST_FLAWS:
        raise NoEstimateError(
            f"Kernel and quantile regression need {_LEAST_FLAWS} or more flaws, and about 60 for a "
            f"bound; there are {flaws:g}. Add flaws, or use the Berens estimator."
        )


def has_enough_measured(rows: SignalRows) -> bool:
    return bool(np.count_nonzero(rows.censored == 0) >= _LEAST_FLAWS)


def require_enough_measured(rows: SignalRows) -> None:
    remedy = "Check the censoring limits, or fit hit/miss outcomes."
    require_measured(rows.censored, _LEAST_FLAWS, remedy)


def _ranks(ordered: Floats, weight: Floats) -> Floats:
    """Weighted mid-ranks of sorted values, from 0 to 1."""
    total = np.r_[0, np.cumsum(weight)] / weight.sum()
    below, through = np.searchsorted(ordered, ordered), np.searchsorted(ordered, ordered, "right")
    return (total[below] + total[through]) / 2


def classify_response(rows: HitMissRows | SignalRows) -> Response:
    """Rank tests of a trend with size, and of a hump, a dip or a narrow window of detection."""
    if isinstance(rows, HitMissRows):
        value = square = rows.share
    else:
        order, value = np.argsort(rows.signal), np.empty(len(rows.signal))
        value[order] = _ranks(rows.signal[order], rows.weight[order])
        square = value**2
    mean = np.average(value, weights=rows.weight)
    deviation = np.sqrt(np.average(square, weights=rows.weight) - mean**2)
    root = np.sqrt(rows.bin_weight)
    rank = 2 * _ranks(rows.bin_position, rows.bin_weight) - 1
    terms = np.polynomial.legendre.legvander(rank, min(8, len(rank) - 1))
    basis, signs = np.linalg.qr(terms * root[:, None])
    excess = rows.binned(rows.weight * (value - mean)) / (root * deviation)
    scores = (np.sign(np.diag(signs)) * (excess @ basis))[1:]
    tested = np.minimum([3, 8], len(scores))
    varies = chdtrc(tested, np.cumsum(scores**2)[tested - 1]).min() < _BEND_P_VALUE
    humped = len(scores) > 1 and abs(scores[1]) > abs(scores[0]) / 2 + _TREND
    if scores[0] < -_TREND and not humped:
        return "falling"
    return "varying" if varies or scores[0] > _TREND else "flat"


def changes_shape(fit: LocationScale) -> bool:
    """Whether the standardised residuals have different laws at different sizes.

    Pearson's test on a table of size groups by residual classes. It is cautious, since the trend
    and the spread are fitted.
    """
    cuts = fit.scatter.quantile(_CLASS_PROBITS)
    lowest, highest = (fit.standardised(fit.rows.position, end) for end in fit.rows.limits)
    weight = fit.rows.weight * ((lowest < cuts[0]) & (cuts[-1] < highest))
    groups, classes = int(min(12, weight.sum() // _GROUP_FLAWS)), len(cuts) + 1
    if groups < 2:
        return False
    group = np.minimum(np.cumsum(weight) / weight.sum() * groups, groups - 1).astype(int)
    cell = group * classes + np.searchsorted(cuts, fit.residual)
    seen = np.bincount(cell, weight, groups * classes).reshape(groups, classes)
    expected = np.outer(seen.sum(1), seen.sum(0)) / seen.sum()
    statistic = ((seen - expected) ** 2 / np.maximum(expected, 1)).sum()
    return bool(chdtrc((groups - 1) * (classes - 1), statistic) < _BEND_P_VALUE)


def overstates_hits(rows: HitMissRows, pod: Floats) -> bool:
    """Whether some run of sizes has clearly fewer hits than `pod`, given at each row, predicts."""
    totals = np.cumsum(rows.binned(rows.weight * np.array([np.ones(len(pod)), rows.share, pod])), 1)
    edges = np.unique(np.searchsorted(totals[0], np.linspace(0, totals[0, -1], 17)[1:-1]))
    totals = np.c_[np.zeros(3), totals[:, np.union1d(edges, totals.shape[1] - 1)]]
    start, end = np.triu_indices(totals.shape[1], 1)
    trials, hits, expected = totals[:, end] - totals[:, start]
    seen, predicted = (hits / trials).clip(0, 1), (expected / trials).clip(1e-9, 1 - 1e-9)
    deviance = 2 * trials * (rel_entr(seen, predicted) + rel_entr(1 - seen, 1 - predicted))
    return bool(np.any((predicted - seen > _EXCESS_POD) & (deviance > _EXCESS_ERRORS**2)))
