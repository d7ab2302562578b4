"""Inspection data as every estimator takes them: flat, checked, and with repeats identified."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    Bools,
    Floats,
    Ints,
    as_floats,
    as_sizes,
    check_choice,
    check_number,
    require_all,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.limits import MAX_ROWS, check_limit
from ndtstats.results import Caveat

SIZE_SCALES = ("log", "linear")
SIGNAL_SCALES = ("log", "linear", "boxcox")
_FEWEST_IN_A_PILE = 3


@dataclass(frozen=True, kw_only=True)
class Observations:
    """One entry per inspection. `flaw` numbers the flaws from 0; it is None with no repeats."""

    size: Floats
    flaw: Ints | None

    @property
    def size_range(self) -> tuple[float, float]:
        return float(self.size.min()), float(self.size.max())

    @property
    def flaw_count(self) -> int:
        return len(self.size) if self.flaw is None else int(self.flaw.max()) + 1

    def trial_weights(self, trials: Floats | None = None) -> Floats:
        """Repeats of a flaw may be fully correlated, so together they weigh as one trial."""
        if self.flaw is None:
            return np.ones(len(self.size))
        return 1 / np.bincount(self.flaw, trials)[self.flaw]


@dataclass(frozen=True, kw_only=True)
class HitMissData(Observations):
    hits: Floats
    trials: Floats

    @property
    def flaw_count(self) -> int:
        return int(self.trials.sum()) if self.flaw is None else super().flaw_count


@checked
@dataclass(frozen=True, kw_only=True)
class SignalData(Observations):
    """Signals as `signal_data` gives them, one entry per inspection.

    Attributes:
        size: Of the flaw inspected.
        flaw: Its number, from 0. None if no flaw was inspected twice.
        signal: Held within the censoring limits.
        censored: -1 where the signal is at most the value held, 1 where at least, else 0.
        threshold: A signal at or above it is a detection.

    Example:
        >>> from ndtstats.pod import signal_data
        >>> signal_data([1, 2], [3, 9], threshold=4).missed.tolist()
        [True, False]
    """

    signal: Floats
    censored: Ints
    threshold: float

    @property
    def missed(self) -> Bools:
        """A signal censored on the far side of the threshold may have been a hit."""
        under = (self.signal < self.threshold) & (self.censored <= 0)
        return under | ((self.signal == self.threshold) & (self.censored < 0))

    def pile_up_warnings(self) -> list[str]:
        """Many signals on the lowest or highest value are likely a noise floor or saturation."""
        values, counts = np.unique(self.signal[self.censored == 0], return_counts=True)
        warnings: list[str] = []
        for step, end, cause, side in (
            (1, "lowest", "a noise floor", "left"),
            (-1, "highest", "saturation", "right"),
        ):
            inward = counts[::step]
            # Coarsely rounded signals tie everywhere, so a pile must stand above its neighbours.
            if len(inward) > 1 and inward[0] >= max(_FEWEST_IN_A_PILE, 2 * inward[1:4].mean()):
                value = float(values[::step][0])
                text = (
                    f"{inward[0]:,} signals equal the {end} value, {value:.15g}. If that is "
                    f"{cause}, they are censored and bias the fit: declare it with --{side}-censor "
                    f"{value:.15g}, or the key `{side}_censor`."
                )
                remedy = {f"{side}_censor": value}
                warnings.append(Caveat(text, "unsafe", f"Declare {cause}", remedy))
        return warnings


def hit_miss_data(
    size: ArrayLike,
    hit: ArrayLike,
    *,
    trials: ArrayLike | None = None,
    flaw_id: ArrayLike | None = None,
) -> HitMissData:
    """`hit` is 0 or 1, or a count out of `trials`; it may have one column per repeat."""
    sizes, hits, flaw = _flatten(size, "hit", hit, flaw_id)
    if trials is None:
        counts = np.ones(hits.shape)
        require_all("hit", hits, (hits == 0) | (hits == 1), "0 or 1 (for counts, give trials)")
    else:
        counts = _like("trials", trials, hits)
        whole = np.isfinite(counts) & (counts == np.round(counts))
        require_all("trials", counts, whole & (counts >= 1), "a whole number, 1 or more")
        valid = (hits == np.round(hits)) & (hits >= 0) & (hits <= counts)
        require_all("hit", hits, valid, "a whole number from 0 to its trials")
        if flaw_id is not None and flaw is None and counts.max() > 1:
            # A count for a named flaw is of repeats on that flaw.
            flaw = np.arange(len(sizes))
    return HitMissData(size=sizes, flaw=flaw, hits=hits.ravel(), trials=counts.ravel())


@checked
def signal_data(
    size: ArrayLike,
    signal: ArrayLike,
    *,
    threshold: float,
    left_censor: float | None = None,
    right_censor: float | None = None,
    censored: ArrayLike | None = None,
    flaw_id: ArrayLike | None = None,
) -> SignalData:
    """Check signals, and put them in the form that every estimator takes.

    Args:
        size: The true size of each flaw.
        signal: Its signal. Several columns are repeated inspections of the same flaws.
        threshold: A signal at or above it is a detection.
        left_censor: A signal at or under it is known only to be that small.
        right_censor: A signal at or over it is known only to be that large.
        censored: Marks single signals: -1 for "at most", 1 for "at least", 0 for measured.
        flaw_id: Rows that share a label are repeated inspections of one flaw.

    Returns:
        One entry per inspection.

    Example:
        >>> from ndtstats.pod import signal_data
        >>> signal_data([1, 2], [3, 9], threshold=4, right_censor=8).censored.tolist()
        [0, 1]
    """
    threshold = check_number("threshold", threshold)
    sizes, values, flaw = _flatten(size, "signal", signal, flaw_id)
    values, marks = censor(values, censored, left_censor, right_censor)
    return SignalData(
        size=sizes,
        flaw=flaw,
        signal=values.ravel(),
        censored=marks.ravel(),
        threshold=threshold,
    )


def censor(
    values: Floats,
    censored: ArrayLike | None,
    left_censor: float | None,
    right_censor: float | None,
) -> tuple[Floats, Ints]:
    """The values held within their limits, and the side on which each is censored."""
    marks = np.zeros(values.shape) if censored is None else _like("censored", censored, values)
    require_all("censored", marks, np.isin(marks, (-1, 0, 1)), "-1, 0 or 1")
    held, sides, consistent = apply_limits(values, marks, left_censor, right_censor)
    require_all("signal", values, consistent, "censored on one side only")
    require_all("signal", held, np.isfinite(held), "a finite number")
    return held, sides


def apply_limits(
    values: Floats, marks: Floats | Ints, left_censor: float | None, right_censor: float | None
) -> tuple[Floats, Ints, Bools]:
    """Values within the limits, their sides, and whether each mark agrees with the limits."""
    left = -np.inf if left_censor is None else check_number("left_censor", left_censor)
    right = np.inf if right_censor is None else check_number("right_censor", right_censor)
    if left >= right:
        raise InputError(
            f"The left censoring limit ({left:g}) must be below the right ({right:g})."
        )
    contradicted = ((marks > 0) & (values < left)) | ((marks < 0) & (values > right))
    sides = np.where(marks != 0, marks, (values >= right).astype(int) - (values <= left))
    return np.clip(values, left, right), sides.astype(np.int64), ~contradicted


def size_axis(size: Floats, size_scale: str) -> Floats:
    """Sizes on the scale of the fit."""
    if check_choice("size_scale", size_scale, SIZE_SCALES) == "linear":
        return size
    require_all("size", size, size > 0, "above 0 on a log scale (or set the size scale to linear)")
    return np.log(size)


def require_loggable(signal: Floats, threshold: float, scale: str = "log") -> None:
    if threshold <= 0:
        raise InputError(
            f"The threshold is {threshold:g}, but must be above 0 on a {scale} scale. "
            "Set the signal scale to linear."
        )
    remedy = f"above 0 on a {scale} scale (or censor it from the left, or use the linear scale)"
    require_all("signal", signal, signal > 0, remedy)


def size_groups(x: Floats, groups: int) -> Ints:
    """Numbers under `groups`. Half the cuts are at even ranks, half at even distances, so that
    neither a crowded stretch nor a lone large flaw is blurred."""
    shares = np.linspace(0, 1, groups // 2 + 1)[1:-1] + 1e-7  # the offset keeps cuts off the data
    cuts = np.r_[np.quantile(x[:: 1 + len(x) // 50_000], shares), x.min() + np.ptp(x) * shares]
    return np.searchsorted(np.sort(cuts), x)


def _like(name: str, given: ArrayLike, values: Floats) -> Floats:
    array = as_floats(name, given)
    if array.shape not in ((), values.shape, values.shape[:1]):
        raise InputError(f"{name} must have shape {values.shape}; received {array.shape}.")
    return np.broadcast_to(array.T, values.shape[::-1]).T.copy()


def _flatten(
    size: ArrayLike, name: str, response: ArrayLike, flaw_id: ArrayLike | None
) -> tuple[Floats, Floats, Ints | None]:
    sizes = as_sizes(size)
    values = as_floats(name, response)
    if values.ndim not in (1, 2) or len(values) != len(sizes):
        raise InputError(
            f"{name} must have one row per size ({len(sizes)}); received shape {values.shape}."
        )
    check_limit("Inspection results", values.size, MAX_ROWS, "Fit a part of them.")
    require_all(name, values, ~np.isnan(values), "a number")
    if values.size == 0 or sizes.min() == sizes.max():
        raise NoEstimateError(
            "A POD curve needs flaws of two or more sizes. "
            "For flaws of one size, use the binomial demonstration."
        )
    repeats = values.size // len(sizes)
    flaw = np.repeat(_flaw_numbers(sizes, flaw_id), repeats)
    repeated = flaw.max() + 1 < len(flaw)
    return np.repeat(sizes, repeats), values, flaw if repeated else None


def _flaw_numbers(sizes: Floats, flaw_id: ArrayLike | None) -> Ints:
    if flaw_id is None:
        return np.arange(len(sizes))
    labels = np.asarray(flaw_id).astype(str)
    if labels.shape != sizes.shape:
        raise InputError(f"flaw_id must hold {len(sizes)} labels; received shape {labels.shape}.")
    _, first, numbers = np.unique(labels, return_index=True, return_inverse=True)
    differs = np.flatnonzero(~np.isclose(sizes, sizes[first][numbers], rtol=1e-9, atol=0))
    if len(differs):
        row = differs[0]
        raise InputError(
            f"Flaw {str(labels[row])!r} has two sizes, {sizes[first][numbers][row]:g} and "
            f"{sizes[row]:g}. Give each flaw one size and a label of its own. For one crack "
            "measured as it grows, use `group` instead."
        )
    # Number by first appearance, so that renaming the flaws cannot change a seeded result.
    return np.argsort(np.argsort(first))[numbers]


def require_measured(censored: Ints, needed: int, remedy: str) -> None:
    measured = np.count_nonzero(censored == 0)
    if measured < needed <= len(censored):
        raise NoEstimateError(
            f"{len(censored) - measured} of {len(censored)} signals are censored, which leaves "
            f"{measured} measured; this fit needs {needed} or more. {remedy}"
        )
    if measured < needed:
        raise NoEstimateError(f"This fit needs {needed} or more signals; there are {measured}.")
