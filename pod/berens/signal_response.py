"""Berens's signal-response (â versus a) estimator."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.berens.assemble import assemble, line_in_size_units
from ndtstats.pod.berens.factors import Factors
from ndtstats.pod.berens.fit import Fit, fit_model
from ndtstats.pod.berens.laws import LAWS
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.problem import BoundChoice, Problem
from ndtstats.pod.berens.rows import Axis, Rows
from ndtstats.pod.berens.signal_rows import SignalAxis, censoring_limits, least_squares_start
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.groups import fit_groups
from ndtstats.pod.messages import HEAVY_CENSORING
from ndtstats.pod.observations import SIGNAL_SCALES, SignalData, require_measured, signal_data
from ndtstats.results import Caveat


@checked
def fit_signal_response(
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
    finds_only: bool = False,
    group: ArrayLike | None = None,
    covariate: Any = None,
    at: Mapping[str, Any] | None = None,
    residuals: str = "normal",
    variance: str = "constant",
    bound: str = "robust",
    resamples: int | None = None,
    seed: int = 0,
    unit: str | None = None,
) -> PodCurve:
    """Regress signal on size by maximum likelihood; POD is the chance of reaching `threshold`.

    Args:
        size: The true size of each flaw.
        signal: Its signal. Several columns are repeated inspections of the same flaws.
        threshold: A signal at or above it is a detection.
        size_scale: "log" or "linear": the scale on which the signal rises along a line.
        signal_scale: "log", "linear" or "boxcox".
        left_censor: The noise floor: a signal at or under it is known only to be that small.
        right_censor: The saturation level: a signal at or over it is known only to be that large.
        censored: Marks single signals: -1 for "at most", 1 for "at least", 0 for measured.
        flaw_id: Rows that share a label are repeated inspections of one flaw.
        finds_only: The data list only the flaws that were found: use truncated regression.
        group: A label a row: the specimen, panel, inspector or growing crack. The curve is then
            for a flaw in a new group.
        covariate: Factors besides size, by name: a column of numbers or labels for each.
        at: The factors' values that the curve is for, by name: a number or a label; or a list, a
            law or labels' shares to average over. Others are averaged over their columns.
        residuals: "normal", "logistic", "student", "left-skewed" or "right-skewed".
        variance: "constant", or "changing" with size.
        bound: "robust" allows for doubt about the model's shape. "calibrated", "handbook",
            "wald", "likelihood-ratio" and "bootstrap" take the shape as right.
        resamples: Of the bootstrap; 2,000 by default.
        seed: Of the random numbers behind the bound.
        unit: Of the sizes, such as "mm".

    Returns:
        The curve, with `a50`, `a90`, `a90_95`, its `checks` and its `warnings`.

    Example:
        The signal equals the size but for scatter, so a50 is the threshold.

        >>> from ndtstats.pod import fit_signal_response
        >>> size, signal = [1, 1, 2, 2, 4, 4], [0.8, 1.25, 1.6, 2.5, 3.2, 5]
        >>> round(fit_signal_response(size, signal, threshold=1.5).a50, 6)
        1.5
    """
    choice = BoundChoice(bound, resamples, seed)
    parameters = ["level", "slope", "precision"]
    if check_choice("signal_scale", signal_scale, SIGNAL_SCALES) == "boxcox":
        parameters.append("power")
    if check_choice("variance", variance, ("constant", "changing")) == "changing":
        parameters.append("spread")
    data = signal_data(
        size,
        signal,
        threshold=threshold,
        left_censor=left_censor,
        right_censor=right_censor,
        censored=censored,
        flaw_id=flaw_id,
    )
    axis = Axis.of(data.size, size_scale)
    x = axis.position(data.size)
    factors = Factors.of(covariate, at, x, np.size(size))
    parameters += factors.parameters if factors else ()
    require_measured(
        data.censored, len(parameters) + 2, "Check the censoring limits, or fit hit/miss outcomes."
    )
    signal_axis = SignalAxis.of(data.signal, signal_scale, data.threshold)
    rows = Rows.of(
        x, signal_axis.value(data.signal), data.censored, factors.columns if factors else None
    )
    law = check_choice("residuals", residuals, LAWS)
    model = Model(law, tuple(parameters), censoring_limits(rows))
    start = least_squares_start(model, rows)
    fit = _fit_to_finds(model, rows, start) if finds_only else fit_model(model, rows, start)
    jacobian = signal_axis.log_jacobian(data.signal[data.censored == 0])
    details = {
        "data": "signal",
        "signal_scale": signal_scale,
        "threshold": data.threshold,
        "residuals": residuals,
        "variance": variance,
        **_regression(fit, axis, signal_axis),
        "left_censored": np.count_nonzero(data.censored < 0),
        "right_censored": np.count_nonzero(data.censored > 0),
        "log_likelihood": fit.log_likelihood + jacobian,
        "finds_only": finds_only,
        "no_misses": not (finds_only or data.missed.any()),
    }
    problem = Problem(
        data=data,
        axis=axis,
        rows=fit.rows,
        fit=fit,
        estimate=fit.theta,
        choice=choice,
        factors=factors,
        unit=unit,
        details=details,
        warnings=_cautions(data, finds_only) + (factors.warnings(x) if factors else []),
        signal_unit=signal_axis.spread,
    )
    return assemble(problem) if group is None else fit_groups(problem, group)


def _fit_to_finds(model: Model, rows: Rows, start: Floats) -> Fit:
    """The list starts at the threshold, or at its weakest signal if that is lower."""
    if (rows.side < 0).any():
        raise InputError(
            "finds_only says that misses are not listed, but some signals are censored on the "
            "left, as misses are. Leave out finds_only, or those rows."
        )
    listed = rows.truncated(min(rows.value.min(), 0.0))
    with suppress(NoEstimateError):
        fit = fit_model(model, listed, start)
        if fit.theta[2] > 1e-2 * start[2]:
            return fit
    raise NoEstimateError(
        "These finds cannot show how many flaws were missed: their signals crowd against the "
        "threshold at every size. Add larger flaws, or run a trial that records its misses."
    )


def _regression(fit: Fit, axis: Axis, signal_axis: SignalAxis) -> dict[str, Any]:
    """The line and its scatter on the user's axes; Box-Cox transforms signal / threshold."""
    named = dict(zip(fit.model.parameters, fit.theta.tolist(), strict=True))
    scatter = signal_axis.spread / named["precision"]
    line = line_in_size_units(axis, fit.theta * scatter)
    if signal_axis.scale != "boxcox":
        threshold = signal_axis.threshold
        line["intercept"] += threshold if signal_axis.scale == "linear" else np.log(threshold)
    extras = {"scatter": scatter}
    if "spread" in named:
        extras |= {"scatter_growth": named["spread"] / axis.spread, "scatter_at": axis.centre}
    if "power" in named:
        power = fit.model.parameters.index("power")
        extras |= {"power": named["power"], "power_error": np.sqrt(fit.covariance[power, power])}
    return line | extras


def _cautions(data: SignalData, finds_only: bool) -> list[str]:
    cautions: list[str] = []
    censored, total = np.count_nonzero(data.censored), len(data.censored)
    if censored > HEAVY_CENSORING * total:
        cautions.append(
            f"{censored} of {total} signals are censored, so the fit leans on the model more than "
            "on the data. Compare it with a hit/miss fit."
        )
    left, right = data.signal[data.censored < 0], data.signal[data.censored > 0]
    if (left > data.threshold).any() or (right < data.threshold).any():
        cautions.append(
            f"The threshold ({data.threshold:g}) lies beyond a censoring limit, where signals were "
            "not measured, so POD is extrapolated from the model. Check the threshold and limits."
        )
    elif data.signal.max() < data.threshold:
        cautions.append(
            f"Every signal is below the threshold ({data.threshold:g}): the data are all "
            "misses, and POD is extrapolated from the model. Check the threshold's unit."
        )
    if finds_only:
        text = (
            "POD is inferred from finds only, so it rests on the law of signals too weak to be "
            "listed. Confirm it by a trial that records its misses."
        )
        cautions.append(Caveat(text, "unsafe"))
        if data.missed.any():
            cautions.append(
                f"{data.missed.sum():,} of the finds are under the threshold, so the list is taken "
                f"to hold every signal from {data.signal.min():g} up."
            )
    elif not data.missed.any():
        text = (
            f"There is no bound: no signal is under the threshold ({data.threshold:g}), so the "
            "data are all hits, and POD is extrapolated from the model. If the list holds only "
            "the flaws that were found, this curve is far too optimistic: use --finds-only, or "
            "the key `finds_only`. Otherwise check the threshold's unit, or add smaller flaws."
        )
        cautions.append(Caveat(text, "unsafe", "Fit as finds only", {"finds_only": True}))
    return cautions + data.pile_up_warnings()
