"""Tests a bound on fresh runs of the solver, and raises it until they bear it out.

Each fresh draw of the parameters has a size from which it is found. The confirmed size is an order
statistic of those, so it holds whatever the model, and however the search came upon it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints, generator
from ndtstats.checked import checked
from ndtstats.pod import PodCurve
from ndtstats.results import Result
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.simulated.exact import Aim, pod_quantile
from ndtstats.units import quantity

_STREAM = 57
_SPARE = 0.08  # runs kept for trying misses again, for each draw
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
        steps: Each size tried, the draws found from there on, and the draws tried.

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
    steps: tuple[tuple[float, int, int], ...] = ()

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
        names = ("size", "hits", "runs")
        return {name: [step[place] for step in self.steps] for place, name in enumerate(names)}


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
        self._logged, self._slope = False, 0.0

    @property
    def runs(self) -> int:
        return int(self.counted.sum())

    def hits(self, size: float) -> int:
        return int((self.counted & ~self.lost & (self._found_from <= size)).sum())

    def add(self, size: float, rows: Ints) -> Floats:
        signal = self._learn(size, rows)
        self.counted[rows] = ~np.isnan(signal)
        return signal

    def probe(self, size: float, largest: float, rows: Ints) -> bool:
        """Run these at both sizes, to learn how signals grow. Says whether any falls instead."""
        both = np.array([self.add(size, rows), self.try_largest(largest, rows)])
        finished = both[:, np.isfinite(both).all(axis=0)]
        if finished.size:
            self._logged = self._threshold > 0 and bool((np.median(finished, axis=1) > 0).all())
            low, high = self._scaled(np.median(finished, axis=1))
            self._slope = (high - low) / np.log(largest / size)
        return bool((both[0] > both[1]).any())

    def try_largest(self, size: float, rows: Ints) -> Floats:
        signal = self._run(size, rows)
        self.lost[rows] = signal < self._threshold
        found = rows[signal >= self._threshold]
        self._found_from[found] = np.minimum(self._found_from[found], size)
        return signal

    def try_again(self, size: float, lacking: int) -> None:
        """Run the likeliest of the undecided draws: `lacking`, and any that can be spared."""
        undecided = self.counted & ~self.lost & (self._found_from > size) & (self._missed_at < size)
        rows = np.flatnonzero(undecided)
        count = min(max(lacking, self.left // 5), self.left)
        self._learn(size, rows[np.argsort(self._expected(rows), kind="stable")[:count]])

    def size_to_gain(self, size: float, lacking: int) -> float:
        """The size at which so many more draws should be found, by the growth of the signal."""
        rows = np.flatnonzero(self.counted & ~self.lost & (self._found_from > size))
        return float(np.sort(self._expected(rows))[lacking - 1]) if lacking <= len(rows) else np.inf

    def _expected(self, rows: Ints) -> Floats:
        gap = self._scaled(np.array(self._threshold)) - self._scaled(self._signal[rows])
        return self._missed_at[rows] * np.exp(np.fmin(gap / max(self._slope, 1e-200), 50))

    def _scaled(self, signal: Floats) -> Floats:
        return np.log(np.maximum(signal, 1e-300)) if self._logged else np.maximum(signal, -1e100)

    def _learn(self, size: float, rows: Ints) -> Floats:
        signal = self._run(size, rows)
        found = signal >= self._threshold
        self._found_from[rows[found]], self._missed_at[rows[~found]] = size, size
        self._signal[rows[~found]] = signal[~found]
        return signal

    def _run(self, size: float, rows: Ints) -> Floats:
        self.left -= len(rows)
        if not len(rows):
            return np.empty(0)
        return self._simulation.evaluate(size, self._values[rows]).signal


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
    pairs = min(aim.fewest, budget // 4, (budget - aim.fewest) // 3) * (size < largest)
    falls = draws.probe(size, largest, np.arange(pairs))
    early = [(size, draws.hits(size), draws.runs)]
    if pod_quantile(draws.runs - draws.hits(size), draws.runs, 0.2) > 1 - aim.probability:
        # The bound is far too small, and so many misses could not all be tried again.
        lacking = round(aim.probability * draws.runs) - draws.hits(size)
        size = min(draws.size_to_gain(size, lacking), largest)
        draws.try_again(size, lacking)
    # If signals fall, all must also be found at the largest size, which takes half of the runs.
    room = (draws.left // 2 if falls else draws.left) + pairs
    # The more misses so far, the more runs are kept for trying misses again.
    spare = max(3 * (draws.runs - draws.hits(size) - 1) / max(draws.runs, 1) - 0.1, _SPARE)
    usable = room if size == largest else int(room / (1 + spare / (1 + falls)))
    others = np.arange(pairs, min(aim.trimmed(max(usable, aim.fewest)), room))
    draws.add(size, others)
    if falls:
        draws.try_largest(largest, others)
    wanted = draws.runs - aim.allowed(draws.runs)
    tried = _search(draws, size, largest, wanted, falls)
    return Confirmation(
        size=tried[-1],
        runs=draws.runs,
        hits=draws.hits(tried[-1]),
        passed=draws.hits(tried[-1]) >= wanted,
        first_size=first,
        spent=budget - draws.left,
        falls=falls,
        steps=(*early * (size > first), *((each, draws.hits(each), draws.runs) for each in tried)),
    )


def _search(draws: _Draws, size: float, largest: float, wanted: int, falls: bool) -> list[float]:
    """The sizes that fell short of `wanted` hits, and then the least that did not, if any."""
    tried, stride = [size], 1.1
    while (lacking := wanted - draws.hits(size)) > 0 and size < largest:
        if not falls and draws.left < lacking:
            break
        # The last try that the runs allow must not fall short.
        stride *= 1.3 if draws.left < 2 * lacking else 1
        step = max(stride * np.log(draws.size_to_gain(size, lacking) / size), 0.01)
        size, stride = float(min(size * np.exp(min(step, 50)), largest)), 1.3 * stride
        draws.try_again(size, lacking)
        tried.append(size)
    for _ in range(_BISECTIONS if draws.hits(size) >= wanted and len(tried) > 1 else 0):
        middle = (tried[-2] + tried[-1]) / 2
        if draws.left < (lacking := wanted - draws.hits(middle)) or tried[-1] < 1.005 * middle:
            break
        draws.try_again(middle, lacking)
        tried[-1:] = [middle] if draws.hits(middle) >= wanted else [middle, tried[-1]]
    return tried


def runs_to_confirm(pod: float, aim: Aim) -> int | None:
    """The budget with which a test at a size of this POD will likely pass as it stands."""
    draws = aim.runs_to_pass(pod)
    return draws and 10 * int(np.ceil((draws * (1 + 2 * _SPARE) + aim.fewest) / 10))
