"""Where a surrogate's next runs tell most."""

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.surrogates.curve import Detections
from ndtstats.uncertainty.surrogates.grid import refined_grid, size_between
from ndtstats.uncertainty.surrogates.surrogate import Surrogate

_PROBABILITY = 0.9
_ENSEMBLE = 200
_CANDIDATES = 300
_SEARCHED = 512  # with more, the search would settle on tails too thin to matter
_MOST_AIMED = 100


def even_design(
    parameters: Parameters, span: tuple[float, float], count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A Latin hypercube over size and parameters, with a run at each end of the sizes."""
    values = parameters.sample(count, design="latin-hypercube", seed=int(rng.integers(2**63)))
    return size_between(span, rng.permutation(np.linspace(0, 1, count))), values


class Doubt:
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

    def next_runs(self, count: int, *, settled: bool) -> tuple[Floats, Floats, Bools]:
        """Sizes, parameters, and which are fair draws: those count the misses that no fit foresees.

        Until the fit is `settled`, a quarter aim at a90, and a quarter seek misses among larger
        flaws, since a90 holds only if POD does not fall again.
        """
        sought = 0 if settled else min(count // 4, _MOST_AIMED)
        sizes = self._up_to_largest(self._rise, sought)
        aimed_sizes, aimed = self._aimed(sought)
        fair = count - 2 * sought
        seed = int(self._rng.integers(2**63))
        draws = self._parameters.sample(fair, design="latin-hypercube", seed=seed)
        start = min(np.median(self._targets), (self._rise + self._grid[-1]) / 2)
        return (
            np.r_[sizes, aimed_sizes, self._up_to_largest(start, fair)],
            np.array([*map(self._most_doubtful, sizes), *aimed, *draws]),
            np.arange(count) >= 2 * sought,
        )

    def _up_to_largest(self, smallest: float, count: int) -> Floats:
        """The first is the largest size, and the others fall in even steps of the range."""
        steps = np.arange(count) + np.r_[0, self._rng.random(count)][:-1]
        return self._grid[-1] - (self._grid[-1] - smallest) * steps / max(count, 1)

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
        if not count:
            return np.empty(0), np.empty(0)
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
