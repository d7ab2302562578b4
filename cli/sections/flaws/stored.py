"""The keys under `flaws` in result.json, and the CSV of posterior draws."""

from dataclasses import asdict
from typing import Any

from ndtstats.cli.sections.flaws.assessment import Assessment
from ndtstats.flaws import FlawPosterior
from ndtstats.flaws.alternatives import Alternatives
from ndtstats.report.findings import Table


def flaws_result(assessment: Assessment) -> dict[str, Any]:
    posterior, fit = assessment.posterior, assessment.best_fit
    model, chains = posterior.model, posterior.chains
    result: dict[str, Any] = {
        "count": posterior.count,
        "missed": posterior.missed,
        "density": posterior.density,
        **posterior.parameters,
        "p_missed_critical": posterior.p_missed_critical,
        "critical_size": model.critical_size,
        "found": len(model.measured),
        "rows_left_out": sum(reading.rows_left_out for reading in assessment.readings),
        "size_law": posterior.size_law,
        "engine": posterior.engine,
        "error": posterior.error,
        "prior": {"count": model.prior.count._asdict(), "size": model.prior.size},
        "mle": {"reason": fit} if isinstance(fit, str) else {"count": fit.count, **fit.parameters},
        "count_sensitivity": _rows(assessment.sensitivity),
        "size_laws": _rows(assessment.laws),
        "outside_data": posterior.outside_data._asdict(),
        "checks": {"prior": posterior.prior_checks, "fit": posterior.predictive_checks},
        "by_size": assessment.by_size,
    }
    optional = {
        "unit": posterior.unit,
        "small_flaws": model.small_indications and posterior.small_flaws,
        "zones": assessment.zones,
        "curve_uncertainty": assessment.curve_uncertainty,
        "gibbs": chains
        and {key: getattr(chains, key) for key in ("r_hat", "effective_size", "emv", "tmv")},
    }
    return result | {key: value for key, value in optional.items() if value}


def _rows(alternatives: Alternatives) -> list[dict[str, Any]]:
    return [
        {key: value for key, value in asdict(row).items() if value is not None}
        for row in alternatives.rows
    ]


def draws_table(posterior: FlawPosterior, count: int) -> Table:
    seed = posterior.model.seed
    vessels = posterior.draws(count, seed=seed)
    one, largest = vessels.missed_sizes(seed=seed)
    columns = {
        "count": vessels.count,
        "missed": vessels.missed,
        "poisson_mean": vessels.poisson_mean,
        **vessels.parameters,
        "missed_size": one,
        "largest_missed_size": largest,
        "curve_draw": vessels.curve_draw,
    }
    return Table("flaws-draws", "Posterior draws, one vessel a row", columns, in_report=False)
