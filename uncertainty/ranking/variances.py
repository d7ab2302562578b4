"""The variance of the signal and of detection at a size, split among the parameters."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.uncertainty.ranking.designs import ShapleyDesign, SobolDesign
from ndtstats.uncertainty.ranking.resampling import half_width, ratio
from ndtstats.uncertainty.ranking.responses import Responses

Design: TypeAlias = SobolDesign | ShapleyDesign
# With fewer rows than this in which detection changes, shares of its variance mean nothing.
_FEWEST_CHANGES = 10
# Changes of a signal by less than this share are taken for rounding errors.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Variances:
    """Parts of one output's variance, with replicates on the last axis.

    `parts["noise"]` belongs to no parameter. If it is a surrogate's, it may be misfit, and so is
    `doubtful`. `grain` is the part that would come from three changes of detection, the most that
    may hide behind none.
    """

    parts: dict[str, Floats]
    whole: Floats
    doubtful: bool
    grain: float

    def __add__(self, other: "Variances") -> "Variances":
        parts = {kind: part + other.parts[kind] for kind, part in self.parts.items()}
        grain = max(self.grain, other.grain)
        return Variances(parts, self.whole + other.whole, self.doubtful, grain)

    @property
    def varies(self) -> bool:
        return bool(self.whole[0] > self.grain * _FEWEST_CHANGES / 3)

    def shares(self, kind: str) -> Floats:
        return ratio(self.parts[kind], self.whole * self.varies)

    def interval(self, kind: str, confidence: float) -> Floats:
        """The estimates, the lower ends and the upper ends."""
        shares = self.shares(kind)
        if not self.varies:
            return np.full((3, len(shares)), np.nan)
        estimate, half = shares[:, 0], half_width(shares, confidence)
        if kind == "noise":
            return np.clip(
                [estimate, (estimate - half) * (not self.doubtful), estimate + half], 0, 1
            )
        lower = (estimate - half) * (1 - self._unexplained_share)
        upper = self.at_most(estimate + half + self.grain / self.whole[0])
        return np.clip([estimate, lower, upper], 0, 1)

    def at_most(self, share: Floats) -> Floats:
        """A share, if all that is unexplained were that parameter's doing."""
        # Changes of detection go with the standard deviation of the signal, not its variance.
        join = np.hypot if self.grain else np.add
        return join(np.maximum(share, 0), self._unexplained_share)

    @property
    def _unexplained_share(self) -> float:
        return self.doubtful * min(float(self.parts["noise"][0, 0] / self.whole[0]), 1.0)


def variances_at(
    responses: Responses, design: Design, size: float, threshold: float | None
) -> tuple[Variances, Variances, float]:
    signals = responses.repeating_first(size, design.values)
    finite, counted = np.isfinite(signals[..., 0]), ~np.isnan(signals[..., 0])

    def variances(outputs: Floats, kept: Bools, grain: float) -> Variances:
        outputs = np.where(kept.T.all(axis=1, keepdims=True), outputs, 0.0)
        # A surrogate's noise stays with its row, so the other steps hold none of it.
        noise = (outputs[0, :, :1] - outputs[-1, :, :1]) ** 2 / 2
        terms = design.terms(
            outputs[:-1], np.broadcast_to(noise * responses.noisy, outputs[0].shape)
        )
        means = responses.resampler.means
        return Variances(
            {kind: means(each) for kind, each in (terms | {"noise": noise[None]}).items()},
            means((outputs[0] - outputs[-2]) ** 2 / 2),
            responses.is_surrogate,
            grain,
        )

    known = signals[finite][:, 0]
    scale = np.abs(known).max(initial=0.0)
    # An infinite scale turns a constant signal into exact zeros.
    scale = scale if len(known) and np.ptp(known) > _ROUNDING * scale else np.inf
    on_signal = variances(np.where(finite[..., None], signals, 0.0) / scale, finite, 0.0)
    hits = (signals >= (np.inf if threshold is None else threshold)).astype(float)
    tried = counted[:-1].sum()
    pod = hits[:-1, :, 0].sum() / tried if threshold is not None and tried else np.nan
    return on_signal, variances(hits, counted, 1.5 / responses.rows), pod


def pool(
    on_signal: tuple[Variances, ...], on_detection: tuple[Variances, ...]
) -> tuple[str | None, Variances]:
    """Variances of detection add up. Those of the signal grow with size, so each counts as 1."""
    detection = sum(on_detection[1:], on_detection[0])
    if detection.varies:
        return "detection", detection
    evened = [
        Variances(
            {kind: part / each.whole[0] for kind, part in each.parts.items()},
            each.whole / each.whole[0],
            each.doubtful,
            0.0,
        )
        for each in on_signal
        if each.varies
    ]
    return ("signal", sum(evened[1:], evened[0])) if evened else (None, detection)


def is_resolved(pooled: Variances, kind: str, high: int, low: int, confidence: float) -> bool:
    shares = pooled.shares(kind)
    doubt = half_width(shares[high] - shares[low], confidence) + pooled.grain / pooled.whole[0]
    return bool(shares[high, 0] - doubt > pooled.at_most(shares[low, 0]))
