"""a90 under other laws of the parameters, from the same random numbers for a fair comparison."""

from collections.abc import Collection, Sequence
from statistics import NormalDist

import numpy as np

from ndtstats.arguments import Floats, check_number, check_probability
from ndtstats.uncertainty.describe.dependence import Dependence
from ndtstats.uncertainty.describe.laws import quantiles
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.resampling import half_width
from ndtstats.uncertainty.ranking.responses import Responses
from ndtstats.uncertainty.surrogates.grid import check_size_range, refined_grid, size_between
from ndtstats.uncertainty.surrogates.surrogate import Surrogate

_PROBABILITY = 0.9
_COARSE = 13
_HALVINGS = 10
_WIDEST_STEP = 0.05  # of POD, between the two sizes that hold a90
_SCAN_ROWS = 512
_CLEAR = 0.97  # a POD of 0.9 gives this on so many rows once in 1e8
RISING_SIZES = 5
_QUANTILES = np.linspace(0.1, 0.9, RISING_SIZES)


class Scenarios:
    """Draws of the parameters as stated, and as they would be under a change."""

    def __init__(
        self,
        responses: Responses,
        size_range: tuple[float, float],
        threshold: float,
        confidence: float,
    ) -> None:
        self.responses, self.parameters = responses, responses.parameters
        self.size_range = check_size_range(size_range)
        responses.check_sizes("size_range", np.array(self.size_range))
        self.threshold = check_number("threshold", threshold)
        self.confidence = check_probability("confidence", confidence)
        self._uniform = responses.rng.random((responses.rows, len(self.parameters.names)))
        self.levels = self.parameters.levels(self._uniform)
        laws = self.parameters.laws.values()
        self.stated = np.column_stack(list(map(quantiles, laws, self.levels.T)))

    def copula_levels(self, dependence: Sequence[Dependence]) -> Floats:
        return self.parameters.fixing({}, dependence).levels(self._uniform)

    def values(self, levels: Floats, fixed: Collection[str] = ()) -> Floats:
        """The parameters at these levels of their laws, and those in `fixed` at their medians."""
        values = self.stated.copy()
        for column, (name, law) in enumerate(self.parameters.laws.items()):
            if name in fixed:
                values[:, column] = quantiles(law, np.array([0.5]))
            elif not np.array_equal(levels[:, column], self.levels[:, column]):
                values[:, column] = quantiles(law, levels[:, column])
        return values

    def pod(self, size: float, values: Floats) -> Floats:
        return self.responses.pod(size, values, self.threshold)

    def a90(self, values: Floats) -> Floats:
        """The estimate, then its replicates. NaN where there is none within the sizes."""
        curve: dict[float, Floats] = {}
        passed_over: list[float] = []
        for size in size_between(self.size_range, np.linspace(1, 0, _COARSE)):
            # A few rows tell that POD is still far above 0.9, as it is at most large sizes.
            if (
                not curve
                and (self.responses.signals(size, values[:_SCAN_ROWS]) >= self.threshold)
                .mean(0)
                .min()
                > _CLEAR
            ):
                passed_over = [size]
                continue
            curve[size] = self.pod(size, values)
            if np.all(np.min(list(curve.values()), axis=0) < _PROBABILITY):
                break
        curve |= {size: self.pod(size, values) for size in passed_over}
        for _ in range(_HALVINGS):
            sizes = sorted(curve)
            below = [size for size in sizes if curve[size][0] < _PROBABILITY]
            if not below or below[-1] == sizes[-1]:
                break
            low, high = below[-1], sizes[len(sizes) - sizes[::-1].index(below[-1])]
            if curve[high][0] - curve[low][0] <= _WIDEST_STEP:
                break
            curve[(low + high) / 2] = self.pod((low + high) / 2, values)
        sizes = sorted(curve)
        return _last_crossings(np.array(sizes), np.array([curve[size] for size in sizes]))

    def change(self, new: Floats, old: Floats) -> Floats:
        """The relative change of a size: its estimate, and the ends of its interval."""
        change = new / old - 1
        sure = np.isnan(change).mean() <= (1 - self.confidence) / 2
        half = half_width(change, self.confidence) if sure else np.nan
        return change[0] + np.array([0, -half, half])

    def rising_sizes(self) -> Floats:
        """Five sizes spread like the variance of detection: POD 0.1 to 0.9, if it is logistic."""
        rough = self.responses.rough_pod(self.stated[:_SCAN_ROWS], self.threshold)
        grid, pod = refined_grid(rough, self.size_range, start=_COARSE, step=0.2)
        variance = pod * (1 - pod)
        axis = np.log(grid) if grid[0] else grid
        mass = np.r_[0, np.cumsum((variance[1:] + variance[:-1]) * np.diff(axis))]
        if not mass[-1]:
            return size_between(self.size_range, _QUANTILES)
        return np.interp(_QUANTILES * mass[-1], mass, grid)


def rising_sizes(
    model: Simulation | Surrogate,
    size_range: tuple[float, float],
    threshold: float | None,
    seed: int,
) -> Floats:
    """The sizes at which to rank: where POD rises, or evenly spread with no threshold."""
    if threshold is None:
        return size_between(size_range, _QUANTILES)
    responses = Responses(model, _SCAN_ROWS, seed, 3)
    return Scenarios(responses, size_range, threshold, 0.95).rising_sizes()


def _last_crossings(sizes: Floats, pod: Floats) -> Floats:
    """For each column of `pod`, the last rise through 0.9, interpolated on the probit scale."""
    from scipy.special import ndtri

    below = pod < _PROBABILITY
    exists = below.any(axis=0) & ~below[-1]
    crossings = np.full(pod.shape[1], np.nan)
    cell = len(sizes) - 1 - np.argmax(below[::-1, exists], axis=0)
    scores = ndtri(np.clip(pod, 1e-4, 1 - 1e-4))
    low, high = scores[cell, exists], scores[cell + 1, exists]
    share = (NormalDist().inv_cdf(_PROBABILITY) - low) / (high - low)
    crossings[exists] = sizes[cell] + share * (sizes[cell + 1] - sizes[cell])
    return crossings
