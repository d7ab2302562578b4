"""A signal fit seen on the user's axes: its bands, and the residuals behind a Q-Q plot."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints, generator
from ndtstats.pod.berens.laws import LAWS
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.observations import size_axis


def _mean_and_scatter(curve: PodCurve, size: Floats) -> tuple[Floats, Floats]:
    fit = curve.details
    x = size_axis(size, fit["size_scale"])
    growth = fit.get("scatter_growth", 0.0) * (x - fit.get("scatter_at", 0.0))
    scatter = fit["scatter"] * np.exp(growth)
    return fit["intercept"] + fit["slope"] * x, scatter


def signal_quantile(curve: PodCurve, size: Floats, share: float) -> Floats:
    """The signal that this share of flaws of each size stay under."""
    fit = curve.details
    mean, scatter = _mean_and_scatter(curve, size)
    value = mean + scatter * LAWS[fit["residuals"]].quantile(share)
    if fit["signal_scale"] == "boxcox":
        return fit["threshold"] * special.inv_boxcox(value, fit["power"])
    return np.exp(value) if fit["signal_scale"] == "log" else value


def standardised_residuals(
    curve: PodCurve,
    size: Floats,
    signal: Floats,
    censored: Ints,
    covariates: Mapping[str, Any] | None = None,
) -> Floats:
    """A censored signal gets a residual drawn from the fitted tail in which it lies, so that all
    together follow the fitted law when the model is right."""
    fit, law = curve.details, LAWS[curve.details["residuals"]]
    if fit["signal_scale"] == "boxcox":
        value = special.boxcox(signal / fit["threshold"], fit["power"])
    else:
        value = np.log(signal) if fit["signal_scale"] == "log" else signal
    mean, scatter = _mean_and_scatter(curve, size)
    for effect in fit.get("effects", ()) if covariates else ():
        column = np.asarray((covariates or {})[effect["factor"]])
        column = column if effect["level"] is None else column.astype(str) == effect["level"]
        mean = mean + effect["estimate"] * (column.astype(float) - effect["centre"])
    z = (value - mean) / scatter
    share = generator(0).uniform(size=len(z))
    with np.errstate(all="ignore"):
        below = law.quantile(share * np.exp(law.log_cdf(z)[0]))
        above = law.upper_quantile(share * np.exp(law.log_sf(z)[0]))
    drawn = np.select([censored < 0, censored > 0], [below, above], z)
    return np.where(np.isfinite(drawn), drawn, z)
