"""Signals as rows measured from a reference level, and a start for their fit."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints, require_all
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.rows import Rows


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
        if threshold <= 0:
            raise InputError(
                f"The threshold is {threshold:g}, which a {scale} signal scale cannot take. "
                "Set the signal scale to linear."
            )
        remedy = f"above 0 on a {scale} scale (or censor it from the left, or use the linear scale)"
        require_all("signal", signal, signal > 0, remedy)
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


def require_measured(censored: Ints, needed: int, remedy: str) -> None:
    measured = np.count_nonzero(censored == 0)
    if measured < needed <= len(censored):
        raise NoEstimateError(
            f"{len(censored) - measured} of {len(censored)} signals are censored, which leaves "
            f"{measured} measured; this fit needs {needed} or more. {remedy}"
        )
    if measured < needed:
        raise NoEstimateError(f"This fit needs {needed} or more signals; there are {measured}.")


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
    start |= {"power": powers[best], "spread": 0.0}
    return np.array([start[name] for name in model.parameters])
