"""Berens's hit/miss estimator."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import check_choice
from ndtstats.checked import checked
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


@checked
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

    Args:
        size: The true size of each flaw.
        hit: 1 for found and 0 for missed, or a count out of `trials`. Several columns are
            repeated inspections of the same flaws.
        trials: The number of different flaws behind each count.
        flaw_id: Rows that share a label are repeated inspections of one flaw.
        link: "logit", "probit", "cloglog" or "loglog".
        size_scale: "log" or "linear".
        bound: "calibrated", "handbook", "wald", "likelihood-ratio" or "bootstrap".
        firth: Use Firth's penalised fit, which has less bias in small samples.
        ceiling: The POD of the largest flaws, or "fit".
        floor: The POD of the smallest flaws, or "fit".
        resamples: Of the bootstrap; 2,000 by default.
        seed: Of the random numbers behind the bound.
        unit: Of the sizes, such as "mm".

    Returns:
        The curve, with `a50`, `a90`, `a90_95`, its `checks` and its `warnings`.

    Example:
        The odds of detection triple when the size doubles, so they are 9 to 1 at size 4.

        >>> from ndtstats.pod import fit_hit_miss
        >>> round(fit_hit_miss([1, 2, 8], [14, 21, 27], trials=28).a90, 6)
        4.0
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
