"""The maximum-likelihood estimate where one exists, and otherwise the reason why not."""

import math

import numpy as np

from ndtstats.errors import NoEstimateError
from ndtstats.reliability.ageing.forms import AgeingData, InspectionCounts
from ndtstats.reliability.ageing.laws import Law
from ndtstats.reliability.ageing.likelihood import (
    CensoredLikelihood,
    DetectedLikelihood,
    Likelihood,
)
from ndtstats.reliability.ageing.profile import LOG_SHAPE_LIMITS, Summit
from ndtstats.reliability.ageing.records import Records, merged, records_of

NO_FAILURES = (
    "No failures were found, so there is nothing to estimate a lifetime law or a trend from. "
    "Inspect more units, or after longer times."
)
ALL_FAILED = (
    "Every unit had failed by its inspection, so the data do not show how long units last. "
    "Inspect sooner."
)
EQUAL_PERIODS = (
    "All inspection periods are equal, so the data give the chance of failure at one time, and "
    "nothing on ageing. Inspect after periods of different lengths; or, if maintenance leaves "
    "units as bad as old, say so and give their ages as the time."
)
FALLING = (
    "The share of failed units does not grow with time, or too little for any lifetime law: this "
    "is a falling rate, not ageing. Check the data for early failures or mixed populations."
)
UNBOUNDED = (
    "The failures do not overlap the survivors in time (none came before some age, or all had by "
    "it, once any missed ones are allowed for), so the likelihood keeps growing as the law "
    "steepens. Inspect more units, or at other times."
)
TOO_MANY_FOUND = (
    "More failures were found than the chance of detection allows, even if all units had failed. "
    "Check `detection`."
)
_STEEPEST_PEAK = 1e3


def likelihood_of(data: AgeingData, law: Law, chance: float | None = None) -> Likelihood:
    """At the estimated chance of detection, unless another `chance` is given."""
    records = records_of(data)
    require_information(records)
    if isinstance(data, InspectionCounts) and not data.detection.perfect:
        return DetectedLikelihood(law, records, merged(data), chance or data.detection.probability)
    return CensoredLikelihood(law, records)


def require_information(records: Records) -> None:
    """Refuse the data on which no method can say anything of the shape."""
    lower, upper, _, entry = records
    if np.isinf(upper).all():
        raise NoEstimateError(NO_FAILURES)
    if (lower == entry).all():
        raise NoEstimateError(ALL_FAILED)
    times = np.concatenate([lower[lower > entry], upper[np.isfinite(upper)]])
    if np.ptp(times) == 0 and np.ptp(entry) == 0 and (lower < upper).all():
        raise NoEstimateError(EQUAL_PERIODS)


def maximise(likelihood: Likelihood, near: Summit | None = None) -> Summit:
    records = likelihood.records
    if records.separated():
        raise NoEstimateError(UNBOUNDED)
    summit = Summit(likelihood, near.level, near.shape) if near else Summit(likelihood)
    if isinstance(likelihood, DetectedLikelihood) and near is None:
        summit = _highest_peak(summit)
    concave = isinstance(likelihood, CensoredLikelihood) and not records.entry.any()
    if not concave:
        _require_peak(summit)
    if summit.log_shape == LOG_SHAPE_LIMITS[1]:
        raise NoEstimateError(UNBOUNDED)
    if summit.log_shape == LOG_SHAPE_LIMITS[0] or not abs(summit.log_time(0.0)) < 700:
        raise NoEstimateError(FALLING)
    return summit


def _highest_peak(summit: Summit) -> Summit:
    """Findings level off at the chance of detection, which can make a second peak."""
    level, shape = np.reshape(np.meshgrid(np.arange(-8, 10.0), np.geomspace(0.01, 40, 13)), (2, -1))
    heights = summit.likelihood.values(level, shape)
    best = heights.argmax()
    if heights[best] <= summit.height:
        return summit
    other = Summit(summit.likelihood, float(level[best]), float(shape[best]))
    return other if other.height > summit.height else summit


def _require_peak(summit: Summit) -> None:
    """Without concavity, the search may have stopped on a plateau."""
    floor = summit.height - 1e-7 - 1e-12 * abs(summit.height)
    if summit.likelihood.expansion(summit.level + 1, summit.shape).value > floor:
        raise NoEstimateError(TOO_MANY_FOUND)
    if summit.shape > _STEEPEST_PEAK:
        raise NoEstimateError(UNBOUNDED)
    if summit.ridge().at(math.log(2 * summit.shape + 1)).height > floor:
        raise NoEstimateError(UNBOUNDED)
    if summit.shape < 0.1 and summit.ridge().at(summit.log_shape - 1).height > floor:
        raise NoEstimateError(FALLING)
