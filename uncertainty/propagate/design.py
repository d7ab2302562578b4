"""Where runs are spent: the parameter values at given sizes, and the adaptive choice of sizes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_sizes, check_count, generator, require_all
from ndtstats.errors import InputError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.runs import Runs, join_runs

_STREAM = 41
_MOST_LEVELS = 200
FEWEST_ADAPTIVE_RUNS = 30
_STAGES = 3
# The weight of a size whose outcome seems certain, beside 0.5 where POD is one half.
_FLOOR = 0.02


def checked_sizes(size: ArrayLike) -> Floats:
    sizes = as_sizes(size)
    if not len(sizes):
        raise InputError("size is empty. Give the flaw size of each run.")
    check_limit("Runs", len(sizes), MAX_RUNS, "Ask for fewer.")
    return sizes


def added_sizes(sizes: Floats, counts: Sequence[int]) -> list[Floats]:
    """The sizes of each further batch, spread like those of the first."""
    counts = [check_count("Each of add_runs", count, minimum=1) for count in counts]
    check_limit("Runs", len(sizes) + sum(counts), MAX_RUNS, "Ask for fewer.")
    rising = np.sort(sizes) if counts else sizes
    return [rising[(2 * np.arange(count) + 1) * len(sizes) // (2 * count)] for count in counts]


def draw_values(
    parameters: Parameters, sizes: Floats, design: str, seed: int, stage: int = 0
) -> Floats:
    """Parameter values for runs at `sizes`. A size with many runs gets a design of its own."""

    def draw(count: int, level: int) -> Floats:
        level_seed = int(generator(seed, _STREAM, stage, level).integers(2**63))
        values = parameters.sample(count, design=design, seed=level_seed)
        require_all("values", values, np.isfinite(values), "a finite number")
        return values

    if design == "monte-carlo":
        return draw(len(sizes), 0)
    order = np.argsort(sizes, kind="stable")
    _, counts = np.unique(sizes, return_counts=True)
    if len(counts) > min(_MOST_LEVELS, len(sizes) / 4):
        counts = np.array([len(sizes)])
    values = np.empty((len(sizes), len(parameters.names)))
    values[order] = np.concatenate([draw(count, level) for level, count in enumerate(counts)])
    return values


def adaptive_runs(
    run_stage: Callable[[Floats, int, Runs | None], Runs],
    sizes: Floats,
    threshold: float,
    added: Sequence[int],
) -> Runs:
    """A first stage spread like `sizes`, then stages that go where detection is in doubt.

    Sizes are chosen from earlier runs alone and parameters are drawn afresh, so every run is
    still a fair draw at its size.
    """
    if len(sizes) < FEWEST_ADAPTIVE_RUNS:
        raise InputError(f"`adaptive` needs {FEWEST_ADAPTIVE_RUNS} runs or more. Raise `runs`.")
    sizes, levels = np.sort(sizes), np.unique(sizes)
    first, *later = map(len, np.array_split(sizes, _STAGES))
    runs = run_stage(sizes[np.linspace(0, len(sizes) - 1, first).round().astype(int)], 0, None)
    for stage, count in enumerate([*later, *added], 1):
        share = np.cumsum(_doubt(levels, runs.counted(), threshold))
        chosen = levels[np.searchsorted(share, (np.arange(count) + 0.5) / count * share[-1])]
        runs = join_runs([runs, run_stage(chosen, stage, runs)])
    return runs


def _doubt(levels: Floats, runs: Runs, threshold: float) -> Floats:
    """The standard deviation of detection at each level, from the runs at and near it."""
    position = np.searchsorted(levels, runs.size)
    hits = np.cumsum(np.bincount(position + 1, runs.signal >= threshold, len(levels) + 1))
    trials = np.cumsum(np.bincount(position + 1, minlength=len(levels) + 1))
    # Neighbours are pooled only as far as it takes to see about 1.5 √n runs.
    reach = int(0.75 * len(levels) / np.sqrt(max(len(runs), 1)))
    index = np.arange(len(levels))
    start, stop = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(levels))
    seen = trials[stop] - trials[start]
    pod = np.where(seen > 0, (hits[stop] - hits[start]) / np.maximum(seen, 1), 0.5)
    return np.sqrt(pod * (1 - pod)) + _FLOOR
