"""Everything that the report says about a flaw posterior, worked out once."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.flaws import FlawPosterior, compare_size_laws, count_sensitivity, maximum_likelihood
from ndtstats.flaws.alternatives import Alternatives
from ndtstats.flaws.best_fit import MaximumLikelihood
from ndtstats.flaws.predictive import failures
from ndtstats.tables import Reading
from ndtstats.units import percent
from ndtstats.workflow.schema.flaws import FlawsSettings

_STEPS = 40
_NOISY_DRAWS = 0.2


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """`best_fit` is the reason where there is no maximum-likelihood fit."""

    posterior: FlawPosterior
    settings: FlawsSettings
    readings: Sequence[Reading]
    sensitivity: Alternatives
    laws: Alternatives
    best_fit: MaximumLikelihood | str
    by_size: dict[str, Floats]
    zones: list[dict[str, Any]]
    curve_uncertainty: dict[str, Any]
    warnings: list[str]


def assess(
    posterior: FlawPosterior,
    settings: FlawsSettings,
    readings: Sequence[Reading],
    cautions: Sequence[str],
) -> Assessment:
    best_fit: MaximumLikelihood | str
    try:
        best_fit = maximum_likelihood(posterior)
    except NoEstimateError as error:
        best_fit = str(error)
    laws, uncertainty = compare_size_laws(posterior), _curve_uncertainty(posterior)
    return Assessment(
        posterior=posterior,
        settings=settings,
        readings=readings,
        sensitivity=count_sensitivity(posterior),
        laws=laws,
        best_fit=best_fit,
        by_size=_by_size(posterior),
        zones=_zones(posterior) if settings.zones else [],
        curve_uncertainty=uncertainty,
        warnings=[
            *cautions,
            *posterior.warnings,
            *failures("The model fits the data badly.", posterior.predictive_checks),
            *laws.warnings,
            *_own_warnings(posterior, uncertainty),
        ],
    )


def size_axis(posterior: FlawPosterior) -> Floats:
    """Round steps from 0 to well past every size that matters."""
    model, drawn = posterior.model, posterior.typical_draws
    large = np.exp(np.clip(np.median(drawn.location + np.minimum(drawn.scale, 1)), -200, 200))
    marks = [large, model.critical_size or 0, *(zone.threshold for zone in model.zones)]
    step = 1.5 * model.measured.max(initial=max(marks)) / _STEPS
    power = 10.0 ** np.floor(np.log10(step))
    step = power * next(nice for nice in (1, 2, 2.5, 5, 10) if nice * power >= step)
    return np.array([float(f"{step * index:.6g}") for index in range(_STEPS + 1)])


def _by_size(posterior: FlawPosterior) -> dict[str, Floats]:
    sizes = size_axis(posterior)
    low, median, high = np.quantile(posterior.typical_draws.survival(sizes), [0.05, 0.5, 0.95], 0)
    return {
        "size": sizes,
        "p_missed_above": posterior.p_missed(sizes),
        "mean_missed_above": posterior.expected_missed(sizes),
        "share_above_q05": low,
        "share_above_median": median,
        "share_above_q95": high,
    }


def _zones(posterior: FlawPosterior) -> list[dict[str, Any]]:
    critical, rows = posterior.model.critical_size, []
    for zone in posterior.model.zones:
        missed = float(posterior.expected_missed(0.0, zone=zone.name))
        row = {"name": zone.name, "volume": zone.volume, "found": len(zone.measured)}
        row |= {"count": len(zone.measured) + missed, "missed": missed}
        if critical:
            row["p_missed_critical"] = float(posterior.p_missed(critical, zone=zone.name))
        rows.append(row)
    return rows


def _curve_uncertainty(posterior: FlawPosterior) -> dict[str, Any]:
    """The answer without the curve's uncertainty, and how the draws of the curve scatter it."""
    plain = posterior.at_estimate
    if plain is None:
        return {}
    found: dict[str, Any] = {"draws": posterior.model.curve_draws}
    found["at_estimate"] = {"count": asdict(plain.count)}
    if posterior.p_missed_critical is not None:
        by_draw = posterior.moments["p_missed_critical", 1]
        found["at_estimate"]["p_missed_critical"] = plain.p_missed_critical
        found["p_missed_critical"] = {
            "q05": float(np.quantile(by_draw, 0.05)),
            "q95": float(np.quantile(by_draw, 0.95)),
            "standard_error": float(by_draw.std() / np.sqrt(len(by_draw))),
        }
    return found


def _own_warnings(posterior: FlawPosterior, uncertainty: dict[str, Any]) -> list[str]:
    model, risk, cautions = posterior.model, posterior.p_missed_critical, []
    if risk is None:
        cautions.append(
            "There is no probability of a missed critical flaw, as no `critical_size` is given."
        )
    elif uncertainty and risk > 0:
        noise = uncertainty["p_missed_critical"]["standard_error"] / risk
        if noise > _NOISY_DRAWS:
            cautions.append(
                "A few draws of the POD curve dominate the probability of a missed critical flaw, "
                f"whose Monte Carlo error is {percent(noise, 2)}. Raise `curve_draws`."
            )
    if not model.curve_draws and any(zone.curve.uncertain for zone in model.zones):
        cautions.append(
            "The POD curve's uncertainty is left out, which usually understates the chance of a "
            "missed flaw. Remove `curve_draws = 0` for a final assessment."
        )
    return cautions
