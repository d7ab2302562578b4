"""Runs an engine on a model, and wraps what it finds as a posterior."""

from dataclasses import replace

from ndtstats.flaws.chains import run_chains
from ndtstats.flaws.existence import missing_moments, require_proper
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.posterior import FlawPosterior
from ndtstats.flaws.quadrature import TOLERANCE, Quadrature, require_converged
from ndtstats.flaws.size_grid import size_grid
from ndtstats.flaws.support import Moment, Solution
from ndtstats.units import percent

_USELESS_ERROR = 0.05
_TOO_HEAVY = "its tail is too heavy to integrate. Dilate the prior less"
_LABELS = {
    "missed": "the count",
    "poisson_mean": "the flaw density",
    "small_flaws": "the small flaws",
}


def by_quadrature(model: FlawModel) -> FlawPosterior:
    require_proper(model)
    missing = missing_moments(model)
    quadrature = Quadrature(model, missing)
    posterior = _from_mesh(replace(model, curve_draws=0), quadrature.at_estimate(), missing)
    if not model.curve_draws:
        return posterior
    return replace(_from_mesh(model, quadrature.over_draws(), missing), at_estimate=posterior)


def by_gibbs(model: FlawModel, chains: int, iterations: int) -> FlawPosterior:
    # The quadrature takes a moment, and tells whether the sampler's job is feasible.
    pilot = by_quadrature(replace(model, curve_draws=0))
    missing = missing_moments(model)
    solution, diagnosed = run_chains(model, chains, iterations, missing, pilot.count.median)
    posterior = _posterior("gibbs", model, solution, missing)
    return replace(
        posterior,
        chains=diagnosed,
        at_estimate=pilot if model.curve_draws else None,
        warnings=(*diagnosed.warnings, *posterior.warnings),
    )


def _from_mesh(model: FlawModel, solution: Solution, missing: dict[Moment, str]) -> FlawPosterior:
    require_converged(solution, _USELESS_ERROR)
    lost = {key: _TOO_HEAVY for key, error in solution.errors.items() if error > _USELESS_ERROR}
    posterior = _posterior("quadrature", model, solution, lost | missing)
    if posterior.error < (20 if model.curve_draws else 5) * TOLERANCE:
        return posterior
    caution = (
        f"The quadrature's error may reach {percent(posterior.error, 1)}, as the posterior is very "
        "wide. Dilate the prior less for a sharper figure."
    )
    return replace(posterior, warnings=(*posterior.warnings, caution))


def _posterior(
    engine: str, model: FlawModel, solution: Solution, missing: dict[Moment, str]
) -> FlawPosterior:
    errors = [error for key, error in solution.errors.items() if key not in missing and key[1] == 1]
    return FlawPosterior(
        engine=engine,
        error=max(errors),
        log_evidence=solution.log_evidence,
        model=model,
        moments={key: value for key, value in solution.moments.items() if key not in missing},
        blocks=solution.blocks,
        grid=size_grid(model, level=solution.level),
        warnings=_explain(missing),
    )


def _explain(missing: dict[Moment, str]) -> tuple[str, ...]:
    names: dict[tuple[str, str], list[str]] = {}
    for (name, order), reason in missing.items():
        if order == 1 or (name, 1) not in missing:
            what = "mean or standard deviation" if order == 1 else "standard deviation"
            names.setdefault((what, reason), []).append(_LABELS.get(name, name))
    return tuple(
        f"There is no posterior {what} for {' and '.join(labels)}: {reason}, or read the quantiles."
        for (what, reason), labels in names.items()
    )
