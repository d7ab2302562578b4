"""Whether the prior, the detection probability and the steam generators fit the findings."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.reliability.tubes.counts import CountLaw
from ndtstats.reliability.tubes.likelihood import Bundle, log_sum_exp
from ndtstats.reliability.tubes.model import TubeModel
from ndtstats.results import Caveat, Check, Level
from ndtstats.units import describe_p, percent, quantity

_LEAST_DATA_WEIGHT = 0.1
_CONFLICT_LEVEL = 0.01
_DISAGREEMENT_LEVEL = 0.05
_POSTERIOR_POINTS = 64
# The findings may thin the draws of detection to this share, or raise it by this many deviations.
_LEAST_DRAW_SHARE = 0.1
_LARGEST_RISE = 0.5


def cautions(checks: Sequence[Check]) -> tuple[str, ...]:
    return tuple(
        Caveat(
            f"{check.verdict} {check.next_step}", "caution" if check.passed is None else "unsafe"
        )
        for check in checks
        if check.next_step
    )


def moved_by_prior(what: str, stated: float, uniform: float) -> tuple[str, ...]:
    """The warning where the prior moves an answer, in which larger is more cautious, tenfold."""
    if max(stated, uniform) <= 10 * min(stated, uniform):
        return ()
    text = (
        f"The prior moves the answer more than tenfold: {what} is {quantity(stated, digits=3)}, "
        f"but {quantity(uniform, digits=3)} under the uniform prior. Justify the prior."
    )
    level: Level = "unsafe" if stated < uniform else "caution"
    return (Caveat(text, level, "Use the uniform prior", {"prior": None}),)


def check_information(model: TubeModel, inspected: int) -> Check:
    """Does the sample say anything about the other tubes, or does the prior decide?"""
    name = "The inspection is informative"
    examined = inspected * float(model.bundle.detection.mean())
    if examined < 1:
        cause = (
            f"Detection is so low that the sample is worth {quantity(examined, digits=2)} tubes"
            if inspected
            else "No tube was inspected"
        )
        return Check(
            name,
            False,
            f"{cause}: the answer rests on the prior.",
            "Inspect tubes with a method that finds the defects.",
        )
    if inspected == model.bundle.tubes and model.bundle.perfect:
        return Check(name, True, "Every tube was inspected, so the prior plays no part.")
    worth = model.worth_in_tubes()
    weight = examined / (examined + worth)
    if weight >= _LEAST_DATA_WEIGHT:
        return Check(name, True, f"The sample carries {percent(weight, 3)} of the weight.")
    lesson = (
        "nothing about the other tubes: it fixes their defect rate, whatever is found"
        if np.isinf(worth)
        else f"little about the other tubes: it is worth {worth:,.0f} inspected tubes, and the "
        f"sample carries {percent(weight, 2)} of the weight"
    )
    return Check(
        name,
        False,
        f"The prior is so strong that the inspection teaches {lesson}.",
        "Justify the prior, or compare with the uniform one.",
    )


def check_conflict(model: TubeModel, found: int, log_likelihood: Floats) -> Check:
    """P(so many found or more) under the prior. Only this side makes the answer optimistic."""
    name = "The prior allows the findings"
    if not found:
        return Check(name, True, "No defective tube was found.", p_value=1.0)
    # The k-th defective tube raises the finds to `found` if it is one of exactly that many.
    steps = np.exp(log_likelihood) * found / np.arange(found, model.bundle.tubes + 1)
    p_value = min(float(np.exp(model.log_prior[found:]) @ np.cumsum(steps)), 1.0)
    verdict = f"The prior gives {found:,} or more finds a probability of {p_value:.2g}."
    # A flat prior is no optimist, although any one extreme count is unlikely under it.
    if p_value >= _CONFLICT_LEVEL or model.prior.law in ("uniform", "jeffreys"):
        return Check(name, True, verdict, p_value=p_value)
    step = "It expects too few defects, so the answer is likely optimistic. Use a wider prior."
    return Check(name, False, verdict, step, p_value)


def detection_weights(bundle: Bundle, inspected: int, found: int, left: CountLaw) -> Floats:
    """The posterior probability of each level of detection, from quantiles of those left."""
    levels = (np.arange(_POSTERIOR_POINTS) + 0.5) / _POSTERIOR_POINTS
    points = np.searchsorted(-left.tails, -levels)
    logs = bundle.log_joint(inspected, found, points)
    return np.exp(logs - log_sum_exp(logs)[:, None]).mean(axis=0)


def check_detection(bundle: Bundle, weights: Floats) -> Check:
    """The findings reweight the draws of detection. Do they lean on a few, or talk it up?"""
    name = "The findings leave detection as estimated"
    odds, shares = bundle.levels
    before, after = bundle.detection.mean(), weights @ special.expit(odds)
    verdict = f"Mean detection is {before:.3g} before the findings and {after:.3g} after."
    if after > before + _LARGEST_RISE * bundle.detection.std() + 1e-9:
        step = "The prior, not the POD data, raises it: repeat with its lower bound as a number."
        return Check(name, False, verdict, step)
    if 1 / (weights**2 / shares).sum() < _LEAST_DRAW_SHARE:
        step = "A few of its draws decide the answer, which is unstable. Add POD data."
        return Check(name, False, verdict, step)
    return Check(name, True, verdict)


def check_generators(samples: Sequence[tuple[int, int, int]]) -> Check:
    """Fisher's exact test of each generator against the rest, with Bonferroni's correction."""
    from scipy.stats import hypergeom

    name = "The steam generators agree"
    _, inspected, found = np.array(samples).T
    skipped = ", ".join(map(str, np.flatnonzero(inspected == 0) + 1))
    untested = f" No tube of generator {skipped} was inspected." if skipped else ""
    assumption = "The answer assumes that all generators behave alike: sample each to check that."
    compared = np.count_nonzero(inspected)
    if compared < 2:
        return Check(name, None, untested.strip(), assumption)
    excess = hypergeom.sf(found - 1, inspected.sum(), found.sum(), inspected)
    # With two generators, too few in one is too many in the other.
    shortfall = hypergeom.cdf(found, inspected.sum(), found.sum(), inspected)
    tails = excess if compared == 2 else np.minimum(excess, shortfall)
    p_value = min(float(tails.min()) * (2 if compared == 2 else 2 * compared), 1.0)
    if p_value >= _DISAGREEMENT_LEVEL:
        verdict = f"The findings show no difference (exact test, {describe_p(p_value)}).{untested}"
        return Check(name, None if skipped else True, verdict, skipped and assumption, p_value)
    odd = int(tails.argmin())
    return Check(
        name,
        False,
        f"The generators' findings disagree: generator {odd + 1} has {found[odd]:,} defective in "
        f"{inspected[odd]:,}, the rest {found.sum() - found[odd]:,} in "
        f"{inspected.sum() - inspected[odd]:,} (exact test, {describe_p(p_value)}).{untested}",
        "Pooling them can be optimistic: use each generator's own result.",
        p_value,
    )
