"""The kernel and quantile estimators."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import check_positive
from ndtstats.checked import checked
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
from ndtstats.pod.observed import tally


@checked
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

    Args:
        size: The size of each flaw.
        signal: Its signal; or with no `threshold`, its hits. Repeats may be further columns.
        threshold: The signal that counts as a find.
        trials: The flaws behind each row, if the hits are counts.
        size_scale: "log" or "linear".
        signal_scale: "log" or "linear".
        left_censor: The noise floor: signals at or under it were not measured.
        right_censor: The saturation level: signals at or over it were not measured.
        censored: Marks single signals, -1 for "at most" and 1 for "at least".
        flaw_id: A label a row. Rows that share one are repeats on one flaw.
        monotone: Let POD only rise with size.
        bandwidth: The kernel's standard deviation on the size scale; by default from the data.
        bound: "calibrated" (which "robust" also names, as no shape is assumed) or "bootstrap".
        resamples: The plausible curves to keep; 499 by default.
        seed: Fixes them.
        unit: Of the sizes.

    Returns:
        The curve, with its bound and its warnings.

    Example:
        >>> import numpy as np
        >>> from ndtstats.pod import fit_kernel
        >>> size = np.geomspace(0.5, 8, 1000)
        >>> signal = size * np.random.default_rng(1).lognormal(0, 0.2, 1000)
        >>> round(fit_kernel(size, signal, threshold=2).a90, 1)  # 2 exp(1.28 × 0.2)
        2.6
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
    fitted = fitted.noting(_counted(data, axis) | {"monotone": monotone})
    return assemble(fitted, axis, choice, estimator="kernel", unit=unit, monotone=monotone)


@checked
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

    Args:
        size: The size of each flaw.
        signal: Its signal. Repeats may be further columns.
        threshold: The signal that counts as a find.
        size_scale: "log" or "linear".
        signal_scale: "log" or "linear".
        left_censor: The noise floor: signals at or under it were not measured.
        right_censor: The saturation level: signals at or over it were not measured.
        censored: Marks single signals, -1 for "at most" and 1 for "at least".
        flaw_id: A label a row. Rows that share one are repeats on one flaw.
        bound: "calibrated" (which "robust" also names, as no shape is assumed) or "bootstrap".
        resamples: The plausible curves to keep; 499 by default.
        seed: Fixes them.
        unit: Of the sizes.

    Returns:
        The curve, with its bound and its warnings.

    Example:
        >>> import numpy as np
        >>> from ndtstats.pod import fit_quantile
        >>> size = np.geomspace(0.5, 8, 1000)
        >>> signal = size * np.random.default_rng(1).lognormal(0, 0.2, 1000)
        >>> round(fit_quantile(size, signal, threshold=2).a90, 1)  # 2 exp(1.28 × 0.2)
        2.6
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
    fitted = fitted.noting(_counted(data, axis))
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


def _counted(data: HitMissData | SignalData, axis: SizeAxis) -> dict[str, Any]:
    return {"flaws": data.flaw_count, "observed": tally(data, axis.position(data.size))}


def _axis(data: Observations, size_scale: str) -> SizeAxis:
    size_axis(data.size, size_scale)  # Refuses an unknown scale, or a size that it cannot take.
    return SizeAxis(size_scale, data.size_range)
