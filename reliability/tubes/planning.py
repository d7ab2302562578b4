"""How many tubes to inspect."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, check_count, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.tubes.checks import cautions, check_information, moved_by_prior
from ndtstats.reliability.tubes.counts import allowed_tail
from ndtstats.reliability.tubes.inputs import check_at_most, make_bundle
from ndtstats.reliability.tubes.likelihood import Bundle
from ndtstats.reliability.tubes.model import TubeModel
from ndtstats.reliability.tubes.priors import TubePrior, as_prior
from ndtstats.results import Result
from ndtstats.units import assured, percent

_CURVE_POINTS = 19


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SamplePlan(Result):
    """The smallest sample that meets a goal.

    Attributes:
        inspected: That sample, or None if no sample is enough.
        achieved: The probability reached with it, or else with every tube inspected.
        goal: In words.
        confidence, tubes: As given.
        uniform_sample: The sample under the uniform prior, if that differs tenfold or more.
        doubts, with_rare_misses, further_trials: As in `TubePosterior`.

    Example:
        >>> from ndtstats.reliability import plan_sample
        >>> plan_sample(100, defective=1, confidence=0.9).inspected
        90
    """

    inspected: int | None
    achieved: float
    goal: str
    confidence: float
    tubes: int
    uniform_sample: int | None = None
    doubts: tuple[str, ...] = ()
    with_rare_misses: "SamplePlan | None" = None
    further_trials: int = 0
    _shortfall: Callable[[int], float] = field(default=lambda size: -1.0)
    _smallest: int = 0

    def _columns(self) -> dict[str, Any]:
        largest = min(3 * (self.inspected or self.tubes), self.tubes)
        sizes = np.unique(np.linspace(self._smallest, largest, 31).astype(int))
        shortfalls = np.array([self._shortfall(size) for size in sizes.tolist()])
        return {"inspected": sizes[shortfalls >= 0], "achieved": 1 - shortfalls[shortfalls >= 0]}

    @property
    def curve(self) -> tuple[Floats, ...]:
        """Other sample sizes, and the probability that each reaches."""
        return tuple(self._columns().values())

    def _document(self) -> dict[str, Any]:
        answers, rare = dict(super()._document()), self.with_rare_misses
        gap = {"further_trials": answers.pop("further_trials")}
        cautious = rare and {"inspected": rare.inspected, "achieved": rare.achieved, **gap}
        return answers | {"with_rare_misses": cautious}

    def title(self) -> str:
        return f"Smallest sample {self.goal}, at {percent(self.confidence)}"

    def facts(self) -> list[tuple[str, str]]:
        if self.inspected is None:
            return [("sample", "none is enough"), ("all tubes give", assured(self.achieved))]
        return [
            ("sample", f"{self.inspected:,} of {self.tubes:,} tubes"),
            ("probability", assured(self.achieved)),
        ]


@checked
def plan_sample(
    tubes: ArrayLike,
    *,
    at_most: int | None = None,
    defective: int | None = None,
    confidence: float = 0.95,
    found: int = 0,
    detection: Any = 1.0,
    prior: str | TubePrior = "uniform",
) -> SamplePlan:
    """The smallest random sample that meets one of two goals.

    Args:
        tubes, detection, prior: As in `tube_posterior`.
        at_most: Show that at most this many defective tubes are left.
        defective: Or else find at least one of this many. No prior is involved.
        confidence: The probability with which to meet the goal.
        found: With `at_most`, the finds that the sample may have.

    Returns:
        The plan.

    Example:
        >>> from ndtstats.reliability import plan_sample
        >>> plan_sample(999, at_most=0, confidence=0.9).inspected  # (899 + 1) / (999 + 1)
        899
    """
    bundle = make_bundle(tubes, detection)
    confidence = check_probability("confidence", confidence)
    if at_most is not None and defective is None:
        goal = check_count("at_most", at_most), _check_part("found", found, bundle), confidence
        planner = partial(_plan_to_show, as_prior(prior), *goal)
    elif defective is not None and at_most is None and not found:
        planner = partial(_plan_to_find, _check_part("defective", defective, bundle, 1), confidence)
    else:
        raise InputError("Give one goal: either `at_most` (and perhaps `found`), or `defective`.")
    plan, inherited = planner(bundle), getattr(detection, "warnings", ())
    if cautious := getattr(detection, "with_rare_misses", None):
        rare = planner(make_bundle(tubes, cautious))
        trials, gap = 0, ()
        if plan.inspected and rare.inspected:
            trials, gap = detection.gap("the sample needed", plan.inspected, rare.inspected)
        elif plan.inspected:
            what = "the chance that all tubes fall short of the goal"
            trials, gap = detection.gap(what, plan._shortfall(bundle.tubes), 1 - rare.achieved)
        plan = replace(plan, with_rare_misses=rare, further_trials=trials)
        inherited = (*inherited, *gap)
    doubts = getattr(detection, "doubts", ())
    return replace(plan, doubts=doubts, warnings=(*inherited, *plan.warnings))


@checked
def chance_of_finding(
    tubes: ArrayLike, inspected: int, defective: int, *, detection: Any = 1.0
) -> float:
    """The chance that a random sample finds at least one defective tube.

    Args:
        tubes, inspected, detection: As in `tube_posterior`.
        defective: The tubes that are defective.

    Returns:
        The chance.

    Example:
        >>> from ndtstats.reliability import chance_of_finding
        >>> round(chance_of_finding(100, 25, 1, detection=0.8), 6)
        0.2
    """
    bundle = make_bundle(tubes, detection)
    sample = _check_part("inspected", inspected, bundle)
    return 1 - _all_missed(bundle, sample, _check_part("defective", defective, bundle))


@checked
def left_by_sample(
    tubes: ArrayLike, found: int, *, detection: Any = 1.0, prior: str | TubePrior = "uniform"
) -> Floats:
    """The defective tubes left, against the size of the sample.

    Args:
        tubes, detection, prior: As in `tube_posterior`.
        found: The finds of each sample.

    Returns:
        Rows of the sample size, the mean left, and its 90 and 99 % quantiles.

    Example:
        >>> from ndtstats.reliability import left_by_sample
        >>> left_by_sample(1000, 0)[0, :2].round(3).tolist()  # 999 / (1 + 2)
        [1.0, 333.0]
    """
    model = TubeModel(make_bundle(tubes, detection), as_prior(prior))
    total, found = model.bundle.tubes, _check_part("found", found, model.bundle)
    sizes = np.geomspace(max(found, 1, total / 1000), total, _CURVE_POINTS)
    rows = []
    for size in np.unique(np.rint(np.r_[sizes, max(found, 0.9 * total)]).astype(int)).tolist():
        # A table prior can rule out so few finds in the larger samples.
        with suppress(NoEstimateError):
            left = model.left(size, found)
            rows.append((size, left.mean, left.q90, left.q99))
    return np.reshape(rows, (-1, 4))


def _check_part(name: str, value: int, bundle: Bundle, minimum: int = 0) -> int:
    count = check_count(name, value, minimum=minimum)
    check_at_most(name, count, "tubes", bundle.tubes)
    return count


def _all_missed(bundle: Bundle, inspected: int, defective: int) -> float:
    return min(float(np.exp(bundle.log_likelihood(inspected, 0, np.array([defective]))[0])), 1.0)


def _plan_to_find(defective: int, confidence: float, bundle: Bundle) -> SamplePlan:
    goal = f"to find at least one of {defective:,} defective tubes"
    return _plan(lambda size: _all_missed(bundle, size, defective), 0, bundle, goal, confidence)


def _plan_to_show(
    prior: TubePrior, at_most: int, found: int, confidence: float, bundle: Bundle
) -> SamplePlan:
    model = TubeModel(bundle, prior)
    model.left(found, found)  # refuses findings that no sample can give

    def too_many_left(inspected: int) -> float:
        try:
            return model.left(inspected, found).more_than(at_most)
        except NoEstimateError:
            # A table prior can rule out so few finds in a large sample. Search below it.
            return -1.0

    goal = (
        f"to show that at most {at_most:,} defective tubes are left if it finds {found or 'none'}"
    )
    plan = _plan(too_many_left, found, model.bundle, goal, confidence)
    sample, notes = plan.inspected, plan.warnings
    if plan.achieved > 1:
        raise NoEstimateError(
            f"No sample can do it: under this prior, {sample:,} tubes or more are certain to give "
            f"more than {found:,} finds, and fewer are not enough. Allow more with `found`."
        )
    if sample == 0:
        notes += (
            "The prior alone meets the goal, with no tube inspected. Justify the prior, or "
            "plan with the uniform one.",
        )
    elif sample is not None:
        notes += cautions([check_information(model, sample)])
        if too_many_left(model.bundle.tubes) > allowed_tail(confidence):
            notes += (
                "Detection may be close to 0, so a much larger sample with as few finds would "
                "cast doubt on the method and miss the goal. Add POD data.",
            )
    if sample is not None and prior.law != "uniform":
        flat = _plan_to_show(as_prior("uniform"), at_most, found, confidence, bundle).inspected
        if flat and (moved := moved_by_prior("the sample needed", sample, flat)):
            return replace(plan, uniform_sample=flat, warnings=(*notes, *moved))
    return replace(plan, warnings=notes)


def _smallest(
    shortfall: Callable[[int], float], first: int, bundle: Bundle, confidence: float
) -> tuple[int | None, float]:
    """Bisect on the probability of missing the goal, below a sample that meets it.

    That probability falls as the sample grows, unless detection may be close to 0: then a very
    large sample with no finds suggests a blind method, and can fail where a smaller one passes.
    """
    known, allowed = cache(shortfall), allowed_tail(confidence)
    halvings = bundle.tubes.bit_length() if len(bundle.levels[0]) > 1 else 1
    tried = (max(bundle.tubes >> times, first) for times in range(halvings))
    enough = next((size for size in tried if known(size) <= allowed), None)
    if enough is None:
        return None, known(bundle.tubes)
    sizes = range(first, enough + 1)
    sample = sizes[bisect_left(sizes, True, key=lambda size: known(size) <= allowed)]
    return sample, known(sample)


def _plan(
    missing: Callable[[int], float], first: int, bundle: Bundle, goal: str, confidence: float
) -> SamplePlan:
    notes: tuple[str, ...] = ()
    sample, shortfall = _smallest(missing, first, bundle, confidence)
    if sample is None:
        notes += (
            f"No sample is enough {goal}: inspecting all {bundle.tubes:,} tubes gives "
            f"{assured(1 - shortfall)}, short of {percent(confidence)}. "
            "Improve detection, or relax the goal.",
        )
    return SamplePlan(
        inspected=sample,
        achieved=1 - shortfall,
        goal=goal,
        confidence=confidence,
        tubes=bundle.tubes,
        warnings=notes,
        _shortfall=missing,
        _smallest=first,
    )
