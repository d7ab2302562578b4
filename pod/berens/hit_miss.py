"""Berens's hit/miss estimator."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.pod.berens.assemble import assemble, line_in_size_units
from ndtstats.pod.berens.factors import Factors
from ndtstats.pod.berens.fit import evaluate
from ndtstats.pod.berens.laws import LINKS
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.plateau_fit import fit_with_plateaus
from ndtstats.pod.berens.problem import BoundChoice, Problem
from ndtstats.pod.berens.rows import Axis, Rows
from ndtstats.pod.berens.separation import firth_estimate, overlapping_fit
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.groups import fit_groups
from ndtstats.pod.messages import require_both_outcomes
from ndtstats.pod.observations import hit_miss_data

_SEPARATED = (
    "The hits and misses are separated by size, so the likelihood has no maximum and the data "
    "cannot show how steep the curve is. The curve is Firth's penalised fit; its bound takes one "
    "hit and one miss as swapped across the gap. Add flaws of sizes near the gap."
)
_SEPARATED_BY_FACTORS = (
    "Size and the factors separate the hits from the misses, as when all flaws of one label are "
    "found, so the data cannot show how large an effect is. The curve is Firth's penalised fit. "
    "Add flaws that are only just found under each setting."
)


@checked
def fit_hit_miss(
    size: ArrayLike,
    hit: ArrayLike,
    *,
    trials: ArrayLike | None = None,
    flaw_id: ArrayLike | None = None,
    group: ArrayLike | None = None,
    covariate: Any = None,
    at: Mapping[str, Any] | None = None,
    link: str = "logit",
    size_scale: str = "log",
    bound: str = "robust",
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
        group: A label a row: the specimen, panel, inspector or growing crack. The curve is then
            for a flaw in a new group.
        covariate: Factors besides size, by name: a column of numbers or labels for each.
        at: The factors' values that the curve is for, by name: a number or a label; or a list, a
            law or labels' shares to average over. Others are averaged over their columns.
        link: "logit", "probit", "cloglog" or "loglog".
        size_scale: "log" or "linear".
        bound: "robust" allows for doubt about the model's shape. "calibrated", "handbook",
            "wald", "likelihood-ratio" and "bootstrap" take the shape as right.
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
    law = LINKS[check_choice("link", link, LINKS)]
    data = hit_miss_data(size, hit, trials=trials, flaw_id=flaw_id)
    require_both_outcomes(data.hits, data.trials, data.size, unit)
    axis = Axis.of(data.size, size_scale)
    x = axis.position(data.size)
    factors = Factors.of(covariate, at, x, np.size(size))
    model = Model(law, ("level", "slope", *(factors.parameters if factors else ())))
    rows = Rows.of_counts(x, data.hits, data.trials, factors.columns if factors else None)
    start = np.zeros(len(model.parameters))
    start[0] = model.law.level(data.hits.sum() / data.trials.sum())
    fit, separated = overlapping_fit(model, rows, start)
    plateaus = (ceiling, floor) != (1, 0)
    penalised = (firth or separated) and not plateaus
    estimate = firth_estimate(model, rows, fit.theta) if penalised else fit.theta
    with np.errstate(all="ignore"):
        reached = evaluate(model, rows, estimate[None])[0][0] if penalised else fit.log_likelihood
    line = {**line_in_size_units(axis, estimate), "firth": penalised, "log_likelihood": reached}
    warnings = [_SEPARATED_BY_FACTORS if factors else _SEPARATED] * separated
    problem = Problem(
        data=data,
        axis=axis,
        rows=rows,
        fit=fit,
        estimate=estimate,
        choice=choice,
        factors=factors,
        unit=unit,
        details={"data": "hit-miss", "link": link, **({} if plateaus else line)},
        warnings=warnings + (factors.warnings(x) if factors else []),
        separated=separated,
    )
    if firth and group is not None:
        raise InputError("A fit with groups takes no Firth penalty. Leave out firth.")
    if not plateaus:
        return assemble(problem) if group is None else fit_groups(problem, group)
    if firth or factors or group is not None:
        raise InputError(
            "A fit with a ceiling or a floor takes no Firth penalty, covariates or groups. Leave "
            "out the ceiling: the robust bound allows for one wherever the data hint at it."
        )
    return fit_with_plateaus(problem, (floor, ceiling))
