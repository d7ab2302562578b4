"""Tests a bound on fresh runs of the solver, and raises it until they bear it out.

Each fresh draw of the parameters has a size from which it is found. The confirmed size is an order
statistic of those, so it holds whatever the model, and however the search came upon it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ndtstats.arguments import Bools, Floats, Ints, generator
from ndtstats.checked import checked
from ndtstats.pod import PodCurve
from ndtstats.results import Result
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.simulated.exact import Aim
from ndtstats.units import quantity

_STREAM = 57
_TRIED_FIRST = 0.88  # of the runs; the others are kept for trying misses again on larger flaws
_BISECTIONS = 4


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Confirmation(Result):
    """The test of a bound on fresh runs of the model.

    Attributes:
        size: The size at which the test ended.
        runs: The fresh draws of the parameters that it rests on.
        hits: Those found at that size.
        passed: Whether they prove the POD asked for.
        first_size: The size at which it began: the fitted bound.
        spent: All solver runs, with those of draws tried again at other sizes.
        falls: Whether some signals were weaker at the largest size, so that all were tried there.
        steps: Each size tried, and the hits from there on.

    Example:
        >>> from ndtstats.uncertainty import Confirmation
        >>> Confirmation(size=2.0, runs=29, hits=29, passed=True, first_size=2.0, spent=29).raised
        False
    """

    size: float
    runs: int
    hits: int
    passed: bool
    first_size: float
    spent: int
    falls: bool = False
    steps: tuple[tuple[float, int], ...] = ()

    @property
    def raised(self) -> bool:
        return self.size > self.first_size

    def title(self) -> str:
        return "Confirmation on fresh runs"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("verdict", "passed" if self.passed else "not passed"),
            ("size", quantity(self.size)),
            ("hits", f"{self.hits:,} of {self.runs:,}"),
            ("solver runs spent", f"{self.spent:,}"),
        ]

    def _columns(self) -> dict[str, Any]:
        sizes, hits = ([step[place] for step in self.steps] for place in (0, 1))
        return {"size": sizes, "hits": hits, "runs": [self.runs] * len(hits)}


class _Draws:
    """Fresh draws, and what is known of each. One that is found stays found on larger flaws,
    unless it is `lost`: missed at the largest size."""

    def __init__(self, simulation: Simulation, threshold: float, budget: int, seed: int) -> None:
        self._simulation, self._threshold, self.left = simulation, threshold, budget
        own_seed = int(generator(seed, _STREAM).integers(2**63))
        self._values = simulation.parameters.sample(budget, design="sobol", seed=own_seed)
        self._found_from, self._missed_at, self._signal = np.outer([1, -1, -1], [np.inf] * budget)
        self.counted: Bools = np.zeros(budget, bool)
        self.lost: Bools = np.zeros(budget, bool)

    def run(self, size: float, rows: Ints) -> Floats:
        self.left -= len(rows)
        return (
            self._simulation.evaluate(size, self._values[rows]).signal if len(rows) else rows * 1.0
        )

    def add(self, size: float, rows: Ints) -> Floats:
        signal = self._learn(size, rows)
        self.counted[rows] = ~np.isnan(signal)
        return signal

    def try_largest(self, size: float, rows: Ints) -> Floats:
        signal = self.run(size, rows)
        self.lost[rows] = signal < self._threshold
        found = rows[signal >= self._threshold]
        self._found_from[found] = np.minimum(self._found_from[found], size)
        return signal

    def hits(self, size: float) -> int:
        return int((self.counted & ~self.lost & (self._found_from <= size)).sum())

    def try_again(self, size: float, wanted: int) -> None:
        """Run undecided draws, the strongest first: enough to reach `wanted` hits, and any more
        that can be spared."""
        undecided = self.counted & ~self.lost & (self._found_from > size) & (self._missed_at < size)
        rows = np.flatnonzero(undecided)
        count = min(max(wanted - self.hits(size), self.left // 3), self.left)
        self._learn(size, rows[np.argsort(-self._signal[rows], kind="stable")[:count]])

    def _learn(self, size: float, rows: Ints) -> Floats:
        signal = self.run(size, rows)
        found = signal >= self._threshold
        self._found_from[rows[found]], self._missed_at[rows[~found]] = size, size
        self._signal[rows[~found]] = signal[~found]
        return signal


def confirm_bound(
    curve: PodCurve, simulation: Simulation, threshold: float, budget: int, aim: Aim, seed: int
) -> Confirmation | None:
    """None if the curve offers no size to test."""
    first = curve.size_at(aim.probability, aim.confidence) or curve.size_at(aim.probability)
    if first is None or curve.size_range is None:
        return None
    largest = curve.size_range[1]
    first = size = min(first, largest)
    draws = _Draws(simulation, threshold, budget, seed)
    falls = _first_runs(draws, size, largest, aim)
    runs = int(draws.counted.sum())
    wanted, tried, stride = runs - aim.allowed(runs), [size], 1.0
    while (lacking := wanted - draws.hits(size)) > 0 and size < largest:
        if not falls and draws.left < lacking:
            break
        # A last try must be at the largest size, and those before it must be able to get there.
        least = np.log(largest / size) / 4.0 ** min(max(draws.left // lacking - 1, 0), 9)
        step = max(stride * shortfall_step(curve, draws.hits(size), wanted, runs), least)
        size, stride = float(min(size * np.exp(step) * (1 + 1e-12), largest)), 1.5 * stride
        draws.try_again(size, wanted)
        tried.append(size)
    passed, failed = draws.hits(size) >= wanted, max(tried[:-1], default=size)
    for _ in range(_BISECTIONS if passed else 0):
        if not draws.left or size < 1.005 * failed:
            break
        tried.append(middle := (failed + size) / 2)
        draws.try_again(middle, wanted)
        failed, size = (failed, middle) if draws.hits(middle) >= wanted else (middle, size)
    return Confirmation(
        size=size,
        runs=runs,
        hits=draws.hits(size),
        passed=passed,
        first_size=first,
        spent=budget - draws.left,
        falls=falls,
        steps=tuple((each, draws.hits(each)) for each in sorted(tried) if each <= size),
    )


def _first_runs(draws: _Draws, size: float, largest: float, aim: Aim) -> bool:
    """A few draws show whether any signal falls as the flaw grows. If one does, all draws must
    also be found at the largest size, which leaves runs for half as many."""
    budget = draws.left
    pairs = np.arange(min(aim.fewest, budget // 4, (budget - aim.fewest) // 3) * (size < largest))
    falls = bool((draws.add(size, pairs) > draws.try_largest(largest, pairs)).any())
    room = budget // 2 if falls else budget - len(pairs)
    share = 1.0 if size == largest else _TRIED_FIRST ** (0.5 if falls else 1)
    others = np.arange(len(pairs), min(aim.trimmed(max(int(share * room), aim.fewest)), room))
    draws.add(size, others)
    if falls:
        draws.try_largest(largest, others)
    return falls


def shortfall_step(curve: PodCurve, hits: int, wanted: int, runs: int) -> float:
    """The rise in log size that would bring `hits` up to `wanted`, on a curve of this slope."""
    a50, a90 = curve.a50, curve.a90
    spread = np.log(a90 / a50) / 1.28 if a50 and a90 and a90 > a50 else 0.2
    now, needed = ndtri((np.minimum([hits, wanted], runs) + 0.5) / (runs + 1))
    return float(spread * max(needed - now, 0.2))


def runs_to_confirm(pod: float, aim: Aim) -> int | None:
    """The budget with which a test at a size of this POD will likely pass as it stands."""
    draws = aim.runs_to_pass(pod)
    return draws and 10 * int(np.ceil((draws / _TRIED_FIRST + aim.fewest) / 10))
