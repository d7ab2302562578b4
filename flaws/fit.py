"""From inspected zones and a prior to the posterior."""

from collections.abc import Sequence
from dataclasses import replace

from ndtstats.arguments import check_choice, check_count, check_positive
from ndtstats.errors import InputError
from ndtstats.flaws.existence import missing_moments, require_proper
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.posterior import FlawPosterior
from ndtstats.flaws.prior import FlawPrior
from ndtstats.flaws.quadrature import Quadrature, Solution, require_converged
from ndtstats.flaws.size_grid import size_grid
from ndtstats.flaws.zone import SmallIndications, Zone


def fit_flaws(
    zones,
    prior,
    *,
    critical_size=None,
    curve_draws=200,
    seed=0,
    likelihood="exact",
    small_indications=None,
):
    zones = (zones,) if isinstance(zones, Zone) else tuple(zones)
    model = FlawModel(
        zones=zones,
        prior=prior,
        critical_size=critical_size,
        seed=seed,
        likelihood=likelihood,
        small_indications=small_indications,
        curve_draws=curve_draws if any(z.curve.uncertain for z in zones) else 0,
    )
    require_proper(model)
    q = Quadrature(model, missing_moments(model))
    s = q.at_estimate()
    if model.curve_draws:
        s = q.over_draws()
    require_converged(s)
    return FlawPosterior(
        engine="quadrature",
        error=max(s.errors.values()),
        log_evidence=s.log_evidence,
        model=model,
        moments=s.moments,
        blocks=s.blocks,
        grid=size_grid(model, (), q._rule.level),
    )
