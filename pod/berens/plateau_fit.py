"""A hit/miss curve with a floor or a ceiling.

The likelihood is far from normal here, and often peaks on a boundary, so the bound comes from
the posterior under weak priors.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ndtstats.arguments import Floats, check_choice, check_probability, generator
from ndtstats.errors import InputError
from ndtstats.pod.berens.band import weighted_quantiles
from ndtstats.pod.berens.checks import check_hypotheses
from ndtstats.pod.berens.flexible import Flexible
from ndtstats.pod.berens.plateaus import PlateauModel
from ndtstats.pod.berens.posterior import WALKERS, walk
from ndtstats.pod.berens.problem import Problem
from ndtstats.pod.berens.robust import posterior_of
from ndtstats.pod.berens.rows import Rows
from ndtstats.pod.messages import size_warnings
from ndtstats.pod.sampled import SampledCurve
from ndtstats.results import check_warnings

# Priors on the midpoint and the log slope, in standard deviations of the sizes.
_PRIOR_MEAN, _PRIOR_SD = np.array([0.0, np.log(3)]), np.array([2.0, 1.25])


def fit_with_plateaus(problem: Problem, plateaus: tuple[float | str, float | str]) -> SampledCurve:
    """A state is (midpoint, log slope, floor, ceiling)."""
    problem.choice.require(("robust", "calibrated"), "A fit with a ceiling or a floor")
    plain, rows, data, axis = problem.fit, problem.rows, problem.data, problem.axis
    effect, seed = problem.design_effect, problem.choice.seed
    floor, ceiling = _plateau_limits(*plateaus)
    limits = np.array([(-8, 8), (-4, 7), floor, ceiling], float)
    model, pooled = plain.model, rows.pooled(200)

    def line(states: Floats) -> Floats:
        slope = np.exp(states[:, 1])
        return np.c_[model.law.level(0.5) - slope * states[:, 0], slope]

    def with_plateaus(states: Floats) -> PlateauModel:
        return PlateauModel(model.scatter, floor=states[:, 2], ceiling=states[:, 3])

    def log_likelihood(states: Floats, on: Rows) -> Floats:
        with np.errstate(all="ignore"):
            terms = with_plateaus(states).terms(line(states), on)
        return np.nan_to_num(terms.log_likelihood, nan=-1e3, neginf=-1e3) @ on.weight

    def log_posterior(states: Floats) -> Floats:
        prior = -0.5 * (((states[:, :2] - _PRIOR_MEAN) / _PRIOR_SD) ** 2).sum(1)
        return log_likelihood(states, pooled) / effect + prior

    mode = _mode(log_posterior, limits)
    states = np.r_[mode[None], _sample(log_posterior, mode, limits, generator(seed))]
    x = _grid(rows, mode)
    rise = model.law.pod(model.level(line(states), x))
    curves = np.clip(states[:, 2:3] + (states[:, 3:] - states[:, 2:3]) * rise, 0, 1)
    at_mode = replace(plain, model=with_plateaus(mode[None]), rows=rows, theta=line(mode[None])[0])
    checks = check_hypotheses(at_mode.discounted(effect), data, problem.unit, separated=False)
    curve = SampledCurve(
        estimator="berens",
        bound="calibrated",
        unit=problem.unit,
        checks=checks,
        grid=np.r_[data.size_range[0], [axis.size(place) for place in x[1:-1]], data.size_range[1]],
        estimate=curves[0],
        replicates=curves[1:].round(5),
        details=problem.described()
        | {
            "floor": mode[2],
            "ceiling": mode[3],
            "log_likelihood": log_likelihood(mode[None], rows)[0],
            "parameter_count": np.count_nonzero(np.ptp(limits, axis=1)),
            "method": (
                f"POD rises from a floor of {mode[2]:.3g} to a ceiling of {mode[3]:.3g} by the "
                f"{problem.details['link']} link. The curve is the posterior mode under weak "
                "priors, and its bound a posterior quantile."
            ),
        },
    )
    if problem.choice.name == "robust":
        fit = replace(plain, rows=rows, theta=at_mode.theta).discounted(effect)
        flexible = replace(Flexible.of(model, fit.rows), plateaus=(floor, ceiling))
        theta, weight = posterior_of(flexible, fit, seed)
        curve = _robust(curve, flexible.pod(theta, x), weight)
    return curve.with_warnings(*size_warnings(curve), *check_warnings(checks))


def _robust(curve: SampledCurve, others: Floats, weight: Floats) -> SampledCurve:
    """At each size, a replicate drops to the quantile of the same rank among the other curves."""
    ranks = curve.replicates.argsort(axis=0, kind="stable").argsort(axis=0)
    shares = np.arange(1, len(ranks) + 1) / (len(ranks) + 1)
    lower = np.take_along_axis(weighted_quantiles(others, weight, shares), ranks, axis=0)
    return replace(
        curve,
        bound="robust",
        replicates=np.minimum(curve.replicates, lower.round(5)),
        details={**curve.details, "calibrated_a90_95": curve.a90_95},
    )


def _plateau_limits(floor: float | str, ceiling: float | str) -> list[tuple[float, float]]:
    limits = []
    for name, value, free in (("floor", floor, (0.0, 0.5)), ("ceiling", ceiling, (0.0, 1.0))):
        if isinstance(value, str):
            check_choice(name, value, ("fit",))
            limits.append(free)
        else:
            fixed = check_probability(name, value, closed=True)
            limits.append((fixed, fixed))
    if limits[0][0] >= limits[1][1]:
        raise InputError(f"The floor ({floor}) must be below the ceiling ({ceiling}).")
    return limits


def _mode(log_posterior: Callable[[Floats], Floats], limits: Floats) -> Floats:
    from scipy import optimize

    floor, ceiling = np.clip([0.02, 0.95], *limits[2:].T)
    starts = np.array([(m, s, floor, ceiling) for m in np.linspace(-2, 2, 9) for s in (0, 1, 2, 3)])
    found = [
        optimize.minimize(
            lambda state: -log_posterior(state[None])[0], start, bounds=limits, method="L-BFGS-B"
        )
        for start in starts[np.argsort(-log_posterior(starts))[:3]]
    ]
    return min(found, key=lambda result: result.fun).x


def _sample(
    log_posterior: Callable[[Floats], Floats],
    mode: Floats,
    limits: Floats,
    rng: np.random.Generator,
) -> Floats:
    low, high = limits.T

    def within(states: Floats) -> Floats:
        inside = ((states >= low) & (states <= high)).all(1)
        return np.where(inside, log_posterior(np.clip(states, low, high)), -np.inf)

    near = np.array([0.1, 0.2, 0.03, 0.03])
    states = rng.uniform(np.maximum(low, mode - near), np.minimum(high, mode + near), (WALKERS, 4))
    return walk(within, states, rng)


def _grid(rows: Rows, mode: Floats) -> Floats:
    """Positions from end to end, closest together where the curve rises."""
    fine = np.linspace(rows.x.min(), rows.x.max(), 4001)
    progress = fine + np.arctan(np.exp(mode[1]) * (fine - mode[0]) / 4)
    return np.interp(np.linspace(progress[0], progress[-1], 121), progress, fine)
