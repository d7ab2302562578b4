"""Signals where there is no flaw, and the false calls that they cause."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.arguments import as_vector, check_choice, check_number, check_probability
from ndtstats.checked import checked
from ndtstats.pod.berens.bounds import InvertedTest
from ndtstats.pod.berens.checks import LEVEL
from ndtstats.pod.berens.fit import fit_model
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.rows import Rows
from ndtstats.pod.berens.score_tests import ScoreTests
from ndtstats.pod.berens.signal_rows import SignalAxis, censoring_limits, least_squares_start
from ndtstats.pod.berens.signed_root import calibrated_root
from ndtstats.pod.binomial import FalseCallRate, false_call_rate
from ndtstats.pod.observations import censor, require_measured
from ndtstats.units import quantity

# Each law of noise is a scatter law on a signal scale.
_LAWS = {
    "normal": ("normal", "linear"),
    "lognormal": ("normal", "log"),
    "weibull": ("left-skewed", "log"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Noise(FalseCallRate):
    """The chance of a false call, from signals recorded where there is no flaw.

    Attributes:
        law: The law fitted to the noise.
        count: The readings.
        location: The mean of the noise or of its logarithm; for Weibull noise, ln(scale).
        scale: The standard deviation of the same; for Weibull noise, 1 / shape.
        threshold: The signal that counts as a find.
        exceedances: The readings at or above it.

    Example:
        >>> from ndtstats.pod import fit_noise
        >>> fit_noise([1, 3] * 10, threshold=3, law="normal").exceedances
        10
    """

    law: str
    count: int
    location: float
    scale: float
    threshold: float
    exceedances: int

    def facts(self) -> list[tuple[str, str]]:
        law = f"{self.law}, location {quantity(self.location)}, scale {quantity(self.scale)}"
        return [
            *super().facts(),
            ("noise", law),
            ("at or above the threshold", f"{self.exceedances} of {self.count}"),
        ]


@checked
def fit_noise(
    noise: ArrayLike,
    *,
    threshold: float,
    law: str = "normal",
    left_censor: float | None = None,
    censored: ArrayLike | None = None,
    confidence: float = 0.95,
) -> Noise:
    """The chance that noise reaches `threshold`, from a law fitted by maximum likelihood.

    Args:
        noise: Signals recorded where there is no flaw.
        threshold: The signal that counts as a find.
        law: "normal", "lognormal" or "weibull".
        left_censor: Readings at or under it were not measured.
        censored: Marks single readings, -1 for "at most" and 1 for "at least".
        confidence: Of the upper bound.

    Returns:
        The false-call probability, its upper bound and the fitted law.

    Example:
        >>> from ndtstats.pod import fit_noise
        >>> round(fit_noise([1, 3] * 10, threshold=4, law="normal").probability, 4)  # 1 - Φ(2)
        0.0228
    """
    scatter, scale = _LAWS[check_choice("law", law, _LAWS)]
    threshold = check_number("threshold", threshold)
    confidence = check_probability("confidence", confidence)
    values, sides = censor(as_vector("noise", noise), censored, left_censor, None)
    require_measured(sides, 4, "Record more noise above the limit, or count false calls instead.")
    axis = SignalAxis.of(values, scale, threshold)
    rows = Rows.of(np.zeros(len(values)), axis.value(values), sides)
    model = Model(scatter, ("level", "precision"), censoring_limits(rows))
    fit = fit_model(model, rows, least_squares_start(model, rows))
    bound = InvertedTest(model, fit.theta, fit.covariance, calibrated_root(fit), special.ndtri)
    upper = float(model.law.pod(bound.solve(np.zeros(1), -special.ndtri(confidence)))[0])
    exceedances = int(np.count_nonzero((values >= threshold) & (sides >= 0)))
    with np.errstate(all="ignore"):
        p_value = ScoreTests(fit).residual_law()
    # The counted calls need no law, so they overrule one whose tail is too thin.
    at_least = 1 - false_call_rate(len(values) - exceedances, len(values), confidence=0.99).upper
    cautions = []
    if (p_value is not None and p_value < LEVEL) or at_least > upper:
        cautions.append(
            f"The noise does not follow a {law} law, so the false-call probability may be far off. "
            f"Try another of: {', '.join(_LAWS)}."
        )
    level, precision = fit.theta
    origin = threshold if scale == "linear" else np.log(threshold)
    return Noise(
        probability=float(model.law.pod(fit.theta[:1])[0]),
        upper=upper,
        confidence=confidence,
        law=law,
        count=len(values),
        location=float(origin + axis.spread * level / precision),
        scale=float(axis.spread / precision),
        threshold=threshold,
        exceedances=exceedances,
        warnings=tuple(cautions),
    )
