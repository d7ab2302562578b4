"""A law on whole numbers of tubes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ndtstats.arguments import Floats, check_count, check_probability

# A tail that equals the stated one but for rounding counts as meeting it.
_TIE = 1 + 1e-9
_UNDERFLOW = 745  # exp(-x) is 0 from here on


def allowed_tail(confidence: float) -> float:
    return (1 - confidence) * _TIE


@dataclass(frozen=True, eq=False, repr=False)
class CountLaw:
    """`probabilities[k]` is the probability of k. Beyond its end, they are 0."""

    probabilities: Floats

    @classmethod
    def from_logs(cls, log_weights: Floats) -> "CountLaw":
        peak = log_weights.max()
        length = len(log_weights) - np.argmax(log_weights[::-1] > peak - _UNDERFLOW)
        weights = log_weights[:length] - peak
        np.exp(weights, out=weights)
        weights /= weights.sum()
        weights.setflags(write=False)
        return cls(weights)

    @cached_property
    def mean(self) -> float:
        return float(self.probabilities @ np.arange(len(self.probabilities), dtype=float))

    @cached_property
    def sd(self) -> float:
        deviations = np.arange(len(self.probabilities), dtype=float)
        deviations -= self.mean
        return float(np.sqrt(self.probabilities @ np.square(deviations, out=deviations)))

    @cached_property
    def tails(self) -> Floats:
        """P(more than k), summed from the top so that small values keep their digits."""
        tails = np.minimum(np.r_[np.cumsum(self.probabilities[:0:-1])[::-1], 0.0], 1.0)
        tails.setflags(write=False)
        return tails

    def more_than(self, count: int) -> float:
        return float(self.tails[min(check_count("count", count), len(self.tails) - 1)])

    def at_most(self, count: int) -> float:
        return min(float(self.probabilities[: check_count("count", count) + 1].sum()), 1.0)

    def quantile(self, probability: float) -> int:
        """The smallest k with P(at most k) >= `probability`."""
        allowed = allowed_tail(check_probability("probability", probability))
        return int(np.argmax(self.tails <= allowed))

    @property
    def q90(self) -> int:
        return self.quantile(0.9)

    @property
    def q99(self) -> int:
        return self.quantile(0.99)

    def __repr__(self) -> str:
        return f"mean {self.mean:.6g}, 90 %: at most {self.q90:,}, 99 %: at most {self.q99:,}"
