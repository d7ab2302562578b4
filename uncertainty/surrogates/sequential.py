"""Spends solver runs on a surrogate: first evenly, then where they tell most about a90."""

from dataclasses import replace
from functools import partial

import numpy as np

from ndtstats.arguments import (
    Floats,
    check_choice,
    check_count,
    check_number,
    check_probability,
    generator,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.limits import check_limit
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.runs import join_runs
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.surrogates.chaos import MOST_RUNS as MOST_CHAOS_RUNS
from ndtstats.uncertainty.surrogates.curve import Detections
from ndtstats.uncertainty.surrogates.gaussian_process import MOST_RUNS as MOST_PROCESS_RUNS
from ndtstats.uncertainty.surrogates.grid import check_size_range, refined_grid, size_between
from ndtstats.uncertainty.surrogates.scales import SIGNAL_SCALES
from ndtstats.uncertainty.surrogates.surrogate import METHODS, Surrogate, fewest_runs, fit_surrogate
from ndtstats.units import percent

_STREAM = 53
_PROBABILITY = 0.9
_ENSEMBLE = 200
_CANDIDATES = 300
_GROWTH = 0.25
_LEAST_RUNS = 45  # which leave under a 1 % chance that a tenth of the flaws went unseen
_SEARCHED = 512  # with more, the search would settle on tails too thin to matter


def _budget(runs: int | None, at_most: int | None, parameters: Parameters, method: str) -> int:
    most = MOST_CHAOS_RUNS if method == "chaos" else MOST_PROCESS_RUNS
    if runs is None:
        runs = min(25 * (len(parameters.names) + 1), most, at_most or most)
    runs = check_count("The surrogate's runs", runs, minimum=fewest_runs(parameters))
    check_limit(f"Runs of a {method} surrogate", runs, most, "With more, do without a surrogate.")
    return runs


@checked
def train_surrogate(
    simulation: Simulation,
    size_range: tuple[float, float],
    *,
    threshold: float | None = None,
    runs: int | None = None,
    method: str = "gaussian-process",
    signal_scale: str = "auto",
    sequential: bool = True,
    tolerance: float = 0.01,
    seed: int = 0,
    at_most: int | None = None,
) -> Surrogate:
    """Run a costly solver where it tells most, and fit a surrogate to the runs.

    Args:
        simulation: The solver and its parameters.
        size_range: The smallest and largest flaw size.
        threshold: The signal at which a flaw is called. Without it, runs are spread evenly.
        runs: The most solver runs. By default 25 for each parameter, and for the size.
        method, signal_scale: As for `fit_surrogate`.
        sequential: Add runs in batches aimed at a90, rather than all at once.
        tolerance: Stop once the fit leaves a90 this uncertain (relative, 95 %).
        seed: Of everything random.
        at_most: A limit on the default of `runs`.

    Returns:
        The surrogate, with its `runs`.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, train_surrogate
        >>> model = Simulation(lambda size, x: size + x, Parameters({"x": norm()}), vectorized=True)
        >>> train_surrogate(model, (0, 9), runs=12).predict(2, [[0.5]]).round(3).tolist()
        [2.5]
    """
    check_choice("method", method, METHODS)
    check_choice("signal_scale", signal_scale, SIGNAL_SCALES)
    check_probability("tolerance", tolerance, closed=True)
    threshold = None if threshold is None else check_number("threshold", threshold)
    if signal_scale == "log" and threshold is not None and threshold <= 0:
        raise InputError('A log scale needs a threshold above 0. Set signal_scale to "linear".')
    parameters, span = simulation.parameters, check_size_range(size_range)
    budget, rng = _budget(runs, at_most, parameters, method), generator(seed, _STREAM)
    if not simulation.model.runnable:
        raise InputError("This model cannot be run. Fit a surrogate to its results instead.")
    fit = partial(
        fit_surrogate,
        parameters=parameters,
        threshold=threshold,
        method=method,
        signal_scale=signal_scale,
        size_range=span,
        seed=seed,
    )
    aimed = sequential and threshold is not None
    first = min(budget, 4 * len(parameters.names) + 8) if aimed else budget
    done = simulation.evaluate(*_even_design(parameters, span, first, rng))
    while (lacking := fewest_runs(parameters) - int(np.sum(~done.failed))) > 0:
        if len(done) == budget:
            break
        extra = _even_design(parameters, span, min(lacking + 2, budget - len(done)), rng)
        done = join_runs([done, simulation.evaluate(*extra)])
    surrogate, settled, even = fit(done), 0, len(done)
    while aimed:
        doubt = _Doubt(surrogate, rng)
        # One small figure can be luck, so the next batch must confirm it.
        settled = settled + 1 if doubt.width <= tolerance else 0
        if (settled >= 2 and len(done) >= _LEAST_RUNS) or len(done) == budget:
            return _with_budget_warning(surrogate, doubt.width, tolerance)
        count = min(round(_GROWTH * len(done)), budget - len(done))
        done = join_runs([done, simulation.evaluate(*doubt.next_runs(count))])
        surrogate = replace(fit(done), even_runs=even)
    return surrogate


def _with_budget_warning(surrogate: Surrogate, width: float, tolerance: float) -> Surrogate:
    if not 0 < tolerance < width < np.inf:
        return surrogate
    warning = (
        f"After all {len(surrogate.runs):,} runs, the surrogate still leaves a90 uncertain by "
        f"{percent(width, 2)}, more than the tolerance of {percent(tolerance)}. The bound "
        "includes this; allow more runs to tighten it."
    )
    return replace(surrogate, warnings=(*surrogate.warnings, warning))


def _even_design(
    parameters: Parameters, span: tuple[float, float], count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A Latin hypercube over size and parameters, with a run at each end of the sizes."""
    values = parameters.sample(count, design="latin-hypercube", seed=int(rng.integers(2**63)))
    return size_between(span, rng.permutation(np.linspace(0, 1, count))), values


class _Doubt:
    """Where plausible surrogates disagree about a90. `width` is half its relative 95 % interval."""

    def __init__(self, surrogate: Surrogate, rng: np.random.Generator) -> None:
        self._rng, self._parameters = rng, surrogate.parameters
        self._detections = Detections(surrogate, 1, rng)
        self._grid, pod = refined_grid(
            self._detections.pod, surrogate.size_range, start=13, step=0.2
        )
        self._rise = self._grid[np.argmax(pod > 0.05)]
        curves = self._detections.plausible_pod(self._grid, _ENSEMBLE)
        crossings = [_last_crossing(self._grid, curve) for curve in curves]
        self._targets = np.array([size for size, _ in crossings])
        low, middle, high = np.quantile(self._targets, [0.025, 0.5, 0.975])
        found = np.mean([exists for _, exists in crossings]) >= 0.975
        self.width = float((high - low) / (2 * middle)) if found else np.inf

    def next_runs(self, count: int) -> tuple[Floats, Floats]:
        """Half of the runs aim at a90. The rest look for misses elsewhere, most of them among
        larger flaws: a90 holds only if POD does not fall again."""
        smallest, largest = self._rise, self._grid[-1]
        # The first is the largest size, and the others fall in even steps of the range.
        steps = np.arange(count // 2) + np.r_[0, self._rng.random(count // 2)][:-1]
        sizes = largest - (largest - smallest) * steps / max(count // 2, 1)
        aimed_sizes, aimed = self._aimed(count - len(sizes))
        return np.r_[sizes, aimed_sizes], np.array([*map(self._most_doubtful, sizes), *aimed])

    def _draw(self, size: Floats | float, count: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Fresh parameters, their scaled inputs, their margin over the threshold and its doubt."""
        fit = self._detections.fit
        values = self._parameters.sample(count, seed=int(self._rng.integers(2**63)))
        inputs = fit.inputs(size, values)
        margin = fit.regression.mean(inputs) - self._detections.threshold
        return values, inputs, margin, np.hypot(fit.spread(inputs), fit.regression.noise)

    def _most_doubtful(self, size: float) -> Floats:
        values, _, margin, spread = self._draw(size, _SEARCHED)
        return values[np.argmax(np.log(spread) - (margin / spread) ** 2 / 2)]

    def _aimed(self, count: int) -> tuple[Floats, Floats]:
        """Greedily, the points that most reduce the error near the threshold at a90."""
        sizes = self._rng.choice(self._targets, 8 * _CANDIDATES)
        values, inputs, margin, spread = self._draw(sizes, len(sizes))
        near = np.argsort(np.abs(margin) / spread)[: max(_CANDIDATES, count)]
        # The density of the signal at the threshold turns its error into an error of POD.
        width = np.maximum(spread[near], np.abs(margin[near]).mean())
        density = np.exp(-((margin[near] / width) ** 2) / 2) / width
        regression = self._detections.fit.regression
        errors = regression.errors(inputs[near], _ENSEMBLE)
        covariance = errors @ errors.T / _ENSEMBLE
        noise = regression.noise**2 + 1e-6 * np.diag(covariance).mean()
        chosen: list[int] = []
        for _ in range(count):
            variance = np.maximum(np.diag(covariance), 0) + noise
            gain = density @ covariance**2 / variance
            gain[chosen] = -1
            chosen.append(best := int(np.argmax(gain)))
            covariance = covariance - np.outer(covariance[best], covariance[best]) / variance[best]
        return sizes[near[chosen]], values[near[chosen]]


def _last_crossing(grid: Floats, pod: Floats) -> tuple[float, bool]:
    """a90 and True, or failing that the size that comes nearest to one and False."""
    below = np.flatnonzero(pod < _PROBABILITY)
    if not len(below):
        return float(grid[0]), False
    if below[-1] == len(grid) - 1:
        return float(grid[np.argmin(np.abs(pod - _PROBABILITY))]), False
    cell = slice(below[-1], below[-1] + 2)
    return float(np.interp(_PROBABILITY, pod[cell], grid[cell])), True
