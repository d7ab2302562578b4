"""From inspected zones and a prior to the posterior, with its caveats."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ndtstats.arguments import check_choice, check_count, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.flaws.chains import run_chains
from ndtstats.flaws.existence import explain, missing_moments, require_proper
from ndtstats.flaws.extrapolation import extrapolation_warnings, outside_data
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.posterior import FlawPosterior
from ndtstats.flaws.predictive import failures, prior_checks, shape_check
from ndtstats.flaws.prior import FlawPrior
from ndtstats.flaws.quadrature import TOLERANCE, Quadrature
from ndtstats.flaws.support import Solution
from ndtstats.flaws.zero_pod import check_findable
from ndtstats.flaws.zone import SmallIndications, Zone, shared_unit
from ndtstats.limits import check_limit
from ndtstats.units import check_depth, percent

MAX_CURVE_DRAWS = 2000


@checked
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
    """The number and sizes of the flaws that an inspection missed.

    Args:
        zones: What was inspected and found. Zones share one flaw density and one size law.
        prior: What was believed before.
        critical_size: Gives the probability that a larger flaw was missed.
        small_indications: Those under the threshold, if they were counted.
        likelihood: "exact", or "paper" for equation (3) of Celeux and others (1998).
        engine: "quadrature", or "gibbs" to check it.
        chains: Of the Gibbs sampler.
        iterations: Of each chain.
        curve_draws: Draws of an estimated curve to average over; 0 ignores its uncertainty.
        seed: Of all draws.

    Returns:
        The posterior.

    Example:
        >>> from ndtstats.flaws import FlawPrior, Zone
        >>> from ndtstats.pod import known_curve
        >>> sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        >>> prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes)
        >>> flaws = fit_flaws(Zone(known_curve("constant", value=0.6), [0.7, 1.9, 1.2]), prior)
        >>> round(flaws.count.mean, 3)  # 3 + 0.4 * (5 + 3) / (1 + 0.6)
        5.0
    """
    zones = tuple(zones) if isinstance(zones, Sequence) else (zones,)
    if not zones or not all(isinstance(zone, Zone) for zone in zones):
        raise InputError("zones must be a Zone, or a list of one or more.")
    if len({zone.name for zone in zones}) < len(zones):
        raise InputError("Two zones have the same name. Give each its own `name`.")
    shared_unit(zones)
    curve_draws = check_count("curve_draws", curve_draws)
    check_limit("curve_draws", curve_draws, MAX_CURVE_DRAWS, "A few hundred are enough.")
    model = FlawModel(
        zones=zones,
        prior=prior,
        small_indications=None if small_indications is None else small_indications.among(zones),
        likelihood=check_choice("likelihood", likelihood, ("exact", "paper")),
        critical_size=None
        if critical_size is None
        else check_positive("critical_size", critical_size),
        curve_draws=curve_draws if any(zone.curve.uncertain for zone in zones) else 0,
        seed=check_count("seed", seed),
    )
    wall = max(zone.thickness for zone in zones)
    check_depth("critical_size", model.critical_size or 0, wall, model.unit)
    if not small_indications and any(zone.under for zone in zones):
        raise InputError("A zone lists sizes under its threshold. Give `small_indications`.")
    if check_choice("engine", engine, ("quadrature", "gibbs")) == "quadrature":
        return solve(model)
    sweeps = check_count("iterations", iterations, minimum=100)
    return solve(model, (check_count("chains", chains, minimum=2), sweeps))


def solve(model: FlawModel, gibbs: tuple[int, int] | None = None) -> FlawPosterior:
    """`gibbs` holds the numbers of chains and of iterations."""
    cautions = [text for zone in model.zones for text in zone.notes]
    cautions += check_findable(model)
    require_proper(model)
    quadrature, fixed = Quadrature(model, missing_moments(model)), replace(model, curve_draws=0)
    solution = quadrature.at_estimate()
    shares, checks = outside_data(fixed, solution.blocks), prior_checks(fixed)
    cautions += extrapolation_warnings(fixed, shares)
    shared: dict[str, Any] = {"outside_data": shares, "prior_checks": checks, "warnings": cautions}
    plain = _posterior(fixed, solution, **shared)
    shared["at_estimate"] = plain if model.curve_draws else None
    if gibbs:
        # The quadrature has told whether the sampler's job is feasible.
        found, chains = run_chains(model, *gibbs, missing_moments(model), plain.count.median)
        return _posterior(model, found, chains=chains, **shared)
    return _posterior(model, quadrature.over_draws(), **shared) if model.curve_draws else plain


def _posterior(model: FlawModel, solution: Solution, **parts: Any) -> FlawPosterior:
    checks = (*parts["prior_checks"], *shape_check(model, solution.mean("shape")))
    warnings = (*parts["warnings"], *_cautions(model, solution, parts, checks))
    return FlawPosterior.of(
        model, solution, **parts | {"prior_checks": checks, "warnings": warnings}
    )


def _cautions(
    model: FlawModel, solution: Solution, parts: Mapping[str, Any], checks: Sequence[Any]
) -> Iterator[str]:
    if model.counts.mixed and not solution.mean("small_flaws"):
        yield (
            "The POD curve is 0 at every size that could be measured under the threshold, so all "
            "small indications are taken as artefacts. Extend the curve to smaller sizes."
        )
    yield from failures("The data conflict with the prior.", checks)
    yield from parts["chains"].warnings if "chains" in parts else ()
    yield from explain(solution.missing)
    if "chains" not in parts and solution.error >= (20 if model.curve_draws else 5) * TOLERANCE:
        yield (
            f"The quadrature's error may reach {percent(solution.error, 1)}, as the posterior is "
            "very wide. Dilate the prior less for a sharper figure."
        )
