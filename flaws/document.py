"""The keys under `flaws` in result.json."""

from typing import TYPE_CHECKING, Any

from ndtstats.results import Interval

if TYPE_CHECKING:
    from ndtstats.flaws.posterior import FlawPosterior


def document(posterior: "FlawPosterior") -> dict[str, Any]:
    model, fit, rare = posterior.model, posterior.best_fit, posterior.with_rare_misses
    estimates = {name: getattr(posterior, name) for name in ("count", "missed", "density")}
    optional = {
        "unit": posterior.unit,
        "small_flaws": model.small_indications and _stored(posterior.small_flaws),
        "zones": [zone.name for zone in model.zones] != ["vessel"] and posterior.zones,
        "curve_uncertainty": posterior.at_estimate and _without_draws(posterior),
        "gibbs": posterior.chains,
        "doubts": posterior.doubts,
        "prior_swing": posterior.prior_swing and posterior.prior_swing._asdict(),
        "with_rare_misses": rare
        and {
            "p_missed_critical": rare.p_missed_critical,
            "mean_missed": rare.mean("missed"),
            "further_trials": posterior.further_trials,
        },
    }
    return {
        **{name: _stored(each) for name, each in {**estimates, **posterior.parameters}.items()},
        "p_missed_critical": posterior.p_missed_critical,
        "critical_size": model.critical_size,
        "found": len(model.measured),
        "rows_left_out": sum(z.reading.rows_left_out for z in model.zones if z.reading),
        "size_law": posterior.size_law,
        "engine": posterior.engine,
        "error": posterior.error,
        "prior": {"count": model.prior.count._asdict(), "size": model.prior.size},
        "mle": {"reason": fit} if isinstance(fit, str) else fit,
        "count_sensitivity": posterior.count_sensitivity.to_dict()["rows"],
        "size_laws": posterior.size_laws.to_dict()["rows"],
        "outside_data": posterior.outside_data._asdict(),
        "checks": {"prior": posterior.prior_checks, "fit": posterior.predictive_checks},
        "by_size": posterior.by_size,
        **{key: value for key, value in optional.items() if value},
    }


def _without_draws(posterior: "FlawPosterior") -> dict[str, Any]:
    plain = posterior.at_estimate or posterior
    answer: dict[str, Any] = {"count": _stored(plain.count)}
    found = {"draws": posterior.model.curve_draws, "at_estimate": answer}
    if posterior.critical_by_curve:
        answer["p_missed_critical"] = plain.p_missed_critical
        found["p_missed_critical"] = posterior.critical_by_curve
    return found


def _stored(estimate: Interval[float]) -> dict[str, float | None]:
    return {key: getattr(estimate, key) for key in ("mean", "sd", "q05", "median", "q95")}
