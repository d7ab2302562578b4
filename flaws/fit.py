"""From inspected zones and a prior to the posterior, with its caveats."""

from collections.abc import Sequence
from dataclasses import replace

from ndtstats.arguments import check_choice, check_count, check_positive
from ndtstats.errors import InputError
from ndtstats.flaws.engines import by_gibbs, by_quadrature
from ndtstats.flaws.extrapolation import extrapolation_warnings, outside_data
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.posterior import FlawPosterior
from ndtstats.flaws.predictive import failures, prior_checks, shape_check
from ndtstats.flaws.prior import FlawPrior
from ndtstats.flaws.zero_pod import check_findable
from ndtstats.flaws.zone import SmallIndications, Zone, shared_unit
from ndtstats.limits import check_limit

MAX_CURVE_DRAWS = 2000


def fit_flaws(
    zones: Zone | Sequence[Zone],
    prior: FlawPrior,
    *,
    critical_size: float | None = None,
    small_indications: SmallIndications | None = None,
    likelihood: str = "exact",
    engine: str = "quadrature",
    chains: int = 16,
    iterations: int = 4000,
    curve_draws: int = 200,
    seed: int = 0,
) -> FlawPosterior:
    """The number and sizes of flaws. Zones share one flaw density and one size law.

    The posteriors for `curve_draws` draws of any uncertain POD curve are averaged; 0 takes the
    curve at its estimate. `likelihood` "paper" is equation (3) of Celeux and others (1998).
    `chains` and `iterations` apply to the `engine` "gibbs".
    """
    zones = _checked_zones(zones)
    if not isinstance(prior, FlawPrior):
        raise InputError(f"prior must be a FlawPrior; received {type(prior).__name__}.")
    if small_indications is not None and not isinstance(small_indications, SmallIndications):
        raise InputError("small_indications must be a SmallIndications, or None.")
    check_choice("engine", engine, ("quadrature", "gibbs"))
    curve_draws = check_count("curve_draws", curve_draws)
    check_limit("curve_draws", curve_draws, MAX_CURVE_DRAWS, "A few hundred are enough.")
    model = FlawModel(
        zones=zones,
        prior=prior,
        small_indications=small_indications,
        likelihood=check_choice("likelihood", likelihood, ("exact", "paper")),
        critical_size=None
        if critical_size is None
        else check_positive("critical_size", critical_size),
        curve_draws=curve_draws if any(zone.curve.uncertain for zone in zones) else 0,
        seed=check_count("seed", seed),
    )
    cautions = check_findable(model)
    if engine == "gibbs":
        chains = check_count("chains", chains, minimum=2)
        posterior = by_gibbs(model, chains, check_count("iterations", iterations, minimum=100))
    else:
        posterior = by_quadrature(model)
    return _with_caveats(posterior, cautions)


def _checked_zones(zones: Zone | Sequence[Zone]) -> tuple[Zone, ...]:
    given = tuple(zones) if isinstance(zones, Sequence) else (zones,)
    if not given or not all(isinstance(zone, Zone) for zone in given):
        raise InputError("zones must be a Zone, or a list of one or more.")
    if len({zone.name for zone in given}) < len(given):
        raise InputError("Two zones have the same name. Give each its own `name`.")
    shared_unit(given)
    return given


def _with_caveats(posterior: FlawPosterior, cautions: list[str]) -> FlawPosterior:
    plain = posterior.at_estimate or posterior
    shares = outside_data(plain.model, plain.blocks)
    checks = prior_checks(plain.model) + shape_check(plain.model, posterior.mean("shape"))
    cautions += extrapolation_warnings(plain.model, shares)
    if plain.model.counts.mixed and not plain.mean("small_flaws"):
        cautions.append(
            "The POD curve is 0 at every size that could be measured under the threshold, so all "
            "small indications are taken as artefacts. Extend the curve to smaller sizes."
        )
    cautions += failures("The data conflict with the prior.", checks)
    return replace(
        posterior,
        outside_data=shares,
        prior_checks=tuple(checks),
        warnings=(*cautions, *posterior.warnings),
    )
