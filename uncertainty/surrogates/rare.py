"""Misses that no fit can place: failed runs, sudden drops of the signal, and those never met.

A fair run is a trial of how often they happen. One more is taken to be a total loss, as in the
exact binomial bound: n runs that meet none still leave room for a share of 1 - 0.05^(1/n).
"""

import numpy as np
from scipy import special

from ndtstats.arguments import Bools, Floats, Ints
from ndtstats.results import Caveat
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.surrogates.fit import Fit
from ndtstats.units import percent

_BY_CHANCE = 0.1  # the chance under which drops count as more frequent, or deeper, in larger flaws


class RareMisses:
    """`weight` is the number of fair trials that each run is worth, and `met` marks the events."""

    def __init__(self, runs: Runs, fit: Fit, rows: Ints, threshold: float | None) -> None:
        judged = rows[: len(fit.signal)]
        # Where only some finished runs are judged, each stands for several.
        self.weight = np.isneginf(runs.signal) * len(judged) / len(rows)
        self.weight[judged] = 1
        self.failed = np.isneginf(runs.signal)
        self._size, self._needed = runs.size, np.where(self.failed, np.inf, 0)
        self._in_estimate = self.failed.copy()
        if threshold is not None:
            # A drop that the fit has learnt from counts again only if it was an unforeseen miss.
            unforeseen = (fit.signal < threshold) & (fit.left_out_predictions() >= threshold)
            drops = fit.drops & (unforeseen | fit.set_aside)
            self._needed[judged[drops]] = _margins_needed(fit, drops, threshold)
            self._in_estimate[judged[drops]] = fit.set_aside
        self.met: Bools = self._needed > 0

    def among_fair(self, fair: Bools) -> None:
        """An aimed run is no trial, but an event that the fit leaves out must count somewhere."""
        self.weight = self.weight * (fair | self._in_estimate)

    def under_laws(self, runs: Floats, draws: Floats) -> None:
        """A table's run stands for the draws of the laws that are nearest to it."""
        from scipy.spatial import KDTree

        rows = np.flatnonzero(self.weight)
        shares = np.bincount(KDTree(runs[rows]).query(draws)[1], minlength=len(rows)) / len(draws)
        self.weight = np.zeros(len(self.weight))
        self.weight[rows] = shares / (shares @ shares)

    @property
    def trials(self) -> float:
        return float(self.weight.sum())

    @property
    def left_out(self) -> float:
        """The trials whose event the fit does not hold."""
        return float(self.weight @ self._in_estimate)

    def allowance(self) -> float:
        """How far the 95 % bound on their share lies above the share that was met."""
        met = self.left_out
        upper = special.betaincinv(met + 1, max(self.trials - met, 1e-9), 0.95)
        return float(upper - met / self.trials)

    def kept(
        self, sizes: Floats, margins: Floats, count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The share of the fit's hits that stay hits at each size, and `count` plausible rows.

        `margins` has a row for each size: how far the fit's signals lie above the threshold.
        """
        met_at, needed = self._size[self.met], self._needed[self.met]
        # Where drops deepen with size, one that a small flaw survives may hide a large one.
        deepening = _deepening(met_at, needed)
        depths = needed + deepening * np.maximum(sizes[:, None] - met_at, 0)
        rows = zip(np.sort(margins, axis=1), depths, strict=True)
        above = np.array([len(row) - np.searchsorted(row, np.r_[0, at]) for row, at in rows]).T
        lost = np.where(np.isinf(needed[:, None]), 1, 1 - above[1:] / np.maximum(above[0], 1))
        kept = self._kept(self.weight, lost, count, rng)
        trials = self._size[self.weight > 0]
        for before, start in np.quantile(trials, [[0.25, 0.5], [0.5, 0.75]]):
            larger = self.weight * (self._size >= start)
            there, elsewhere = larger @ self.met, (self.weight - larger) @ self.met
            chance = special.betainc(there, elsewhere + 1, larger.sum() / self.trials)
            # Drops that deepen may be too shallow to see in small flaws, which dilute their share.
            if there and (deepening or chance < _BY_CHANCE):
                worse = np.minimum(self._kept(larger, lost, count, rng) - kept, 0)
                kept = kept + worse * np.interp(sizes, [before, start], [0, 1])
        return kept[0], kept[1:]

    def _kept(self, weight: Floats, lost: Floats, count: int, rng: np.random.Generator) -> Floats:
        events, trials = weight[self.met], weight.sum()
        levels = rng.permutation(np.arange(1, count + 1))[:, None] / (count + 1)
        shares = special.betaincinv(events.sum() + 1, max(trials - events.sum(), 1e-9), levels)
        parts = rng.dirichlet(np.r_[events + 1e-9, 1], count)
        plausible = shares * (parts[:, :-1] @ lost + parts[:, -1:])
        return 1 - np.vstack([(events * self._in_estimate[self.met]) @ lost / trials, plausible])

    def warnings(self) -> tuple[str, ...]:
        """On the drops that the fit leaves out."""
        if not (count := int((self._in_estimate & ~self.failed).sum())):
            return ()
        text = (
            f"{count:,} of {len(self._size):,} runs gave a far weaker signal than the runs around "
            "them, as a masked position or a null would. The surrogate cannot tell where that "
            "happens: POD allows for it at every size, but a ranking does not show its cause."
        )
        return (Caveat(text),)

    def curve_warnings(self) -> tuple[str, ...]:
        unseen = 1 - 0.05 ** (1 / self.trials)
        text = (
            f"{self.trials:,.0f} runs cannot rule out that {percent(unseen, 2)} of flaws are "
            "missed for a cause that they never met, and the bound allows for that."
        )
        return (Caveat(f"{text} More runs tighten it.", "note" if unseen < 0.05 else "caution"),)

    def failure_warnings(self) -> tuple[str, ...]:
        if not self.failed.any():
            return ()
        share = 1 - self.weight @ self.failed / self.trials
        return (
            f"{self.failed.sum():,} of {len(self.failed):,} runs failed and count as misses. A "
            f"surrogate cannot tell where runs fail, so POD is multiplied by {share:.3g}. Mend the "
            'runs, or set on_failure = "exclude" if their cause has nothing to do with the signal.',
        )


def _deepening(size: Floats, depth: Floats) -> float:
    """The slope of the drops' depth against size, or 0 unless a t test shows that it rises."""
    size, depth = size[np.isfinite(depth)], depth[np.isfinite(depth)]
    if len(size) < 3 or not np.ptp(size) or not np.ptp(depth):
        return 0.0
    correlation = np.corrcoef(size, depth)[0, 1]
    chance = special.betainc(len(size) / 2 - 1, len(size) / 2 - 1, (1 - correlation) / 2)
    return float(correlation * depth.std() / size.std()) if chance < _BY_CHANCE else 0.0


def _margins_needed(fit: Fit, drops: Bools, threshold: float) -> Floats:
    """By how much a signal must pass the threshold to survive each drop, on the fit's scale."""
    signal, predicted = fit.signal[drops], fit.left_out_predictions()[drops]
    if fit.signal.min() >= 0 and threshold > 0:
        level = threshold * predicted / np.maximum(signal, 1e-12 * predicted)
    else:
        level = threshold + predicted - signal
    return np.maximum(fit.scale.forward(level) - fit.scale.forward(threshold), 1e-12)
