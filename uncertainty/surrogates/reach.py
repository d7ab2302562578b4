"""Where the parameters' laws reach beyond the runs, so that a surrogate can only extrapolate."""

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.errors import NoEstimateError
from ndtstats.results import Caveat
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.units import percent, quantity

_DRAWS = 4096
# Runs drawn from the laws leave a tail unvisited too, but hardly one that should hold this many.
_EXPECTED_RUNS = 10
_WARNED, _REFUSED = 0.01, 0.5


class Reach:
    """The box that the runs span, and the ellipsoid, which shows parameters that moved together."""

    def __init__(
        self, runs: Runs, parameters: Parameters, span: tuple[float, float], drawn: bool
    ) -> None:
        """`drawn` says that the runs are meant to follow the laws."""
        draws, values = parameters.sample(_DRAWS, design="sobol"), runs.values
        self._low, self._high = values.min(axis=0), values.max(axis=0)
        slack = 1e-6 * np.ptp(draws, axis=0)  # for the rounding of a discrete law's values
        for limit, side in ((self._low, -1), (self._high, 1)):
            edge_of_grid = (values == limit).sum(axis=0) > 1
            limit += side * slack
            expected = (side * (draws - limit) > 0).mean(axis=0) * len(values)
            by_chance = expected < (_EXPECTED_RUNS if drawn else _EXPECTED_RUNS / 2)
            limit[by_chance & (drawn | ~edge_of_grid) | (expected == 0)] = np.nan
        self._absent = {
            column: np.setdiff1d(range(len(parameters.categories[name])), values[:, column])
            for column, name in enumerate(parameters.names)
            if name in parameters.categories
        }
        self._centre, self._radius = values.mean(axis=0), np.inf
        scale = np.maximum(draws.std(axis=0), 1e-300)
        covariance = np.atleast_2d(np.cov((values / scale).T)) + 1e-6 * np.eye(len(scale))
        self._whiten = np.linalg.cholesky(np.linalg.inv(covariance)) / scale[:, None]
        by_parameter = self._outside(draws)
        radius = 1.5 * self._distance(values).max()
        apart = (self._distance(draws) > radius) & ~by_parameter.any(axis=1)
        if apart.mean() > max(_EXPECTED_RUNS / len(values), _WARNED):
            self._radius = radius
        self.share = float(self.beyond(draws).mean())
        reasons = [
            self._reason(parameters, column, share)
            for column, share in enumerate(by_parameter.mean(axis=0))
            if share > self.share / 10
        ] + ["the runs vary some parameters only together"] * bool(self._radius < np.inf)
        text = (
            f"The parameters' laws reach beyond the runs in {percent(self.share, 2)} of cases: "
            f"{'; '.join(reasons)}."
        )
        if self.share > _REFUSED:
            raise NoEstimateError(f"{text} Add runs there, or state the laws that the runs cover.")
        advice = "Estimates extrapolate there, and a bound on POD counts those cases as misses."
        far = [Caveat(f"{text} {advice} Add runs there.", "unsafe")] * (self.share > _WARNED)
        self.warnings = (*far, *_size_warnings(runs, span))

    def beyond(self, values: Floats) -> Bools:
        return self._outside(values).any(axis=1) | (self._distance(values) > self._radius)

    def _outside(self, values: Floats) -> Bools:
        outside = (values < self._low) | (values > self._high)
        for column, codes in self._absent.items():
            outside[:, column] = np.isin(values[:, column], codes)
        return outside

    def _distance(self, values: Floats) -> Floats:
        return np.linalg.norm((values - self._centre) @ self._whiten, axis=1)

    def _reason(self, parameters: Parameters, column: int, share: float) -> str:
        name, how_often = parameters.names[column], f"({percent(share, 2)})"
        if column in self._absent:
            labels = ", ".join(parameters.categories[name][code] for code in self._absent[column])
            return f"no run has {name} = {labels} {how_often}"
        if name in parameters.by_size:
            return f"{name} is more extreme for its size than in any run {how_often}"
        ends = {"under": self._low[column], "over": self._high[column]}
        sides = [f"{side} {round(end, 4):.3g}" for side, end in ends.items() if not np.isnan(end)]
        return f"no run has {name} {' or '.join(sides)} {how_often}"


def _size_warnings(runs: Runs, span: tuple[float, float]) -> list[Caveat]:
    smallest, largest = runs.size.min(), runs.size.max()
    if max(smallest - span[0], span[1] - largest) <= 0.05 * (span[1] - span[0]):
        return []
    text = (
        f"The surrogate is extrapolated beyond the runs' sizes, {quantity(smallest)} to "
        f"{quantity(largest)}. Narrow the range of sizes, or add runs."
    )
    return [Caveat(text, "unsafe")]
