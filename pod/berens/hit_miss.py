"""Berens's hit/miss estimator."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import check_choice
from ndtstats.errors import InputError
from ndtstats.pod.berens.assemble import BoundChoice, assemble, line_in_size_units
from ndtstats.pod.berens.fit import evaluate, fit_model
from ndtstats.pod.berens.laws import LINKS
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.plateau_fit import fit_with_plateaus
from ndtstats.pod.berens.rows import Axis, Rows
from ndtstats.pod.berens.separation import firth_estimate, least_overlap, separation
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.messages import require_both_outcomes
from ndtstats.pod.observations import hit_miss_data

_SEPARATED = (
    "The hits and misses are separated by size, so the likelihood has no maximum and the data "
    "cannot show how steep the curve is. The curve is Firth's penalised fit; its bound takes one "
    "hit and one miss as swapped across the gap. Add flaws of sizes near the gap."
)


def fit_hit_miss(
    size: ArrayLike,
    hit: ArrayLike,
    *,
    trials: ArrayLike | None = None,
    flaw_id: ArrayLike | None = None,
    link: str = "logit",
    size_scale: str = "log",
    bound: str = "calibrated",
    firth: bool = False,
    ceiling: float | Literal["fit"] = 1.0,
    floor: float | Literal["fit"] = 0.0,
    resamples: int | None = None,
    seed: int = 0,
    unit: str | None = None,
) -> PodCurve:
    """Fit POD = link⁻¹(intercept + slope × size) by maximum likelihood.

    `hit` holds 0 or 1, or counts out of `trials` different flaws. Repeated inspections of the
    same flaws are columns of `hit`, or rows that share a `flaw_id`. `ceiling` and `floor` are
    the POD of the largest and the smallest flaws.
    """
    choice = BoundChoice(bound, resamples, seed)
    model = Model(LINKS[check_choice("link", link, LINKS)])
    data = hit_miss_data(size, hit, trials=trials, flaw_id=flaw_id)
    require_both_outcomes(data.hits, data.trials, data.size, unit)
    axis = Axis.of(data.size, size_scale)
    rows = Rows.of_counts(axis.position(data.size), data.hits, data.trials)
    separated = separation(rows) != 0
    start = np.array([model.law.level(data.hits.sum() / data.trials.sum()), 0.0])
    fit = fit_model(model, least_overlap(rows) if separated else rows, start)
    details = {"data": "hit-miss", "link": link}
    if (ceiling, floor) != (1, 0):
        if bound != "calibrated" or firth:
            raise InputError(
                "A fit with a ceiling or a floor has the calibrated bound only, and no Firth "
                "penalty. Leave out bound and firth."
            )
        return fit_with_plateaus(
            fit, rows, data, axis, (floor, ceiling), details=details, seed=seed, unit=unit
        )
    penalised = firth or separated
    estimate = firth_estimate(model, rows, fit.theta) if penalised else fit.theta
    with np.errstate(all="ignore"):
        reached = evaluate(model, rows, estimate[None])[0][0] if penalised else fit.log_likelihood
    return assemble(
        fit,
        data,
        axis,
        choice,
        unit=unit,
        details={
            **details,
            **line_in_size_units(axis, estimate),
            "firth": penalised,
            "log_likelihood": reached,
        },
        warnings=[_SEPARATED] * separated,
        estimate=estimate,
        separated=separated,
    )
