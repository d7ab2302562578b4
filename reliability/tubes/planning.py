"""How many tubes to inspect."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, check_count, check_probability
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.tubes.checks import cautions, check_information
from ndtstats.reliability.tubes.counts import allowed_tail
from ndtstats.reliability.tubes.inputs import check_at_most, make_bundle
from ndtstats.reliability.tubes.likelihood import Bundle
from ndtstats.reliability.tubes.model import TubeModel
from ndtstats.reliability.tubes.priors import TubePrior, as_prior
from ndtstats.results import Result
from ndtstats.units import percent

_CURVE_POINTS = 19


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SamplePlan(Result):
    """`inspected` is the smallest sample that meets the goal, or None if no sample does.

    `achieved` is the probability reached with that sample, or else with every tube inspected.
    """

    inspected: int | None
    achieved: float
    goal: str
    confidence: float
    tubes: int

    def title(self) -> str:
        return f"Smallest sample {self.goal}, at {percent(self.confidence)}"

    def facts(self) -> list[tuple[str, str]]:
        if self.inspected is None:
            return [("sample", "none is enough"), ("all tubes give", percent(self.achieved, 4))]
        return [
            ("sample", f"{self.inspected:,} of {self.tubes:,} tubes"),
            ("probability", percent(self.achieved, 4)),
        ]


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

    `at_most`: if it finds `found` defective tubes, it shows that at most this many are left.
    `defective`: if this many tubes are defective, it finds one or more. No prior is involved.
    """
    bundle = make_bundle(tubes, detection)
    confidence = check_probability("confidence", confidence)
    notes = tuple(getattr(detection, "warnings", ()))
    if at_most is not None and defective is None:
        model = TubeModel(bundle, as_prior(prior))
        found = check_count("found", found)
        check_at_most("found", found, "tubes", bundle.tubes)
        return _plan_to_show(model, check_count("at_most", at_most), found, confidence, notes)
    if defective is None or at_most is not None or found:
        raise InputError("Give one goal: either `at_most` (and perhaps `found`), or `defective`.")
    count = _check_part("defective", defective, bundle, minimum=1)
    sample, shortfall = _smallest(
        lambda size: _all_missed(bundle, size, count), 0, bundle, confidence
    )
    goal = f"to find at least one of {count:,} defective tubes"
    return _plan(bundle, goal, sample, shortfall, confidence, notes)


def chance_of_finding(
    tubes: ArrayLike, inspected: int, defective: int, *, detection: Any = 1.0
) -> float:
    """The chance that a random sample finds at least one of `defective` defective tubes."""
    bundle = make_bundle(tubes, detection)
    sample = _check_part("inspected", inspected, bundle)
    return 1 - _all_missed(bundle, sample, _check_part("defective", defective, bundle))


def left_by_sample(tubes: ArrayLike, found: int, *, detection: Any, prior: TubePrior) -> Floats:
    """Rows of (sample size, mean left, 90 % and 99 % quantiles), had each sample found `found`."""
    model = TubeModel(make_bundle(tubes, detection), prior)
    total = model.bundle.tubes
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


def _plan_to_show(
    model: TubeModel, at_most: int, found: int, confidence: float, notes: tuple[str, ...]
) -> SamplePlan:
    model.left(found, found)  # refuses findings that no sample can give

    def too_many_left(inspected: int) -> float:
        try:
            return model.left(inspected, found).more_than(at_most)
        except NoEstimateError:
            # A table prior can rule out so few finds in a large sample. Search below it.
            return -1.0

    sample, shortfall = _smallest(too_many_left, found, model.bundle, confidence)
    if shortfall < 0:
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
    goal = (
        f"to show that at most {at_most:,} defective tubes are left if it finds {found or 'none'}"
    )
    return _plan(model.bundle, goal, sample, shortfall, confidence, notes)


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
    bundle: Bundle,
    goal: str,
    sample: int | None,
    shortfall: float,
    confidence: float,
    notes: tuple[str, ...],
) -> SamplePlan:
    if sample is None:
        notes += (
            f"No sample is enough {goal}: inspecting all {bundle.tubes:,} tubes gives "
            f"{percent(1 - shortfall, 4)}, short of {percent(confidence)}. "
            "Improve detection, or relax the goal.",
        )
    return SamplePlan(
        inspected=sample,
        achieved=1 - shortfall,
        goal=goal,
        confidence=confidence,
        tubes=bundle.tubes,
        warnings=notes,
    )
