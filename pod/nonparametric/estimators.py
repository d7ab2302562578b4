"""The kernel and quantile estimators."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import check_positive
from ndtstats.errors import InputError
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.nonparametric.assemble import assemble, choose_bound
from ndtstats.pod.nonparametric.fitting import fit_hits, fit_signals
from ndtstats.pod.nonparametric.rows import SizeAxis
from ndtstats.pod.observations import (
    HitMissData,
    Observations,
    SignalData,
    hit_miss_data,
    signal_data,
    size_axis,
)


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
    if isinstance(data, HitMissData):
        fitted = fit_hits(data, axis, unit, width)
    else:
        fitted = fit_signals(data, axis, unit, signal_scale, width)
    fitted = fitted.noting({"flaws": data.flaw_count, "monotone": monotone})
    return assemble(fitted, axis, choice, estimator="kernel", unit=unit, monotone=monotone)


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
    fitted = fit_signals(data, axis, unit, signal_scale, quantiles=True)
    fitted = fitted.noting({"flaws": data.flaw_count})
    return assemble(fitted, axis, choice, estimator="quantile", unit=unit)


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
        signals = signal_data(size, signal, threshold=threshold, flaw_id=flaw_id, **censoring)
        outcomes = np.array_equal(signals.signal, signals.signal >= signals.threshold)
        if not outcomes or signals.censored.any():
            return signals
    for name, value in censoring.items():
        if threshold is None and value is not None:
            raise InputError(f"{name} applies to signals. Give a threshold, or leave it out.")
    try:
        return hit_miss_data(size, signal, trials=trials, flaw_id=flaw_id)
    except InputError as error:
        if trials is None and str(error).startswith("hit["):
            raise InputError(f"{error} If these are signals, give a threshold.") from None
        raise


def _axis(data: Observations, size_scale: str) -> SizeAxis:
    size_axis(data.size, size_scale)  # Refuses an unknown scale, or a size that it cannot take.
    return SizeAxis(size_scale, data.size_range)
