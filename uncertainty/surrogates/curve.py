"""The POD curve of a surrogate, whose replicates carry its error and the Monte Carlo error."""

from dataclasses import replace

import numpy as np

from ndtstats.arguments import Floats, generator
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import SampledCurve, size_warnings
from ndtstats.results import Check
from ndtstats.uncertainty.surrogates.grid import refined_grid
from ndtstats.uncertainty.surrogates.regression import DRAWS, student_factors
from ndtstats.uncertainty.surrogates.surrogate import GOOD_SHARE, Surrogate
from ndtstats.units import percent

SIMULATED = (
    "This curve comes from simulation alone. Its bound covers sampling error only, not a wrong "
    "signal model or wrong parameter laws. Check it against measured flaws with [calibration]."
)
_DESIGNS = 16
_POINTS = 512
_STREAM = 52
# Farther from the threshold than this many standard errors, no plausible signal crosses it.
_REACH = 5.0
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
        gained, points, seen = np.zeros(count), 0, 0
        while points < len(self.values) and seen < _ENOUGH_NEAR:
            rows = slice(points, points + _POINTS)
            inputs, margin = self.fit.inputs(size, self.values[rows]), self.margin(size)[rows]
            near = np.abs(margin) < _REACH * self.fit.spread(inputs)
            if near.any():
                hits = self.fit.errors(inputs[near], count) >= -margin[near, None]
                gained += hits.sum(axis=0) - np.count_nonzero(margin[near] >= 0)
            points, seen = points + _POINTS, seen + int(near.sum())
        return gained / points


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
    # No surrogate knows of misses in a region that no solver run has reached.
    ceiling = 1 - _unreached_shares(len(surrogate.runs.counted()), rng)
    finished, plausible, failures = finishing_chance(surrogate, DRAWS, rng)
    curve = SampledCurve(
        estimator=surrogate.method,
        bound="surrogate",
        unit=unit,
        grid=grid,
        estimate=finished * estimate,
        replicates=plausible * np.clip(replicates, 0, ceiling),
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
    doubts = (*surrogate.warnings, *failures, *size_warnings(curve), _reach_warning(surrogate))
    return replace(curve, warnings=(*doubts, SIMULATED))


def with_cautious_fall(replicates: Floats, estimate: Floats, rng: np.random.Generator) -> Floats:
    """A smooth fit understates a fall that comes from nulls, and invents a recovery where it has
    no runs among them. So each fall may be up to twice as deep, and none is taken to end."""
    fallen = np.cumsum(np.maximum(-np.diff(estimate, prepend=estimate[0]), 0))
    regained = fallen - (np.maximum.accumulate(estimate) - estimate)
    cautious = replicates - regained - rng.random((len(replicates), 1)) * fallen
    peak = np.argmax(estimate)
    cautious[:, peak:] = np.minimum.accumulate(cautious[:, peak:], axis=1)
    return cautious


def _unreached_shares(runs: int, rng: np.random.Generator) -> Floats:
    """Plausible probabilities of a region that all `runs` missed, at even quantiles."""
    return 1 - (rng.permutation(np.arange(1, DRAWS + 1))[:, None] / (DRAWS + 1)) ** (1 / runs)


def _reach_warning(surrogate: Surrogate) -> str:
    runs = len(surrogate.runs.counted())
    return (
        f"{runs:,} solver runs cannot rule out rare misses, so the 95 % bound on POD stops at "
        f"{percent(0.05 ** (1 / runs), 3)}; a90/95 needs 29 runs or more. Where POD falls again "
        "the estimate is often too high, and the bound can be. If a decision rests on large "
        "flaws, use plain runs."
    )


def require_quality(surrogate: Surrogate) -> None:
    if surrogate.q2 < _LEAST_Q2:
        raise NoEstimateError(
            f"The surrogate predicts runs left out too poorly for a POD curve (Q² is "
            f"{surrogate.q2:.2f}, and must reach {_LEAST_Q2}). Add runs, try the other method, "
            "or fit the POD to plain Monte Carlo runs."
        )


def _sampling_errors(detections: Detections, grid: Floats, rng: np.random.Generator) -> Floats:
    """Plausible Monte Carlo errors, from the spread between the independent designs."""
    hits = np.column_stack([detections.margin(size) >= 0 for size in grid])
    by_design = hits.reshape(_DESIGNS, _POINTS, -1).mean(axis=1)
    scores = rng.standard_normal((DRAWS, _DESIGNS)) * student_factors(_DESIGNS - 1, rng)[:, None]
    return scores @ (by_design - by_design.mean(axis=0)) / np.sqrt(_DESIGNS * (_DESIGNS - 1))


def finishing_chance(
    surrogate: Surrogate, count: int, rng: np.random.Generator
) -> tuple[float, Floats, tuple[str, ...]]:
    """The chance that a run does not fail into a miss, plausible values of it, and a warning."""
    missed = np.isneginf(surrogate.runs.signal)
    if not missed.any():
        return 1.0, np.ones((count, 1)), surrogate.runs.warnings
    # Aimed runs may avoid the region where runs fail, so the even ones count if they are worse.
    sample = max(missed, missed[: surrogate.even_runs], key=lambda part: float(part.mean()))
    share = 1 - float(sample.mean())
    warning = (
        f"{missed.sum():,} of {len(missed):,} runs failed and count as misses. A surrogate cannot "
        f"tell where runs fail, so POD is multiplied by {share:.3g} at every size. Mend the runs, "
        'or set on_failure = "exclude" if their cause has nothing to do with the signal.'
    )
    return share, rng.beta((~sample).sum(), sample.sum() + 1, (count, 1)), (warning,)


def _quality_check(surrogate: Surrogate) -> Check:
    passed = surrogate.scatter_explained >= GOOD_SHARE
    return Check(
        "Cross-validation of the surrogate",
        passed,
        f"Predicting each run from the others gives Q² = {surrogate.q2:.4f}, and explains "
        f"{percent(surrogate.scatter_explained, 4)} of the scatter at a given size.",
        "" if passed else "Add runs, narrow the sizes, or try the other method.",
    )
