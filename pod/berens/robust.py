"""The posterior behind the robust bound: the flexible model, fitted to a Berens fit's rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.pod.berens.band import Band, band_positions
from ndtstats.pod.berens.expected import condensed
from ndtstats.pod.berens.fit import Fit
from ndtstats.pod.berens.flexible import USUAL_FLAWS, Flexible
from ndtstats.pod.berens.posterior import sample
from ndtstats.results import Check

# A hint of a ceiling is enough to allow for one, as it may lie under the wanted POD.
_HINT = 0.05


def robust_posterior(
    fit: Fit,
    seed: int,
    model: Flexible | None = None,
    *,
    checks: Sequence[Check] = (),
    draws: int | None = None,
) -> tuple[Flexible, Floats, Floats]:
    """The model, parameter sets and their weights. `model` is the flexible one by default."""
    model = model or Flexible.of(fit.model, fit.rows)
    if any(each.name == "ceiling" and (each.p_value or 0) < _HINT for each in checks):
        model = replace(model, plateaus=((0, 0), (0, 1)))
    rows = condensed(fit)
    # The flexible model is not the truth either, and its own error does not shrink with more
    # flaws. So the posterior is widened, by a power that still lets it close in.
    power = np.clip((USUAL_FLAWS / model.flaws) ** 0.25, 0.3, 1) if model.doubts.law else 1
    # More rows make the posterior nearer normal, so that fewer draws do.
    draws = draws or int(np.clip(100_000 // len(rows.x), 720, 1600))
    found = sample(
        lambda theta: power * model.log_posterior(theta, rows), model.start(fit.theta), draws, seed
    )
    return model, found.theta, found.weight


def robust_band(fit: Fit, seed: int, checks: Sequence[Check]) -> Band:
    model, theta, weight = robust_posterior(fit, seed, checks=checks)
    fine = np.linspace(*model.ends, 1001)
    x = band_positions(fine, fit.model.level(fit.theta, fine)[0])
    with np.errstate(all="ignore"):
        return Band.of(x, model.level(theta, x), weight)
