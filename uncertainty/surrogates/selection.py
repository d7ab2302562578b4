"""Fits the candidate methods and scales of a surrogate, and chooses by cross-validation."""

from typing import Any

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints, check_choice, generator
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.surrogates import chaos, gaussian_process, learner
from ndtstats.uncertainty.surrogates.fit import Fit
from ndtstats.uncertainty.surrogates.grid import size_between
from ndtstats.uncertainty.surrogates.regression import MOST_JUDGED, Regression
from ndtstats.uncertainty.surrogates.scales import InputScale, SignalScale, candidate_scales

PROCESS = "gaussian-process"
MOST_RUNS = {
    PROCESS: gaussian_process.MOST_RUNS,
    "chaos": chaos.MOST_RUNS,
    "trees": learner.MOST_RUNS,
}
_TYPICAL = 1024
_ANCHORS = 192
_STREAM = 51
# Trees are tried unasked only on this many runs, and where a smooth fit leaves this much.
_RUNS_FOR_TREES, _EXPLAINED_WITHOUT_TREES = 150, 0.995


def method_name(method: Any) -> str:
    if hasattr(method, "fit") and hasattr(method, "predict"):
        return type(method).__name__
    return check_choice("method", method, ("auto", *MOST_RUNS))


class Selection:
    """The runs as every candidate sees them. `rows` are the finished ones, in the order of use."""

    def __init__(
        self,
        runs: Runs,
        parameters: Parameters,
        span: tuple[float, float],
        threshold: float | None,
        seed: int,
    ) -> None:
        self._threshold, self._seed, rng = threshold, seed, generator(seed, _STREAM)
        sizes = size_between(span, rng.random(_TYPICAL))
        draws = rng.random((2, _TYPICAL, len(parameters.names)))
        typical, other = map(parameters.from_uniform, draws)
        self.rows: Ints = np.flatnonzero(~runs.failed)
        table = np.column_stack([runs.size, runs.values])[self.rows]
        lowest = np.minimum(
            [span[0], *parameters.distribution.getRange().getLowerBound()], table.min(axis=0)
        )
        kinds = [len(parameters.categories.get(name, ())) for name in parameters.names]
        self._inputs = inputs = InputScale(sizes, typical, lowest, kinds)
        # Half of the anchors follow the runs, which a sequential design gathers where they matter.
        sizes[: _ANCHORS // 2] = rng.choice(table[:, 0], _ANCHORS // 2).clip(*span)
        self._anchors, self._others = inputs(sizes, typical), inputs(sizes, other)
        known = inputs(table[:, 0], table[:, 1:])
        # A table's box may be far wider than the laws. The runs within them come first.
        low, high = self._anchors.min(axis=0) - 0.5, self._anchors.max(axis=0) + 0.5
        beyond = np.maximum(low - known, known - high).max(axis=1).clip(0)
        order = np.argsort(beyond + 3 * rng.random(len(known)))
        order = order if len(known) > gaussian_process.TUNING_RUNS else np.arange(len(known))
        self.rows, self._known = self.rows[order], known[order]
        self._signal, near = runs.signal[self.rows], beyond[order][:MOST_JUDGED] == 0
        self._near: Bools = near | (near.sum() < 20)

    def best(self, method: Any, signal_scale: str) -> tuple[str, Fit]:
        scales = candidate_scales(signal_scale, self._signal, self._threshold)
        if method != "auto":
            return method_name(method), self._on_best_scale(method, scales)
        fits = {name: self._on_best_scale(name, scales) for name in (PROCESS, "chaos")}
        smooth = min(fits.values(), key=self._error)
        rough = smooth.drops.any() or self.quality(smooth)[1] < _EXPLAINED_WITHOUT_TREES
        if rough and len(self.rows) >= _RUNS_FOR_TREES:
            fits["trees"] = self._on_best_scale("trees", scales)
        return min(fits.items(), key=lambda each: self._error(each[1]))

    def quality(self, fit: Fit) -> tuple[float, float]:
        """The share of the signal's variance that `fit` explains: in all, and at a given size."""
        judged = self._near & ~(fit.drops & fit.set_aside)
        error = float(np.mean(fit.residuals[judged] ** 2)) + fit.between**2
        gaps = fit.regression.mean(self._anchors) - fit.regression.mean(self._others)
        # The floor gives full marks to an exact fit of a signal that no parameter moves.
        scatter = float(np.mean(gaps**2)) / 2 + 1e-5
        return 1 - error, scatter / (scatter + error)

    def _on_best_scale(self, method: Any, scales: list[SignalScale]) -> Fit:
        """A sample of many runs is enough to choose the scale."""
        smooth = method in (PROCESS, "chaos")
        few = MOST_JUDGED if len(self.rows) > MOST_JUDGED and not smooth else None
        fits = (self._fit(method, scale, few) for scale in scales)
        best = min(fits, key=lambda fit: self._error(fit, excused=fit.set_aside))
        best = self._fit(method, best.scale, None) if few else best
        if method != PROCESS:  # which knows its own error between the levels of a grid
            best.judge_between_levels()
        return best

    def _fit(self, method: Any, scale: SignalScale, count: int | None) -> Fit:
        rng = generator(self._seed, _STREAM, 1)

        def regress(inputs: Floats, outputs: Floats) -> Regression:
            if method == PROCESS:
                anchors = self._anchors[:_ANCHORS]
                return gaussian_process.GaussianProcess(inputs, outputs, anchors, rng)
            if method == "chaos":
                return chaos.Chaos(inputs, outputs, rng)
            if method == "trees":
                return learner.Trees(inputs, outputs, rng)
            return learner.Learner(method, inputs, outputs, rng)

        robust = self._threshold is not None and method in (PROCESS, "chaos")
        runs = self._known[:count], self._signal[:count]
        return Fit(regress, self._inputs, scale, *runs, rng, robust=robust)

    def _error(self, fit: Fit, *, excused: bool = False) -> float:
        """The error on runs left out, on a scale that all share, steepest at the threshold.

        Drops are `excused` where they are counted apart: no scale would predict them."""
        errors = np.copysign(np.hypot(fit.residuals, fit.between), fit.residuals)[self._near]
        errors[fit.drops[self._near] & excused] = 0
        if self._threshold is None:
            return float(np.mean(errors**2))
        signal = fit.signal[self._near]
        both = np.array([signal, fit.scale.back(fit.scale.forward(signal) - errors)])
        width = float(np.median(np.abs(signal - self._threshold))) or float(np.ptp(fit.signal))
        return float(np.mean(np.diff(np.tanh((both - self._threshold) / width), axis=0) ** 2))
