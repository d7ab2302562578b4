"""The maximum-likelihood fit, which uses no prior and often does not exist."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.checked import checked
from ndtstats.errors import NoEstimateError
from ndtstats.flaws.likelihood import Likelihood
from ndtstats.results import Result
from ndtstats.units import quantity

if TYPE_CHECKING:
    from ndtstats.flaws.posterior import FlawPosterior

# Beyond these, a law is a spike or a power law, and the likelihood is still rising.
_LOG_SCALES = (math.log(0.02), math.log(20))
_RAREST_REPORT = 1e-12
_STEP = 0.02


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MaximumLikelihood(Result):
    """The flaws that best explain the reports, with no prior.

    Attributes:
        count: All flaws, measured and missed.
        parameters: shape and rate, or mu and sigma.

    Example:
        >>> MaximumLikelihood(count=4.0, parameters={"rate": 0.5}).to_dict()
        {'count': 4.0, 'rate': 0.5}
    """

    count: float
    parameters: Mapping[str, float]

    def title(self) -> str:
        return "Maximum-likelihood fit of the flaws"

    def facts(self) -> list[tuple[str, str]]:
        values = {"flaws": self.count, **self.parameters}
        return [(name, quantity(value)) for name, value in values.items()]

    def _document(self) -> dict[str, float]:
        return {"count": self.count, **self.parameters}


@checked
def maximum_likelihood(posterior: "FlawPosterior") -> MaximumLikelihood:
    """From the measured flaws alone, with each curve at its estimate.

    Args:
        posterior: From `fit_flaws`. Its prior is not used.

    Returns:
        The fit. Where the likelihood has no maximum, NoEstimateError is raised.

    Example:
        >>> from ndtstats.flaws import FlawPrior, Zone, fit_flaws
        >>> from ndtstats.pod import known_curve
        >>> sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        >>> prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes)
        >>> flaws = fit_flaws(Zone(known_curve("constant", value=0.5), [1.0, 3.0]), prior)
        >>> round(maximum_likelihood(flaws).parameters["rate"], 3)  # 1 / the mean size
        0.5
    """
    model = replace(posterior.model, curve_draws=0, small_indications=None)
    found, free = len(model.measured), 1 if model.prior.size_law == "exponential" else 2
    if len(np.unique(model.measured)) < free:
        raise NoEstimateError(
            f"There is no maximum-likelihood fit: it needs {free} or more different measured sizes."
        )
    from scipy.optimize import minimize

    likelihood = Likelihood(model, level=2)
    centre = float(np.log(model.measured).mean())

    def evaluate(point: Floats) -> tuple[float, float]:
        """Minus the log-likelihood with the count at its best, and the chance of a report."""
        scale = np.exp(point[1:]) if free == 2 else np.ones(1)
        at = likelihood.evaluate(centre + point[:1], scale, np.zeros(1, dtype=int))
        reported = max(at.reported.item(), 1e-300)
        return min(found * math.log(reported) - at.log_sizes.item(), 1e300), reported

    start = np.array([0, np.clip(math.log(np.log(model.measured).std() + 0.1), *_LOG_SCALES)])[
        :free
    ]
    best = minimize(
        lambda point: evaluate(point)[0],
        start,
        method="Nelder-Mead",
        bounds=[(-40, 40), _LOG_SCALES][:free],
        options={
            "initial_simplex": np.vstack([start, start - 0.3 * np.eye(free)]),
            "xatol": 1e-6,
            "fatol": 1e-8,
            "maxfev": 1500,
        },
    )
    reported = evaluate(best.x)[1]
    steps = _STEP * np.vstack([np.eye(free), -np.eye(free)])
    rise = min(evaluate(best.x + step)[0] for step in steps) - best.fun
    inside = abs(best.x[0]) < 39 and all(
        _LOG_SCALES[0] + 0.1 < value < _LOG_SCALES[1] - 0.1 for value in best.x[1:]
    )
    if not (best.success and inside and rise > 1e-7 and reported > _RAREST_REPORT):
        raise NoEstimateError(
            "There is no maximum-likelihood fit: the likelihood keeps rising, or stays flat, "
            "towards a degenerate size law. Only the prior makes an answer possible."
        )
    scale = np.exp(best.x[1:]) if free == 2 else np.ones(1)
    parameters = model.prior.size.parameters(centre + best.x[:1], scale)
    return MaximumLikelihood(
        count=found / reported, parameters={name: one.item() for name, one in parameters.items()}
    )
