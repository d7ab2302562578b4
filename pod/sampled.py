"""A curve held as values on a grid of sizes, with replicates that carry its uncertainty."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, as_floats, require_all
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.pod.curve import PodCurve, require_resamples

# A curve that ends this far under its peak is falling, not noisy.
_FALL = 0.05


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampledCurve(PodCurve, kind="sampled"):
    """A curve that is linear between the sizes of a grid.

    Attributes:
        grid: Rising sizes, which set `size_range`.
        estimate: POD at each.
        replicates: One plausible curve a row; a known curve has one. Their quantiles at each size
            are the confidence bounds, so an estimator calibrates them first.
        estimator: See `PodCurve`.
        bound: Likewise, as are the following.
        unit: Of the sizes.
        size_range: Set from the grid.
        checks: Of the model's hypotheses.
        details: The estimator's own figures.
        warnings: All that a reader should know.

    Example:
        >>> from ndtstats.pod import tabulated_curve
        >>> tabulated_curve([0, 2, 4], [0, 1, 0]).intervals(0.5)
        [(1.0, 3.0)]
    """

    grid: Floats
    estimate: Floats
    replicates: Floats

    def __post_init__(self) -> None:
        if len(self.grid) < 2 or not np.all(np.diff(self.grid) > 0):
            raise InputError("A curve's sizes must be two or more, each above the one before.")
        for values in (self.estimate, self.replicates):
            if values.shape[-1] != len(self.grid):
                raise InputError(f"Expected {len(self.grid)} values of POD; got {values.shape}.")
            require_all("pod", values, (values >= 0) & (values <= 1), "between 0 and 1")
        object.__setattr__(self, "size_range", (float(self.grid[0]), float(self.grid[-1])))
        super().__post_init__()

    @classmethod
    def _decode(cls, state: dict[str, Any]) -> dict[str, Any]:
        return state | {
            name: as_floats(name, state[name]) for name in ("grid", "estimate", "replicates")
        }

    def _on_grid(self, confidence: float | None) -> Floats:
        if confidence is None:
            return self.estimate
        quantile = np.quantile(self.replicates, 1 - confidence, axis=0, method="weibull")
        if self.uncertain:
            require_resamples(len(self.replicates), confidence)
        return np.minimum(quantile, self.estimate)

    def _pod(self, size: Floats) -> Floats:
        return np.interp(size, self.grid, self.estimate)

    def _lower(self, size: Floats, confidence: float) -> Floats:
        return np.interp(size, self.grid, self._on_grid(confidence))

    def _draws(self, size: Floats, count: int, rng: np.random.Generator) -> Floats:
        rows = self.replicates[np.resize(rng.permutation(len(self.replicates)), count)]
        return np.array([np.interp(size, self.grid, row) for row in rows])

    def _size_at(self, probability: float, confidence: float | None) -> float | None:
        if confidence is not None and not self.uncertain:
            return None
        spans = self.intervals(probability, confidence)
        if not spans or spans[-1][1] < self.grid[-1] or spans[-1][0] == self.grid[0]:
            return None
        return spans[-1][0]

    @checked
    def intervals(
        self, probability: float, confidence: float | None = None
    ) -> list[tuple[float, float]]:
        """The size intervals where POD, or its lower bound, is at or above `probability`."""
        excess = self._on_grid(confidence) - probability
        above = excess >= 0
        cell = np.flatnonzero(above[1:] != above[:-1])
        share = excess[cell] / (excess[cell] - excess[cell + 1])
        crossings = self.grid[cell] + share * np.diff(self.grid)[cell]
        edges = np.r_[self.grid[:1][above[:1]], crossings, self.grid[-1:][above[-1:]]]
        return [(float(start), float(end)) for start, end in edges.reshape(-1, 2)]

    def _falls(self) -> bool:
        return bool(self.estimate[-1] < self.estimate.max() - _FALL)

    def _kinks(self) -> Floats:
        # An estimator's grid is fine and its curve smooth; a user's table turns at each point.
        return np.empty(0) if self.uncertain else self.grid
