"""Signals as rows measured from a reference level, and a start for their fit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.rows import Rows
from ndtstats.pod.observations import require_loggable


@dataclass(frozen=True)
class SignalAxis:
    """Maps the threshold to 0 and takes out the signal's unit."""

    scale: str
    threshold: float
    spread: float

    @classmethod
    def of(cls, signal: Floats, scale: str, threshold: float) -> "SignalAxis":
        if scale == "linear":
            return cls(scale, threshold, float(signal.std()) or 1.0)
        require_loggable(signal, threshold, scale)
        return cls(scale, threshold, 1.0)

    def value(self, signal: Floats) -> Floats:
        if self.scale == "linear":
            return (signal - self.threshold) / self.spread
        return np.log(signal / self.threshold)

    def log_jacobian(self, signal: Floats) -> float:
        """What makes likelihoods on different signal scales comparable."""
        if self.scale == "linear":
            return -len(signal) * float(np.log(self.spread))
        return -float(np.log(signal).sum())


def censoring_limits(rows: Rows) -> tuple[float | None, float | None]:
    """The limits in force, as the data show them. Where they vary by row, the outermost."""
    left, _, right = (rows.value[span] for span in rows.spans)
    return (float(left.min()) if len(left) else None, float(right.max()) if len(right) else None)


def least_squares_start(model: Model, rows: Rows) -> Floats:
    """Censored values are taken as measured, which is near enough to start from."""
    some = rows.take(slice(None, None, 1 + len(rows.x) // 20_000))
    powers = np.linspace(-3, 3, 25) if "power" in model.parameters else np.zeros(1)
    with np.errstate(all="ignore"):
        signals = some.value * special.exprel(powers[:, None] * some.value)
        distance = some.x - some.x.mean()
        slope = signals @ distance / ((distance @ distance) or 1.0)
        level = signals.mean(1) - slope * some.x.mean()
        scatter = (signals - level[:, None] - slope[:, None] * some.x).std(1)
        best = np.nan_to_num(powers * some.value.mean() - np.log(scatter), nan=-np.inf).argmax()
    if not scatter[best] > 1e-9 * np.abs(signals[best]).max():
        shape = "are all equal (a flat response)" if np.ptp(some.value) == 0 else "have no scatter"
        raise NoEstimateError(
            f"The signals {shape}, so they give no probability. Check the signal column; in a "
            "simulation, check that the model uses its uncertain parameters."
        )
    start = {"level": level[best], "slope": slope[best], "precision": 1.0}
    start = {name: value / scatter[best] for name, value in start.items()}
    start |= {"power": powers[best]}
    return np.array([start.get(name, 0.0) for name in model.parameters])
