"""Plausible parameter sets: by bootstrap for that bound, and from the posterior for draws."""

import numpy as np

from ndtstats.arguments import Floats, Ints, generator
from ndtstats.errors import NoEstimateError
from ndtstats.pod.berens.fit import BLOCK, Fit, flaw_sums, refit
from ndtstats.pod.berens.flexible import Flexible
from ndtstats.pod.berens.separation import jeffreys_prior

_PROPOSAL_DEGREES = 5


def bootstrap(fit: Fit, flaw: Ints | None, resamples: int, seed: int) -> tuple[Floats, Floats]:
    """Refits on flaws drawn with replacement, and each flaw's influence on the parameters."""
    rows, rng = fit.rows, generator(seed)
    scores = fit.model.terms(fit.theta[None], rows).scores(rows)[0]
    if flaw is None:
        # A row of counts stands for that many flaws.
        unit = np.repeat(np.arange(len(rows.x)), rows.weight.astype(int))
        influence = fit.covariance @ scores[:, unit]
    else:
        unit = np.arange(flaw.max() + 1)
        influence = fit.covariance @ flaw_sums(scores * rows.weight, flaw[rows.origin])
    width = int(unit.max()) + 1
    batch = max(1, 64 * BLOCK // len(unit))
    refits, failures = [], 0
    for done in range(0, resamples, batch):
        count = min(batch, resamples - done)
        drawn = unit[rng.integers(len(unit), size=(count, len(unit)))]
        drawn += width * np.arange(count)[:, None]
        weight = np.bincount(drawn.ravel(), minlength=count * width).reshape(count, width)
        per_row = (
            weight.astype(float) if flaw is None else weight[:, flaw[rows.origin]] * rows.weight
        )
        found = refit(fit.model, rows, fit.theta, per_row, tolerance=1e-4)
        refits.append(found.theta)
        failures += int((~found.converged).sum())
    if failures > 0.01 * resamples:
        raise NoEstimateError(
            f"{failures} of {resamples} bootstrap fits did not converge. Use the calibrated bound."
        )
    return np.concatenate(refits), influence


def posterior_pool(fit: Fit) -> tuple[Floats, Floats]:
    """Parameter sets and their weights, under a prior whose quantiles act as confidence bounds.

    Normal draws about the estimate would be as optimistic as the Wald bound.
    """
    rng = generator(0)
    count, size = (20_000 if len(fit.rows.x) <= 300 else 4000), len(fit.theta)
    steps = rng.standard_normal((count, size))
    steps /= np.sqrt(rng.chisquare(_PROPOSAL_DEGREES, (count, 1)) / _PROPOSAL_DEGREES)
    theta = fit.theta + 1.1 * steps @ np.linalg.cholesky(fit.covariance).T
    proposal = -(_PROPOSAL_DEGREES + size) / 2 * np.log1p((steps**2).sum(1) / _PROPOSAL_DEGREES)
    batches = np.array_split(theta, min(count, 1 + count * len(fit.rows.x) // BLOCK))
    with np.errstate(all="ignore"):
        density = np.concatenate([_log_posterior(fit, batch) for batch in batches])
    log_weight = np.where(np.isfinite(density), density - proposal, -np.inf)
    weight = np.exp(log_weight - log_weight.max())
    return theta, weight / weight.sum()


def _log_posterior(fit: Fit, theta: Floats) -> Floats:
    model, rows = fit.model, fit.rows
    likelihood = model.terms(theta, rows).log_likelihood @ rows.weight
    if not model.has_signal:
        return likelihood + jeffreys_prior(model, rows, theta)[0]
    return likelihood + Flexible.of(model, rows, shaped=False).log_prior(theta)
