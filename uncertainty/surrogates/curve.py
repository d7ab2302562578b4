"""The POD curve of a surrogate, whose replicates carry its error and the Monte Carlo error."""

import numpy as np

from ndtstats.arguments import Floats, generator
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import SampledCurve, size_warnings
from ndtstats.results import Caveat, Check
from ndtstats.uncertainty.surrogates.grid import refined_grid
from ndtstats.uncertainty.surrogates.regression import DRAWS, student_factors
from ndtstats.uncertainty.surrogates.surrogate import GOOD_SHARE, Surrogate
from ndtstats.units import percent

SIMULATED = (
    "This curve comes from simulation alone. Its bound covers sampling error only, not a wrong "
    "signal model or wrong parameter laws. Check it against measured flaws with [calibration]."
)
_FALLS = Caveat(
    "POD falls again for large flaws, where a surrogate's estimate is often too high. If a "
    'decision rests on them, count POD on plain runs (estimator = "direct").',
    "unsafe",
)
_DESIGNS = 16
_POINTS = 512
_STREAM = 52
# Farther from the threshold than this many standard errors, no plausible signal crosses it.
_REACH = 5.0
_PROBES = 128
_ENOUGH_NEAR = 1000
_LEAST_Q2 = 0.7


class Detections:
    """Detection by the surrogate, over randomised Sobol designs of its parameters."""

    def __init__(self, surrogate: Surrogate, designs: int, rng: np.random.Generator) -> None:
        if surrogate.threshold is None:
            raise InputError("A POD curve needs a threshold. Give one when fitting the surrogate.")
        self.fit = surrogate._fit
        self.values = np.concatenate(
            [
                surrogate.parameters.sample(_POINTS, design="sobol", seed=int(seed))
                for seed in rng.integers(2**63, size=designs)
            ]
        )
        noise = self.fit.regression.noise * rng.standard_normal(len(self.values))
        self.threshold = self.fit.scale.forward(surrogate.threshold)
        self._needed = self.threshold - noise
        self._margins: dict[float, Floats] = {}

    def margin(self, size: float) -> Floats:
        """How far each point's signal lies above the threshold."""
        if size not in self._margins:
            mean = self.fit.regression.mean(self.fit.inputs(size, self.values))
            self._margins[size] = mean - self._needed
        return self._margins[size]

    def pod(self, sizes: Floats) -> Floats:
        return np.array([np.mean(self.margin(size) >= 0) for size in sizes])

    def plausible_pod(self, sizes: Floats, count: int) -> Floats:
        """The POD of `count` plausible surrogates, one a row."""
        changes = np.column_stack([self._changes(size, count) for size in sizes])
        return np.clip(self.pod(sizes) + changes, 0, 1)

    def _changes(self, size: float, count: int) -> Floats:
        """Only points near the threshold can change, and a few designs hold enough of them."""
        margin = self.margin(size)
        # The costly spread is first taken at a few points, to pass over those far out of reach.
        widest = 2 * self.fit.spread(self.fit.inputs(size, self.values[:_PROBES])).max()
        close = np.flatnonzero(np.abs(margin) < _REACH * widest)
        gained, seen = np.zeros(count), 0
        for design in range(len(margin) // _POINTS):
            if len(rows := close[close // _POINTS == design]):
                inputs = self.fit.inputs(size, self.values[rows])
                near = np.abs(margin[rows]) < _REACH * self.fit.spread(inputs)
                if near.any():
                    hits = self.fit.errors(inputs[near], count) >= -margin[rows[near], None]
                    gained += hits.sum(axis=0) - np.count_nonzero(margin[rows[near]] >= 0)
                seen += int(near.sum())
            if seen >= _ENOUGH_NEAR:
                break
        return gained / ((design + 1) * _POINTS)


@checked
def surrogate_pod(surrogate: Surrogate, *, unit: str | None = None, seed: int = 0) -> SampledCurve:
    """The POD curve of a surrogate, at the threshold for which it was fitted.

    Args:
        surrogate: From `train_surrogate` or `fit_surrogate`.
        unit: Of the sizes.
        seed: Of everything random.

    Returns:
        A curve whose bound carries the surrogate's error, and misses too rare to have been met.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, surrogate_pod, train_surrogate
        >>> model = Simulation(lambda size, x: size + x, Parameters({"x": norm()}), vectorized=True)
        >>> surrogate = train_surrogate(model, (0, 9), threshold=4, runs=12)
        >>> round(surrogate_pod(surrogate).a90, 1)  # 4 + 1.28
        5.3
    """
    rng = generator(seed, _STREAM)
    detections = Detections(surrogate, _DESIGNS, rng)
    require_quality(surrogate)
    grid, estimate = refined_grid(detections.pod, surrogate.size_range)
    replicates = detections.plausible_pod(grid, DRAWS) + _sampling_errors(detections, grid, rng)
    replicates = with_cautious_fall(replicates, estimate, generator(seed, _STREAM, 1))
    margins, rare = np.array([detections.margin(size) for size in grid]), surrogate._rare
    replicates -= ((margins >= 0) & surrogate._reach.beyond(detections.values)).mean(axis=1)
    kept, plausibly_kept = rare.kept(grid, margins, DRAWS, rng)
    curve = SampledCurve(
        estimator=surrogate.method,
        bound="surrogate",
        unit=unit,
        grid=grid,
        estimate=kept * estimate,
        replicates=plausibly_kept * np.clip(replicates, 0, 1),
        checks=(_quality_check(surrogate),),
        details={
            "method": (
                f"A {surrogate.method} surrogate of {len(surrogate.runs):,} solver runs stands "
                f"in for the solver at {len(detections.values):,} draws of the parameters. The "
                f"bound is a quantile of {DRAWS} curves, each from a plausible surrogate with its "
                "own Monte Carlo error."
            ),
            "threshold": surrogate.threshold,
            "runs": len(surrogate.runs),
            "q2": surrogate.q2,
            "scatter_explained": surrogate.scatter_explained,
        },
    )
    runs, trials = surrogate.runs, rare.weight == 1
    if surrogate.runs.fair or surrogate.even_runs < len(runs):
        trials |= rare.failed & (rare.weight > 0)
        curve = curve.with_trials(runs.size[trials], runs.signal[trials] >= surrogate.threshold)
    return curve.with_warnings(
        *surrogate.warnings,
        *(rare.failure_warnings() or runs.warnings),
        *size_warnings(curve),
        *rare.curve_warnings(),
        *[_FALLS] * bool(estimate[-1] < estimate.max() - 0.01),
        SIMULATED,
    )


def with_cautious_fall(replicates: Floats, estimate: Floats, rng: np.random.Generator) -> Floats:
    """A smooth fit understates a fall that comes from nulls, and invents a recovery where it has
    no runs among them. So each fall may be up to twice as deep, and none is taken to end."""
    # A polynomial may ripple among the smallest flaws, which says nothing of the large ones.
    risen = np.where(np.maximum.accumulate(estimate) >= estimate.max() / 2, estimate, 0)
    fallen = np.cumsum(np.maximum(-np.diff(risen, prepend=risen[0]), 0))
    regained = fallen - (np.maximum.accumulate(risen) - risen)
    cautious = replicates - regained - rng.random((len(replicates), 1)) * fallen
    peak = np.argmax(estimate)
    cautious[:, peak:] = np.minimum.accumulate(cautious[:, peak:], axis=1)
    return cautious


def require_quality(surrogate: Surrogate) -> None:
    if surrogate.q2 < _LEAST_Q2:
        raise NoEstimateError(
            f"The surrogate predicts runs left out too poorly for a POD curve (Q² is "
            f"{surrogate.q2:.2f}, and must reach {_LEAST_Q2}). Add runs, try another method, "
            "or fit the POD to plain Monte Carlo runs."
        )


def _sampling_errors(detections: Detections, grid: Floats, rng: np.random.Generator) -> Floats:
    """Plausible Monte Carlo errors, from the spread between the independent designs."""
    hits = np.column_stack([detections.margin(size) >= 0 for size in grid])
    by_design = hits.reshape(_DESIGNS, _POINTS, -1).mean(axis=1)
    scores = rng.standard_normal((DRAWS, _DESIGNS)) * student_factors(_DESIGNS - 1, rng)[:, None]
    return scores @ (by_design - by_design.mean(axis=0)) / np.sqrt(_DESIGNS * (_DESIGNS - 1))


def _quality_check(surrogate: Surrogate) -> Check:
    passed = surrogate.scatter_explained >= GOOD_SHARE
    return Check(
        "Cross-validation of the surrogate",
        passed,
        f"Predicting each run from the others gives Q² = {surrogate.q2:.4f}, and explains "
        f"{percent(surrogate.scatter_explained, 4)} of the scatter at a given size.",
        "" if passed else "Add runs, narrow the sizes, or try another method.",
    )
