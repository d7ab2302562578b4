"""The kernel and quantile estimators."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import check_choice, check_positive
from ndtstats.errors import InputError
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.messages import require_both_outcomes
from ndtstats.pod.nonparametric.assemble import assemble, choose_bound
from ndtstats.pod.nonparametric.local_logit import LocalLogit, fit_local_logit
from ndtstats.pod.nonparametric.location_scale import LocationScale, fit_location_scale
from ndtstats.pod.nonparametric.quantile_curves import fit_quantile_curves
from ndtstats.pod.nonparametric.repeats import fit_with_repeats
from ndtstats.pod.nonparametric.rows import SizeAxis, hit_miss_rows, signal_rows
from ndtstats.pod.nonparametric.screening import require_enough_flaws, require_enough_measured
from ndtstats.pod.observations import (
    HitMissData,
    Observations,
    SignalData,
    hit_miss_data,
    signal_data,
    size_axis,
)

_HEAVY_CENSORING = 0.7


def fit_kernel(
    size: ArrayLike,
    signal: ArrayLike,
    *,
    threshold: float | None = None,
    trials: ArrayLike | None = None,
    size_scale: str = "log",
    signal_scale: str = "log",
    left_censor: float | None = None,
    right_censor: float | None = None,
    censored: ArrayLike | None = None,
    flaw_id: ArrayLike | None = None,
    monotone: bool = False,
    bandwidth: float | None = None,
    bound: str = "calibrated",
    resamples: int | None = None,
    seed: int = 0,
    unit: str | None = None,
) -> PodCurve:
    """Kernel regression: a POD curve of any shape, which may fall again unless `monotone`.

    With no `threshold`, `signal` holds hits: 0 or 1, or counts out of `trials`. `bandwidth` is the
    Gaussian kernel's standard deviation on the size scale (so in ln size by default); left out,
    it is chosen from the data. Censoring and repeats are given as for `fit_signal_response`.
    """
    if not isinstance(monotone, bool | np.bool_):
        raise InputError(f"monotone must be True or False; received {monotone!r}.")
    censoring: dict[str, Any] = {
        "left_censor": left_censor,
        "right_censor": right_censor,
        "censored": censored,
    }
    data = _kernel_data(size, signal, threshold, trials, flaw_id, censoring)
    axis = _axis(data, size_scale)
    choice = choose_bound(bound, resamples, seed, len(data.size))
    width = None if bandwidth is None else check_positive("bandwidth", bandwidth) / axis.span
    fit: LocalLogit | LocationScale
    if isinstance(data, HitMissData):
        fit, details, warnings = _fit_hits(data, axis, width, unit)
        method = "A logistic line is fitted in a Gaussian window around each size."
    else:
        fit, details, warnings = _fit_signals(data, axis, signal_scale, width, unit)
        method = (
            "The signal's trend and spread are fitted robustly in Gaussian windows, and POD is "
            "the share of the residuals that would clear the threshold at each size."
        )
    details |= {
        "method": method + " The curve is then made monotone." * bool(monotone),
        "bandwidth": fit.bandwidth * axis.span,
        "monotone": monotone,
    }
    return assemble(
        fit,
        axis,
        choice,
        estimator="kernel",
        unit=unit,
        details=details,
        monotone=monotone,
        warnings=warnings,
    )


def fit_quantile(
    size: ArrayLike,
    signal: ArrayLike,
    *,
    threshold: float,
    size_scale: str = "log",
    signal_scale: str = "log",
    left_censor: float | None = None,
    right_censor: float | None = None,
    censored: ArrayLike | None = None,
    flaw_id: ArrayLike | None = None,
    bound: str = "calibrated",
    resamples: int | None = None,
    seed: int = 0,
    unit: str | None = None,
) -> PodCurve:
    """Quantile regression of signal on size, which outliers and changing variance do not mislead.

    The quantiles are straight lines on the chosen scales, or splines where the data bend.
    Censoring and repeats are given as for `fit_signal_response`.
    """
    data = signal_data(
        size,
        signal,
        threshold=threshold,
        left_censor=left_censor,
        right_censor=right_censor,
        censored=censored,
        flaw_id=flaw_id,
    )
    axis = _axis(data, size_scale)
    choice = choose_bound(bound, resamples, seed, len(data.size))
    pilot, details, warnings = _fit_signals(data, axis, signal_scale, None, unit)
    fit = fit_quantile_curves(pilot)
    shape = "straight lines" if fit.terms == 2 else f"natural splines of {fit.terms} terms"
    details |= {
        "method": f"{len(fit.levels)} quantiles of the signal are fitted as {shape} and sorted so "
        "that they do not cross. POD is the share of them that clear the threshold.",
        "levels": fit.levels,
        "terms": fit.terms,
    }
    return assemble(
        fit, axis, choice, estimator="quantile", unit=unit, details=details, warnings=warnings
    )


def _kernel_data(
    size: ArrayLike,
    signal: ArrayLike,
    threshold: float | None,
    trials: ArrayLike | None,
    flaw_id: ArrayLike | None,
    censoring: dict[str, Any],
) -> HitMissData | SignalData:
    if threshold is not None:
        if trials is not None:
            raise InputError("trials go with hits, and a threshold with signals. Leave one out.")
        return signal_data(size, signal, threshold=threshold, flaw_id=flaw_id, **censoring)
    for name, value in censoring.items():
        if value is not None:
            raise InputError(f"{name} applies to signals. Give a threshold, or leave it out.")
    try:
        data = hit_miss_data(size, signal, trials=trials, flaw_id=flaw_id)
    except InputError as error:
        if trials is None and str(error).startswith("hit["):
            raise InputError(f"{error} If these are signals, give a threshold.") from None
        raise
    if flaw_id is not None and data.flaw is None and data.trials.max() > 1:
        # A count for a named flaw is of repeats on that flaw.
        return replace(data, flaw=np.arange(len(data.size)))
    return data


def _axis(data: Observations, size_scale: str) -> SizeAxis:
    check_choice("size_scale", size_scale, ("log", "linear"))
    size_axis(data.size, size_scale)  # Refuses a size that the scale cannot take, by its row.
    return SizeAxis(size_scale, data.size_range)


def _fit_hits(
    data: HitMissData, axis: SizeAxis, bandwidth: float | None, unit: str | None
) -> tuple[LocalLogit, dict[str, Any], tuple[str, ...]]:
    require_both_outcomes(data.hits, data.trials, data.size, unit)
    rows = hit_miss_rows(data, axis)
    require_enough_flaws(rows)
    fit, correlation = fit_with_repeats(partial(fit_local_logit, bandwidth=bandwidth), rows)
    warnings = []
    if data.size[data.hits < data.trials].max() <= data.size[data.hits > 0].min():
        warnings.append(
            "The hits and misses are separated by size, so the estimate is close to a step, and "
            "a90 is too small. Rely on the bound, and add flaws where POD rises."
        )
    details = _counts(data, int(data.trials.sum()), fit.rows.weight.sum(), correlation)
    return fit, {"data": "hit/miss", **details}, tuple(warnings)


def _fit_signals(
    data: SignalData, axis: SizeAxis, signal_scale: str, bandwidth: float | None, unit: str | None
) -> tuple[LocationScale, dict[str, Any], tuple[str, ...]]:
    if signal_scale == "boxcox":
        raise InputError(
            "Box-Cox makes residuals Gaussian, which kernel and quantile regression do not need. "
            "Set the signal scale to log or linear."
        )
    check_choice("signal_scale", signal_scale, ("log", "linear"))
    rows = signal_rows(data, axis, signal_scale)
    require_enough_measured(rows)
    require_both_outcomes(1.0 * (rows.signal >= 0), rows.weight, data.size, unit)
    require_enough_flaws(rows)
    fit, correlation = fit_with_repeats(partial(fit_location_scale, bandwidth=bandwidth), rows)
    total, censored = len(rows.censored), np.count_nonzero(rows.censored)
    warnings = []
    if censored > _HEAVY_CENSORING * total:
        warnings.append(
            f"{censored} of {total} signals are censored, so few of them show the trend and the "
            "scatter. Compare the result with a hit/miss fit."
        )
    if not fit.converged:
        warnings.append(
            "The fit of the signal's trend and spread did not settle, so the curve is rough. Look "
            "for signals stuck on one value, declare them censored, or fit hit/miss outcomes."
        )
    details = {
        "data": "signal",
        "signal_scale": signal_scale,
        "threshold": data.threshold,
        "left_censored": np.count_nonzero(rows.censored < 0),
        "right_censored": np.count_nonzero(rows.censored > 0),
        **_counts(data, total, fit.rows.weight.sum(), correlation),
    }
    return fit, details, tuple(warnings)


def _counts(
    data: Observations, inspections: int, worth: float, correlation: float | None
) -> dict[str, Any]:
    counts = {
        "flaws": data.flaw_count,
        "inspections": inspections,
        "design_effect": inspections / worth,
    }
    return counts if correlation is None else counts | {"correlation": correlation}
