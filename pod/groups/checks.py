"""Whether the model suits the rows within groups, and whether the groups can speak for new ones."""

from dataclasses import replace

import numpy as np
from scipy import special

from ndtstats.arguments import Ints
from ndtstats.errors import NoEstimateError
from ndtstats.pod.berens.checks import check_hypotheses, verdict
from ndtstats.pod.berens.fit import Fit, fit_model
from ndtstats.pod.berens.problem import Problem
from ndtstats.pod.berens.repeats import design_effect
from ndtstats.pod.groups.effects import GroupedRows
from ndtstats.pod.groups.hierarchy import Hierarchy
from ndtstats.results import Caveat, Check

_ENOUGH_GROUPS = 5
_SMALL_GROUP = 8


def within_groups(pooled: Fit, hierarchy: Hierarchy, group: Ints) -> Fit | None:
    """An ordinary fit with the groups' effects as one more factor, for judging residuals."""
    rows, model = pooled.rows, pooled.model
    shift = GroupedRows(rows, group[rows.origin], hierarchy.grouped.pivot).shift(hierarchy.effects)
    scale = shift.std() + 1e-12
    rows = replace(rows, factors=np.c_[rows.design()[:, 2:], shift[0] / scale])
    wider = replace(model, parameters=(*model.parameters, "effect of the group"))
    try:
        fit = fit_model(wider, rows, np.r_[hierarchy.centre.theta[0], scale])
    except NoEstimateError:
        return None
    return fit if model.has_signal or fit.covariance.diagonal().max() < 1e4 else None


def model_checks(problem: Problem, within: Fit | None, group: Ints, effect: float) -> list[Check]:
    """`effect` is the design effect of repeats on the same flaws."""
    # A small group's effect takes up much of its rows' residuals, so those are judged pooled.
    if within is None or np.median(np.bincount(group)) < _SMALL_GROUP:
        within, effect = problem.fit, max(design_effect(problem.fit, group), effect)
    fit = within.discounted(effect)
    checks = check_hypotheses(fit, problem.data, problem.unit, separated=problem.separated)
    return [each for each in checks if each.name != "factors" or problem.factors]


def weakest_group(hierarchy: Hierarchy, names: list[str]) -> list[Check]:
    """Grubbs's one-sided test. A group that its own error explains does not count."""
    scores, count = hierarchy.scores, len(names)
    if count < _ENOUGH_GROUPS:
        return []
    others = np.delete(scores, worst := scores.argmin())
    level = hierarchy.centre.between.level.item()
    error = max(others.var(ddof=1), 1 / (1 + level * hierarchy.seen.information.level.mean()))
    t = (scores[worst] - others.mean()) / np.sqrt(error * count / (count - 1))
    return [
        verdict(
            "groups",
            min(count * float(special.stdtr(count - 2, t)), 1.0),
            "No group is much weaker than the spread of the others explains.",
            f"Group {names[worst]!r} is far weaker than the spread of the others explains",
            "Find out why: the bound takes such groups to be rare, and may be too small for them.",
        )
    ]


def few_groups(count: int) -> list[str]:
    if count >= _ENOUGH_GROUPS:
        return []
    text = (
        f"Only {count} groups cannot show how much groups differ: one new group in {count + 1} is "
        "worse than all of them, and it may be far worse. The bound allows for that only by "
        f"taking groups to follow a normal law, so it is wide and still unsure. Use "
        f"{_ENOUGH_GROUPS} groups or more."
    )
    return [Caveat(text, "unsafe")]
