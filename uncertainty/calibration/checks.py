"""Whether a straight line and extra scatter are enough to join simulation and measurement."""

import numpy as np
from scipy.special import chdtr, stdtr

from ndtstats.arguments import Floats
from ndtstats.results import Check
from ndtstats.uncertainty.calibration.correction import Correction, Measurements

_LEVEL = 0.05


def calibration_checks(data: Measurements, correction: Correction, held: bool) -> tuple[Check, ...]:
    """`held` says that the gain was given, not estimated."""
    exact = data.censored == 0
    mean, variance = data.mean.mean(axis=0)[exact], data.variance.mean(axis=0)[exact]
    gain = float(np.median(correction.gain))
    simulated = gain**2 * variance
    total = simulated + np.median(correction.scatter) ** 2 + 1e-100
    gaps, weight = data.signal[exact] - gain * mean, data.weight[exact]
    powers = np.vander((mean - mean.mean()) / (mean.std() or 1), 2 if held else 3, increasing=True)
    freedom = weight.sum() - powers.shape[1]
    # With signals censored, those left are a biased sample.
    if freedom < 2 or exact.mean() < 0.8 or np.linalg.matrix_rank(powers) < powers.shape[1]:
        verdict = "Too few exact measurements, at too few sizes, to test the correction."
        return (Check("Form of the calibration", None, verdict, "Measure more flaws."),)
    bent, straight = (_squares(basis, gaps, weight / total) for basis in (powers, powers[:, :-1]))
    score = np.sqrt(max(straight - bent, 0) * freedom / max(bent, 1e-12))
    alone = _squares(powers[:, :-1], gaps, weight / np.maximum(simulated, 1e-12 * total))
    return (
        _form_check(float(2 * stdtr(freedom, -score)), held),
        _scatter_check(float(chdtr(freedom + 1, alone))),
    )


def _squares(basis: Floats, values: Floats, weights: Floats) -> float:
    root = np.sqrt(weights)
    fitted = basis @ np.linalg.lstsq(basis * root[:, None], values * root, rcond=None)[0]
    return float((values - fitted) ** 2 @ weights)


def _form_check(p_value: float, held: bool) -> Check:
    name = "Form of the calibration"
    if p_value >= _LEVEL:
        verdict = "The measured signals follow the corrected simulation across their sizes."
        return Check(name, True, verdict, p_value=p_value)
    verdict = "The measured signals drift from the corrected simulation with size."
    remedy = "Let the gain be estimated" if held else "Try the other signal scale"
    return Check(name, False, verdict, f"{remedy}, or mend the model.", p_value)


def _scatter_check(p_value: float) -> Check:
    name = "Simulated scatter"
    if p_value >= _LEVEL:
        verdict = "The simulation scatters no more than the measurements."
        return Check(name, True, verdict, p_value=p_value)
    verdict = "The simulation scatters more than the measurements; calibration only adds scatter."
    next_step = (
        "Confirm the parameters' laws. If the measurements were made under steadier conditions "
        "than in service, they may not show all the extra scatter."
    )
    return Check(name, False, verdict, next_step, p_value)
