"""From a Berens problem and its rows' labels to the curve for a new group."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.arguments import Floats, Ints, generator
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.limits import check_limit
from ndtstats.pod.berens.assemble import assemble
from ndtstats.pod.berens.band import last_crossing
from ndtstats.pod.berens.banded import band_curve
from ndtstats.pod.berens.checks import check_hypotheses
from ndtstats.pod.berens.curve import RISING
from ndtstats.pod.berens.expected import condensed
from ndtstats.pod.berens.fit import Fit, fit_model, slope_root
from ndtstats.pod.berens.flexible import USUAL_FLAWS, Flexible
from ndtstats.pod.berens.problem import Problem
from ndtstats.pod.berens.repeats import design_effect
from ndtstats.pod.berens.rows import Rows
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.groups.effects import GroupedRows
from ndtstats.pod.groups.hierarchy import Hierarchy
from ndtstats.pod.groups.new_group import NewGroup, plausible_sets
from ndtstats.results import Caveat, Check

_ENOUGH_GROUPS = 5
_SMALL_GROUP = 8
_MOST_LISTED = 200
_MOST_ROWS = 100_000
_NO_RISE = Caveat(
    "The groups are not allowed for, so this curve's bound is too narrow. POD must rise with size "
    "before the curves of groups can be compared.",
    "unsafe",
)


def fit_groups(problem: Problem, labels: ArrayLike) -> PodCurve:
    problem.choice.require(("robust", "calibrated"), "A fit with groups")
    names, group = _numbered(labels, problem)
    pooled, seed = problem.fit, problem.choice.seed
    if slope_root(pooled) < RISING:
        return assemble(problem).with_warnings(_NO_RISE)
    plain = Flexible.of(pooled.model, problem.rows, shaped=False)
    grouped = _grouped(problem, group)
    hierarchy = Hierarchy.fitted(plain, grouped, pooled.theta)
    within = _within_groups(problem, hierarchy, group)
    repeats = shared = 1.0
    if (flaw := problem.data.flaw) is not None:
        # Repeats on a flaw within a group add little; flaws that groups share are another matter.
        visits = np.unique(flaw * len(names) + group, return_inverse=True)[1]
        repeats = design_effect(within or pooled, visits)
        shared = max(design_effect(within or pooled, flaw) / repeats, 1.0)
    if repeats > 1:
        grouped = replace(grouped, rows=grouped.rows.discounted(repeats))
        hierarchy = Hierarchy.fitted(plain, grouped, pooled.theta)
    checks = _checks(problem, within, group, repeats * shared)
    models = [(plain, shared)]
    if problem.choice.name == "robust":
        shaped = Flexible.of(pooled.model, problem.rows.discounted(repeats * shared))
        if any(each.name == "ceiling" and (each.p_value or 0) < 0.05 for each in checks):
            shaped = replace(shaped, plateaus=((0, 0), (0, 1)))
        models.append((shaped, shared * max(shaped.flaws / USUAL_FLAWS, 1) ** 0.2))
    typical = NewGroup(plain, hierarchy.centre, grouped.pivot, problem.population)
    samples = [
        replace(
            typical, model=model, sets=plausible_sets(replace(hierarchy, model=model), by, seed)
        )
        for model, by in models
    ]
    theta = samples[0].sets.theta
    details = {
        "large_sample": False,
        "posterior": True,
        "design_effect": repeats * shared,
        "group_count": len(names),
        **problem.effects(hierarchy.centre.theta[0], np.cov(theta.T), 1e9),
        **_single_groups(problem, hierarchy, typical, samples, names),
    }
    return band_curve(
        problem,
        lambda x: typical.pod(x)[0],
        [(each.pod, each.weight) for each in samples],
        checks=checks,
        details=details,
        warnings=[*problem.warnings, *_few_groups(len(names))],
    )


def _numbered(labels: ArrayLike, problem: Problem) -> tuple[list[str], Ints]:
    """The groups in order of appearance, and the number of each result's group."""
    given, results = np.asarray(labels, dtype=object), len(problem.data.size)
    if given.ndim != 1 or not len(given) or results % len(given):
        raise InputError(f"group must hold one label for each size; received shape {given.shape}.")
    texts = np.char.strip(given.astype(str))
    if len(blank := np.flatnonzero(np.isin(texts, ("", "nan", "None", "<NA>")))):
        raise InputError(f"group[{blank[0]}] is empty. Give each row the label of its group.")
    names, first, numbers = np.unique(texts, return_index=True, return_inverse=True)
    if len(names) == 1:
        raise NoEstimateError(
            f"All rows are in one group, {str(names[0])!r}, so they cannot show how groups differ. "
            "Add groups; or leave out `group`, for a curve that holds for this one only."
        )
    if len(names) == results and problem.data.flaw is None and problem.rows.weight.max() <= 1:
        raise NoEstimateError(
            "Each row has a group of its own, so the rows are independent. Leave out `group`, or "
            "name a column whose labels repeat."
        )
    order = np.argsort(first)
    return names[order].tolist(), np.repeat(np.argsort(order)[numbers], results // len(given))


def _grouped(problem: Problem, group: Ints) -> GroupedRows:
    """The rows, condensed within each group. The pivot is where POD nears 90 %."""
    fit, rows = problem.fit, problem.rows
    of_row = group[rows.origin]
    parts = np.split(np.argsort(of_row, kind="stable"), np.bincount(of_row).cumsum()[:-1])
    kept = (condensed(replace(fit, rows=rows.take(part))) for part in parts)
    rows = Rows.joined(
        *(replace(each, origin=np.full(len(each.x), n)) for n, each in enumerate(kept))
    )
    check_limit("Rows of a fit with groups", len(rows.x), _MOST_ROWS, "Fit some of the groups.")
    pivot = (fit.model.law.level(0.85) - fit.theta[0]) / fit.theta[1]
    return GroupedRows(rows, rows.origin, float(np.clip(pivot, rows.x.min(), rows.x.max())))


def _within_groups(problem: Problem, hierarchy: Hierarchy, group: Ints) -> Fit | None:
    """An ordinary fit with the groups' effects as one more factor, for judging residuals."""
    rows, model = problem.rows, problem.fit.model
    shift = GroupedRows(rows, group[rows.origin], hierarchy.grouped.pivot).shift(hierarchy.effects)
    scale = shift.std() + 1e-12
    factors = np.c_[rows.design()[:, 2:], shift[0] / scale]
    wider = replace(model, parameters=(*model.parameters, "effect of the group"))
    try:
        fit = fit_model(
            wider, replace(rows, factors=factors), np.r_[hierarchy.centre.theta[0], scale]
        )
    except NoEstimateError:
        return None
    return fit if model.has_signal or fit.covariance.diagonal().max() < 1e4 else None


def _checks(problem: Problem, within: Fit | None, group: Ints, effect: float) -> list[Check]:
    # A small group's effect takes up much of its rows' residuals, so those are judged pooled.
    if within is None or np.median(np.bincount(group)) < _SMALL_GROUP:
        within, effect = problem.fit, max(design_effect(problem.fit, group), effect)
    fit = within.discounted(effect)
    checks = check_hypotheses(fit, problem.data, problem.unit, separated=problem.separated)
    return [each for each in checks if each.name != "factors" or problem.factors]


def _single_groups(
    problem: Problem,
    hierarchy: Hierarchy,
    typical: NewGroup,
    samples: list[NewGroup],
    names: list[str],
) -> dict[str, Any]:
    """Each group's sizes, and the bound on one new group's own a90. They may pass the data."""
    first, last = problem.axis.position(np.array(problem.data.size_range))
    x = np.linspace(first, 2 * last - first, 61)

    def size(position: float) -> float | None:
        return problem.axis.size(position) if np.isfinite(position) else None

    def scores(pod: Floats) -> Floats:
        return special.ndtri(pod.clip(1e-15, 1 - 1e-15))

    level, slope = hierarchy.effects[:, 0, :_MOST_LISTED, None, None]
    curves = scores(typical.pod_at(x, level + slope * (x - typical.pivot))[:, 0])
    a50, a90 = special.ndtri([0.5, 0.9])
    rng = generator(problem.choice.seed, 2)
    lower = [np.quantile(each.own_curves(x[::2], rng), 0.05, axis=0) for each in samples]
    return {
        "groups": [
            {
                "name": name,
                "a50": size(last_crossing(x, own, a50)),
                "a90": size(last_crossing(x, own, a90)),
            }
            for name, own in zip(names, curves, strict=False)
        ],
        "single_group_a90_95": size(last_crossing(x[::2], scores(np.min(lower, axis=0)), a90)),
    }


def _few_groups(count: int) -> list[str]:
    if count >= _ENOUGH_GROUPS:
        return []
    text = (
        f"Only {count} groups cannot show how much groups differ: a new one is worse than all of "
        f"them 1 time in {count + 1}, and may be far worse. The bound allows for that only by "
        f"taking groups to follow a normal law, so it is wide and still unsure. Use "
        f"{_ENOUGH_GROUPS} or more."
    )
    return [Caveat(text, "unsafe")]
