"""The chance of a sample's findings, given the number of defective tubes that it leaves."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints
from ndtstats.reliability.tubes.interpolation import smooth_values

# Keeps logarithms finite. Detection this near to 0 or 1 changes no result.
_DETECTION_RANGE = (1e-100, 1 - 2**-53)
# The terms summed on each side of the largest, and how many of them cover a standard deviation.
_OFFSETS = np.arange(-24, 25)
_TERMS_PER_DEVIATION = 1.6


def log_sum_exp(logs: Floats) -> Floats:
    """Over the last axis, which must hold a finite value. SciPy's is slow on small arrays."""
    peak = logs.max(axis=-1)
    return peak + np.log(np.exp(logs - peak[..., None]).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class Bundle:
    """All the tubes, and the equally plausible chances of finding a defect in an inspected one."""

    tubes: int
    detection: Floats

    @cached_property
    def perfect(self) -> bool:
        return bool(self.detection.min() == 1)

    @cached_property
    def levels(self) -> tuple[Floats, Floats]:
        """The distinct log-odds of detection, and the share of the draws at each."""
        odds = special.logit(np.clip(self.detection, *_DETECTION_RANGE))
        distinct, counts = np.unique(odds, return_counts=True)
        return distinct, counts / len(odds)

    @cached_property
    def _log_factorial(self) -> Floats:
        table = np.arange(1.0, self.tubes + 2)
        return special.gammaln(table, out=table)

    @property
    def _tolerance(self) -> float:
        # Differences of log-factorials carry this much rounding; asking for less would never end.
        return 1e-11 + 4e-15 * math.lgamma(self.tubes + 1)

    def log_likelihood(self, inspected: int, found: int, left: Ints | None = None) -> Floats:
        """ln P(found | found + left defective), for rising `left`: by default, every number."""
        if left is None:
            left = np.arange(self.tubes - found + 1)
        if found and not self.detection.any():
            return np.full(len(left), -np.inf)
        if self.perfect:
            possible = left[: np.searchsorted(left, self.tubes - inspected, side="right")]
            logs = smooth_values(
                partial(self._log_hypergeometric, inspected, found), possible, self._tolerance
            )
            return np.pad(logs, (0, len(left) - len(logs)), constant_values=-np.inf)
        return smooth_values(
            lambda nodes: log_sum_exp(self.log_joint(inspected, found, nodes)),
            left,
            4 * self._tolerance,
        )

    def log_joint(self, inspected: int, found: int, left: Ints) -> Floats:
        """ln P(found and detection level | left), with a row for each number left."""
        odds, shares = self.levels
        return np.log(shares) + smooth_values(
            lambda nodes: self._log_known_detection(inspected, found, left[:, None], nodes),
            odds,
            self._tolerance,
        )

    def _log_choose(self, total: int | Ints, chosen: int | Ints) -> Floats:
        # With perfect detection there are too few terms to pay for a table.
        look_up = (lambda n: special.gammaln(n + 1)) if self.perfect else self._log_factorial.take
        return look_up(total) - look_up(chosen) - look_up(total - chosen)

    def _log_hypergeometric(self, inspected: int, found: int, left: Ints) -> Floats:
        return (
            self._log_choose(self.tubes - inspected, left)
            + self._log_choose(inspected, found)
            - self._log_choose(self.tubes, found + left)
        )

    def _log_known_detection(self, inspected: int, found: int, left: Ints, odds: Floats) -> Floats:
        """Sum over the number of defective tubes that were inspected and missed.

        The terms are those of Fisher's noncentral hypergeometric law, a sum of Bernoulli variables.
        So every k-th term, times k, gives the sum to 1e-9 while k is under 0.63 deviations.
        """
        passed, unseen = inspected - found, self.tubes - inspected
        centre, deviation = _missed_in_sample(passed, unseen, left, special.expit(-odds))
        stride = np.maximum((deviation / _TERMS_PER_DEVIATION).astype(np.int64), 1)
        missed = np.rint(centre).astype(np.int64)[..., None] + stride[..., None] * _OFFSETS
        total = left[..., None]
        fewest, most = np.maximum(total - unseen, 0), np.minimum(total, passed)
        possible = np.clip(missed, fewest, most).astype(np.int64, copy=False)
        terms = (
            self._log_choose(passed, possible)
            + self._log_choose(unseen, total - possible)
            + possible * special.log_expit(-odds)[:, None]
        )
        return (
            log_sum_exp(np.where(possible == missed, terms, -np.inf))
            + np.log(stride)
            + found * special.log_expit(odds)
            + self._log_choose(inspected, found)
            - self._log_choose(self.tubes, found + left)
        )


def _missed_in_sample(passed: int, unseen: int, left: Ints, miss: Floats) -> tuple[Floats, Floats]:
    """The centre and deviation of how many of those left are among the tubes that passed.

    The centre j solves j (unseen - left + j) = miss (passed - j) (left - j).
    """
    linear = unseen - left + miss * (passed + left)
    constant = miss * passed * left
    root = np.sqrt(linear**2 + 4 * (1 - miss) * constant)
    # Each form of the root is free of cancellation for one sign of the linear term.
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = np.where(
            linear > 0, 2 * constant / (root + linear), (root - linear) / (2 * (1 - miss))
        )
    centre = np.clip(np.nan_to_num(centre), np.maximum(left - unseen, 0), np.minimum(left, passed))
    cells = (centre, passed - centre, left - centre, unseen - left + centre)
    return centre, np.sum([1 / np.maximum(cell, 1e-9) for cell in cells], axis=0) ** -0.5
