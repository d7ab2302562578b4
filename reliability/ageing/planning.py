"""The power of planned inspections to reveal ageing, and the units needed for more."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_vector, check_count, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.data import inspection_counts
from ndtstats.reliability.ageing.detection import DetectionLike
from ndtstats.reliability.ageing.evidence import CountTests
from ndtstats.reliability.ageing.fit import check_confidence
from ndtstats.reliability.ageing.forms import AS_GOOD_AS_NEW, InspectionCounts
from ndtstats.reliability.ageing.hazard import Hazard, hazard_in_periods
from ndtstats.reliability.ageing.observation import Observation
from ndtstats.reliability.ageing.verdict import ENOUGH_POWER
from ndtstats.results import Result
from ndtstats.units import percent

_TOTALS = 32  # equally likely numbers of failures, over which power is averaged
_MOST_UNITS = 10**9


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgeingPlan(Result):
    """What planned inspections can show. Units are per inspection.

    Attributes:
        power: The chance that `assess_ageing` says "rising".
        units, wanted_power, times, confidence: As planned.
        units_needed: For the wanted power; None if no number is enough.
        expected_found: Failures at each inspection.
        curve: Other numbers of units, and their power, in two rows.
        design: The inspections, with no findings yet.
        with_rare_misses, further_trials: The plan when the POD curve gets only the credit that its
            trials can show, and the clean trials that would close the gap to it, if any.

    Example:
        >>> from ndtstats.reliability import Hazard, plan_ageing
        >>> plan_ageing([1, 2], 100, Hazard(0.5, 10)).units_needed is None  # a falling rate
        True
    """

    power: float
    units: int
    wanted_power: float
    units_needed: int | None
    times: Floats
    expected_found: Floats
    curve: Floats
    confidence: float
    design: InspectionCounts
    with_rare_misses: "AgeingPlan | None" = None
    further_trials: int = 0

    def _columns(self) -> dict[str, Any]:
        return dict(zip(("units", "power"), self.curve, strict=True))

    def _document(self) -> dict[str, Any]:
        answers = {k: v for k, v in super()._document().items() if k not in ("curve", "design")}
        rare, gap = self.with_rare_misses, {"further_trials": answers.pop("further_trials")}
        cautious = rare and {"power": rare.power, "units_needed": rare.units_needed, **gap}
        return answers | self.design.assumptions | {"with_rare_misses": cautious}

    def title(self) -> str:
        return "Power of planned inspections to reveal ageing"

    def facts(self) -> list[tuple[str, str]]:
        needed = "no number is enough" if self.units_needed is None else f"{self.units_needed:,}"
        return [
            (f"power with {self.units:,} units", percent(round(self.power, 2))),
            (f"units for {percent(self.wanted_power)} power", needed),
            ("failures expected to be found", f"{self.expected_found.sum():,.1f}"),
        ]


@checked
def plan_ageing(
    times: ArrayLike,
    units: int,
    hazard: Hazard,
    *,
    maintenance: str = AS_GOOD_AS_NEW,
    detection: DetectionLike = 1.0,
    missed: str | None = None,
    power: float = ENOUGH_POWER,
    confidence: float = 0.95,
) -> AgeingPlan:
    """The power of planned inspections to reveal ageing, and the units needed for more.

    Args:
        times: Of the inspections, read as in `inspection_counts`.
        units: Inspected each time.
        hazard: The ageing to reveal.
        maintenance, detection, missed: As in `inspection_counts`.
        power: The wanted chance of revealing it.
        confidence: Of the verdict.

    Returns:
        The power with `units`, and the units that reach `power`.

    Example:
        >>> from ndtstats.reliability import Hazard, plan_ageing
        >>> plan_ageing([100, 200], 1000, Hazard(3, 500)).expected_found.round().tolist()
        [8.0, 62.0]
    """
    ends = as_vector("times", times)
    if not isinstance(hazard, Hazard):
        raise InputError(f"hazard must be a Hazard; received {type(hazard).__name__}.")
    if len(np.unique(ends)) < 2:
        raise InputError("times must hold two or more different values, or no trend can show.")
    design = inspection_counts(
        ends,
        0,
        check_count("units", units, minimum=1),
        equipment=[0] * len(ends),
        maintenance=maintenance,
        detection=detection,
        missed=missed,
    )
    goal = hazard, check_probability("power", power), check_confidence(confidence)
    plan = _plan(design, *goal, also_try=(0.25, 0.5, 0.75, 1.5, 2))
    if not (cautious := design.with_rare_misses):
        return plan
    rare, trials, gap = _plan(cautious, *goal), 0, ()
    if plan.units_needed and rare.units_needed:
        needed = plan.units_needed, rare.units_needed
        trials, gap = design.detection.average.gap("the number of units needed", *needed)
    return replace(plan, with_rare_misses=rare, further_trials=trials, warnings=plan.warnings + gap)


def _plan(
    design: InspectionCounts,
    hazard: Hazard,
    wanted: float,
    confidence: float,
    also_try: tuple[float, ...] = (),
) -> AgeingPlan:
    ends, units, level = design.time, int(design.units[0]), (1 - confidence) / 2
    in_periods = np.maximum(hazard_in_periods(hazard, design), 1e-200)
    found = Observation(design, design.detection.probability).found(in_periods, expected=True)
    tried: dict[int, float] = {}

    def power_with(count: int) -> float:
        if count not in tried:
            sized = replace(design, units=np.full(len(ends), float(count)))
            tried[count] = _power(sized, in_periods, found, level)
        return tried[count]

    needed = _fewest(lambda count: power_with(count) >= wanted, units)
    for factor in also_try:
        power_with(math.ceil(factor * (needed or units)))
    caution = (
        "No number of units reaches the wanted power: this hazard does not rise over the planned "
        "times. Plan later inspections, or a wider spread of times."
    )
    return AgeingPlan(
        power=power_with(units),
        units=units,
        wanted_power=wanted,
        units_needed=needed,
        times=ends,
        expected_found=units * found,
        curve=np.array(sorted(tried.items())).T,
        confidence=confidence,
        design=design,
        warnings=(*design.warnings, *[caution] * (not needed)),
    )


def _power(design: InspectionCounts, in_periods: Floats, found: Floats, level: float) -> float:
    """The test's power given the number of failures, averaged over that number."""
    from scipy.stats import binom

    shares = (np.arange(_TOTALS) + 0.5) / _TOTALS
    totals = binom.ppf(shares, design.units.sum(), found.mean())
    power = 0.0
    for total, repeats in zip(*np.unique(totals, return_counts=True), strict=True):
        cells = Cells(replace(design, failed=np.minimum(total * found / found.sum(), design.units)))
        try:
            trends = CountTests(cells, cells.family(), level).trends()
        except NoEstimateError:  # no failures, or no survivors: nothing can be shown
            continue
        chances = [trend.under(in_periods).at_least(trend.null.critical(level)) for trend in trends]
        power += min(chances) * repeats / _TOTALS
    return float(power)


def _fewest(enough: Callable[[int], bool], start: int) -> int | None:
    """The smallest count that is enough, to within 1 %."""
    low, high = 0, start
    while not enough(high):
        if high >= _MOST_UNITS:
            return None
        low, high = high, min(4 * high, _MOST_UNITS)
    while high - low > max(1, high // 100):
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
