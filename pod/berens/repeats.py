"""How much repeated inspections of the same flaws are worth."""

import numpy as np

from ndtstats.arguments import Ints
from ndtstats.pod.berens.fit import Fit, flaw_sums


def repeats_per_flaw(fit: Fit, flaw: Ints) -> float:
    """The handbook's factor: it takes the repeats as copies, which add nothing."""
    counts = np.bincount(flaw[fit.rows.origin], fit.rows.weight)
    return float((counts**2).sum() / counts.sum())


def design_effect(fit: Fit, flaw: Ints) -> float:
    """The factor by which the correlation within flaws inflates the variance of the fit.

    It compares the scatter of the scores summed by flaw with their scatter taken one by one.
    """
    rows = fit.rows
    residual = fit.model.terms(fit.theta[None], rows).first[0]
    centre = np.average(rows.x, weights=rows.weight * residual**2)
    scores = np.array([residual, residual * (rows.x - centre)])
    together = (flaw_sums(scores * rows.weight, flaw[rows.origin]) ** 2).sum(1)
    apart = scores**2 @ rows.weight
    flaws = int(flaw.max()) + 1
    # The fitted line absorbs two flaws' worth of the scatter.
    ratio = (together / apart).max() * flaws / max(flaws - 2, 1)
    return float(np.clip(ratio, 1, repeats_per_flaw(fit, flaw)))
