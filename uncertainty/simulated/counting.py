"""POD counted on runs at each size, with exact bounds and no fitted shape."""

from collections.abc import Sequence

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints, check_count, check_number, generator
from ndtstats.checked import checked
from ndtstats.errors import NoEstimateError
from ndtstats.limits import MAX_RUNS, check_limit
from ndtstats.pod import SampledCurve, size_warnings
from ndtstats.uncertainty.propagate.runs import Runs, join_runs
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.simulated.exact import LEVELS, Aim, pod_quantile
from ndtstats.uncertainty.surrogates.grid import check_size_range, size_between

_STREAM = 56
_MOST_SIZES = 48
_BISECTIONS = 6
_MOST_NODES = 80
# POD is taken as straight between two sizes only where it changes by less (arcsine scale).
_RESOLVED = 0.1


@checked
def runs_for_counting(
    simulation: Simulation,
    size_range: tuple[float, float],
    *,
    threshold: float,
    runs: int,
    probability: float = 0.9,
    confidence: float = 0.95,
    seed: int = 0,
    add_runs: Sequence[int] = (),
) -> Runs:
    """Runs that suit `estimator="direct"`: the same draws at each size, and sizes near a90/95.

    Args:
        simulation: The model and its parameters.
        size_range: The smallest and largest flaw size.
        threshold: The signal at which a flaw is called.
        runs: The most runs to make.
        probability, confidence: Of the bound to close in on.
        seed: Of the draws.
        add_runs: Further batches, which keep all earlier runs: fresh draws at the same sizes.

    Returns:
        The runs, size by size.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, runs_for_counting
        >>> model = Simulation(lambda size, x: size + x, Parameters({"x": norm()}), vectorized=True)
        >>> len(runs_for_counting(model, (0, 9), threshold=4, runs=600))
        600
    """
    aim, span = Aim(probability, confidence), check_size_range(size_range)
    threshold = check_number("threshold", threshold)
    runs = check_count("The runs of a direct count", runs, minimum=2 * aim.fewest)
    check_limit("Runs of a direct count", runs, MAX_RUNS, "Ask for fewer.")
    count = min(max(round(runs**0.5 / 3), 3), _MOST_SIZES, runs // aim.fewest)
    # Evenly spread draws scatter less than independent ones, so the binomial bound holds for them.
    rng = generator(seed, _STREAM)

    def draws(number: int) -> Floats:
        return simulation.parameters.sample(number, design="sobol", seed=int(rng.integers(2**63)))

    values = draws(runs // count)
    parts: dict[float, Runs] = {}
    tallies: dict[float, tuple[int, int]] = {}
    waiting = list(np.linspace(0, 1, max(count // 3, 2)))
    for left in range(count, 0, -1):
        share = waiting.pop() if waiting else _next_share(tallies, aim, left <= _BISECTIONS)
        parts[share] = part = simulation.evaluate(size_between(span, np.array([share])), values)
        tallies[share] = int((part.signal >= threshold).sum()), len(part.counted())
    sizes = size_between(span, np.array(sorted(parts)))
    batches = [parts[share] for share in sorted(parts)]
    for added in add_runs:
        values = draws(check_count("Each of add_runs", added, minimum=count) // count)
        batches.append(simulation.evaluate(sizes.repeat(len(values)), np.tile(values, (count, 1))))
    return join_runs(batches)


def _next_share(tallies: dict[float, tuple[int, int]], aim: Aim, closing: bool) -> float:
    """The middle of the gap in which the bound lies, or else of that where least is known."""
    shares = np.array(sorted(tallies))
    hits, runs = np.array([tallies[share] for share in shares]).T
    cell = _crossing(aim.proved(hits, runs)) if closing else None
    if cell is None:
        gaps = np.diff(shares)
        cell = int(np.argmax(_changes(hits / np.maximum(runs, 1)) * (gaps > 1e-4) + gaps / 2))
    return float(shares[cell] + shares[cell + 1]) / 2


def _crossing(proved: Bools) -> int | None:
    return int(np.flatnonzero(~proved)[-1]) if proved[-1] and not proved.all() else None


def _changes(pod: Floats) -> Floats:
    return np.abs(np.diff(np.arcsin(np.sqrt(pod))))


def counted_curve(runs: Runs, threshold: float, aim: Aim, unit: str | None) -> SampledCurve:
    """A size with too few runs of its own borrows those just below it, which never flatters a
    rising POD."""
    counted = runs.counted()
    hit = counted.signal >= threshold
    sizes, level, counts = np.unique(counted.size, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        raise NoEstimateError("Counting POD needs finished runs at two sizes or more. Add sizes.")
    pooled = bool(np.median(counts) < aim.fewest)
    window = max(2 * aim.fewest, round(len(hit) ** (2 / 3))) if pooled else aim.fewest
    totals = np.cumsum(np.c_[np.zeros(3), [counts, np.bincount(level, hit), counts * sizes]], 1)
    end = np.unique(np.linspace(1, len(sizes), _MOST_NODES).round().astype(int))
    start = np.maximum(np.searchsorted(totals[0], totals[0, end] - window, "right") - 1, 0)
    trials, hits, moment = totals[:, end] - totals[:, start]
    nodes, shares = sizes[end - 1], hits / trials
    bounds = pod_quantile(hits, trials, LEVELS[:, None])
    unresolved = (_changes(shares) > _RESOLVED) | (len(nodes) < _MOST_SIZES / 2)
    if (cell := _crossing(aim.proved(hits, trials))) is not None:
        unresolved[cell] = True
    grid, replicates = stepped(nodes, bounds, np.flatnonzero(unresolved))
    among = f"the {window:,} runs at and just below each size" if pooled else "each size's runs"
    curve = SampledCurve(
        estimator="direct",
        bound="binomial",
        unit=unit,
        grid=grid,
        estimate=np.interp(grid, moment / trials if pooled else nodes, shares),
        replicates=replicates,
        details={
            "method": (
                f"POD is the share of hits among {among}, {len(hit):,} runs in all. No shape is "
                "fitted, and the bound is the exact binomial one (Clopper and Pearson's)."
            ),
            "threshold": threshold,
            "runs": len(hit),
            "counts": {"size": nodes, "runs": trials.astype(int), "hits": hits.astype(int)},
        },
    )
    # Draws that served at every size are independent trials only once.
    first, last = level == 0, level == len(sizes) - 1
    common = np.isin(counted.values[last, 0], counted.values[first, 0]).all()
    once = first | last if common and not pooled else slice(None)
    curve = curve.with_trials(counted.size[once], hit[once])
    return curve.with_warnings(*runs.warnings, *size_warnings(curve))


def stepped(sizes: Floats, bounds: Floats, cells: Ints) -> tuple[Floats, Floats]:
    """Sizes and bounds in which these cells get no more credit than their weaker end."""
    weaker = np.minimum(bounds[:, cells], bounds[:, cells + 1])
    grid = np.insert(sizes, cells + 1, np.nextafter(sizes[cells + 1], 0))
    return grid, np.insert(bounds, cells + 1, weaker, axis=1)
