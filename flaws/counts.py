"""The number of flaws given the size law, in closed form.

`reported` is the chance that a flaw is reported. `small` is the chance that it is counted among
the small indications, and is 0 where they are not in the model. Some number j of those
indications are flaws; given j, the Poisson mean is gamma.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws.prior import Gamma
from ndtstats.flaws.zone import SmallIndications

# With Jeffreys's prior, a law under which reports are rarer than this implies an absurd count.
SMALLEST_EXPOSURE = 1e-100
_LOG_SHARE_LIMIT = -60.0


class Moments(NamedTuple):
    mean: Floats
    variance: Floats


class CountLaw:
    def __init__(self, prior: Gamma, found: int, indications: SmallIndications | None) -> None:
        self.shape = prior.shape + found
        self.rate = prior.rate
        self.indications = indications
        self.mixed = indications is not None and indications.count > 0

    def exposure(self, reported: Floats, small: Floats) -> Floats:
        return np.maximum(self.rate + reported + small, SMALLEST_EXPOSURE)

    def log_likelihood(self, reported: Floats, small: Floats) -> Floats:
        """With the Poisson mean integrated out, up to a constant that no size law changes."""
        exposure = self.exposure(reported, small)
        value = self._log_sum(small / exposure) - self.shape * np.log(exposure)
        return np.where(exposure > SMALLEST_EXPOSURE, value, -np.inf)

    def small_flaws(self, reported: Floats, small: Floats) -> Moments:
        if not self.mixed:
            return Moments(np.zeros_like(small), np.zeros_like(small))
        share = _log(small / self.exposure(reported, small))
        return Moments(*np.exp(np.moveaxis(self._table(share)[..., 1:], -1, 0)) * (small > 0))

    def poisson_mean(self, reported: Floats, small: Floats) -> Moments:
        exposure, flaws = self.exposure(reported, small), self.small_flaws(reported, small)
        shape = self.shape + flaws.mean
        return Moments(shape / exposure, (shape + flaws.variance) / exposure**2)

    def missed(self, reported: Floats, small: Floats) -> Moments:
        """Flaws that are not in the list of measured ones."""
        odds = np.maximum(1 - reported - small, 0) / self.exposure(reported, small)
        flaws = self.small_flaws(reported, small)
        unseen = odds * (self.shape + flaws.mean)
        return Moments(flaws.mean + unseen, (1 + odds) * ((1 + odds) * flaws.variance + unseen))

    def per_chance(self, reported: Floats, small: Floats) -> Floats:
        """Mean missed flaws of a kind, per chance of being of it: unseen ones, then small ones."""
        flaws = self.small_flaws(reported, small).mean
        unseen = (self.shape + flaws) / self.exposure(reported, small)
        return np.array([unseen, flaws / np.maximum(small, 1e-200)])

    def mean_of_part(
        self, reported: Floats, small: Floats, unseen_part: Floats, small_part: Floats
    ) -> Floats:
        """The mean number of missed flaws of a kind, given the chances of being of that kind."""
        per_unseen, per_small = self.per_chance(reported, small)
        return per_unseen * unseen_part + per_small * np.minimum(small_part, small)

    def chance_of_part(
        self, reported: Floats, small: Floats, unseen_part: Floats, small_part: Floats
    ) -> Floats:
        """The probability of one or more such flaws."""
        exposure = self.exposure(reported, small)
        log_none = -self.shape * np.log1p(unseen_part / exposure)
        if not self.mixed:
            return -np.expm1(log_none)
        rest = np.maximum(small - small_part, 0) / (exposure + unseen_part)
        log_none += self._log_sum(rest) - self._log_sum(small / exposure)
        # A difference of logarithms loses a tiny probability, which then equals the mean.
        mean = self.mean_of_part(reported, small, unseen_part, small_part)
        return np.where(mean < 1e-6, mean, -np.expm1(np.minimum(log_none, 0)))

    def sample(
        self, reported: Floats, small: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Ints, Floats]:
        """The Poisson mean, the flaws among the small indications, and all missed flaws."""
        exposure = self.exposure(reported, small)
        flaws = np.zeros(len(exposure), dtype=np.int64)
        if self.mixed:
            for row, share in enumerate(_log(small / exposure)):
                running = np.cumsum(special.softmax(self._terms(share)))
                flaws[row] = np.searchsorted(running[:-1], rng.random())
        mean = rng.gamma(self.shape + flaws) / exposure
        return mean, flaws, flaws + poisson(rng, mean * np.maximum(1 - reported - small, 0))

    def _log_sum(self, share: Floats) -> Floats:
        return self._table(_log(share))[..., 0] if self.mixed else np.zeros_like(share)

    @cached_property
    def _coefficients(self) -> Floats:
        assert self.indications is not None
        flaws = np.arange(self.indications.count + 1)
        artefacts, prior = flaws[::-1], self.indications.artefacts
        return (
            special.gammaln(self.shape + flaws)
            - special.gammaln(flaws + 1)
            + special.gammaln(prior.shape + artefacts)
            - special.gammaln(artefacts + 1)
            - artefacts * np.log1p(prior.rate)
        )

    def _terms(self, log_share: float) -> Floats:
        """The log weight of each j, which depends on the size law through one share alone."""
        return self._coefficients + log_share * np.arange(len(self._coefficients))

    @cached_property
    def _table(self) -> Any:
        """The log of the sum over j, and the logs of j's mean and variance, by log share."""
        from scipy.interpolate import CubicSpline

        shares = -np.sinh(np.linspace(np.arcsinh(-_LOG_SHARE_LIMIT * 5), 0, 1500)) / 5
        flaws = np.arange(len(self._coefficients))
        rows = []
        for share in shares:
            terms = self._terms(share)
            weights = np.exp(terms - terms.max())
            total = weights.sum()
            mean = weights @ flaws / total
            variance = weights @ (flaws - mean) ** 2 / total
            rows.append([terms.max() + np.log(total), *np.log([mean + 1e-300, variance + 1e-300])])
        return CubicSpline(shares, rows)


def _log(share: Floats) -> Floats:
    return np.log(np.maximum(share, np.exp(_LOG_SHARE_LIMIT)))


def poisson(rng: np.random.Generator, mean: Floats) -> Floats:
    """Poisson draws as floats. Past NumPy's limit the scatter is under a part in 1e7."""
    limit = 1e15
    return np.where(mean < limit, rng.poisson(np.minimum(mean, limit)), np.round(mean))
