"""What counted hits prove, with no model: the Clopper-Pearson bound in the forms needed here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.arguments import Floats, check_probability
from ndtstats.pod import demonstrate, size_name

# With these rows, a curve's quantile at 90, 95 or 99 % is one row, and so the exact bound.
LEVELS = np.arange(1, 400) / 400


def pod_quantile(hits: ArrayLike, runs: ArrayLike, level: ArrayLike) -> Floats:
    """The POD that `hits` of `runs` exceed with confidence 1 - `level`."""
    hits = np.asarray(hits)
    return np.where(hits > 0, special.betaincinv(np.maximum(hits, 1), runs - hits + 1, level), 0.0)


@dataclass(frozen=True)
class Aim:
    """The POD to prove, and the confidence with which."""

    probability: float = 0.9
    confidence: float = 0.95

    def __post_init__(self) -> None:
        check_probability("probability", self.probability)
        check_probability("confidence", self.confidence)

    @property
    def name(self) -> str:
        return size_name(self.probability, self.confidence)

    @property
    def fewest(self) -> int:
        """The runs that prove it if none is missed: 29 for a90/95."""
        return demonstrate(1, 1, **vars(self)).trials_needed

    def proved(self, hits: ArrayLike, runs: ArrayLike) -> np.ndarray:
        return pod_quantile(hits, runs, 1 - self.confidence) >= self.probability

    def allowed(self, runs: int) -> int:
        """The most misses with which `runs` still prove it; -1 if they are too few."""
        return int(self.proved(np.arange(runs + 1), runs).sum()) - 1

    def trimmed(self, runs: int) -> int:
        """The fewest runs that allow as many misses as `runs`: the others could only fail it."""
        if (misses := self.allowed(runs)) < 0:
            return runs
        return demonstrate(1, 1 + misses, **vars(self)).trials_needed

    def runs_to_pass(self, pod: float) -> int | None:
        """The runs that prove it four times in five, if POD is `pod`. None if over 10,000."""
        misses = np.arange(2000)
        hits = np.ceil(special.btdtria(1 - self.confidence, misses + 1, self.probability) - 1e-9)
        enough = (special.betainc(hits, misses + 1, pod) >= 0.8) & (hits + misses <= 10_000)
        return int((hits + misses)[enough][0]) if enough.any() else None
