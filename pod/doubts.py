"""Why a curve may be optimistic. It is read off the curve, so a saved one knows it as well."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ndtstats.errors import InputError
from ndtstats.results import Caveat, level_of
from ndtstats.units import percent, quantity

if TYPE_CHECKING:
    from ndtstats.pod.curve import PodCurve

# Curves saved by the first release give their warnings no level. These words mark the unsafe ones.
_UNSAFE_WORDS = re.compile("is extrapolated|holds less often than it states|monotone fit hides")
_LEVEL = 0.002
# A huge sample shows up any model, so only misses beyond this multiple count against one.
_TOLERATED_MISSES = 1.3


def doubts_of(curve: "PodCurve") -> tuple[str, ...]:
    """One sentence for each doubt, the gravest first."""
    failed = [check.verdict for check in curve.checks if check.passed is False]
    stated = [
        text
        for text in curve.warnings
        if level_of(text) == "unsafe"
        or (not isinstance(text, Caveat) and _UNSAFE_WORDS.search(text))
    ]
    told = [re.split(r"(?<=\.)\s+(?=[A-Z]|a\d)", text)[0] for text in (*failed, *stated)]
    try:
        derived = [*_contradiction(curve), *_bound(curve, told)]
    except InputError:
        derived = ["It has too few plausible curves to give an a90/95."]
    return tuple(dict.fromkeys([*derived, *told]))


def _bound(curve: "PodCurve", told: list[str]) -> Iterator[str]:
    if not curve.uncertain or curve.size_range is None:
        return
    bound = curve.a90_95
    if bound is None:
        # A bound that is met from the smallest flaw on has no crossing, and is in no doubt.
        sizes = np.linspace(*curve.size_range, 9)
        if not any("no a90/95" in text for text in told) and curve.lower(sizes).min() < 0.9:
            yield "It has no a90/95: its data show no size that is found reliably."
    elif bound > curve.size_range[1] and not any("a90/95 is extrap" in text for text in told):
        largest = quantity(curve.size_range[1], curve.unit)
        yield f"Its a90/95 is extrapolated beyond the largest flaw in its data ({largest})."


def _contradiction(curve: "PodCurve") -> Iterator[str]:
    """The run of sizes where flaws were most clearly missed more often than the curve allows."""
    if (observed := curve.details.get("observed")) is None:
        return
    smallest, largest = observed["smallest"], observed["largest"]
    allowed = _TOLERATED_MISSES * (1 - curve.draws([smallest, largest]).mean(axis=0).min(axis=0))
    groups = np.array([observed["flaws"], observed["missed"], allowed * observed["flaws"]])
    totals = np.cumsum(np.c_[np.zeros(3), groups], axis=1)
    start, end = np.triu_indices(totals.shape[1], 1)
    flaws, missed, expected = totals[:, end] - totals[:, start]
    suspects = np.flatnonzero((missed > np.maximum(expected, 1e-9)) & (expected < flaws / 2))
    flaws, missed, expected = flaws[suspects], missed[suspects], expected[suspects]
    chances = special.betainc(missed, flaws - missed + 1, expected.clip(0) / flaws)
    if len(suspects) and chances[worst := chances.argmin()] < _LEVEL:
        ends = smallest[start[suspects[worst]]], largest[end[suspects[worst]] - 1]
        sizes = " to ".join(dict.fromkeys(quantity(size, curve.unit) for size in ends))
        share = expected[worst] / flaws[worst] / _TOLERATED_MISSES
        yield (
            f"Its own data contradict it: {quantity(missed[worst])} of {quantity(flaws[worst])} "
            f"flaws of size {sizes} were missed, where it expects {percent(max(share, 0), 2)}."
        )
    elif curve.uncertain and curve._checked_size(0.9, 0.95)[1]:
        yield "Its own data contradict it: too many flaws larger than its a90/95 were missed."
