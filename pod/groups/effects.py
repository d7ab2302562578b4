"""The likelihood of grouped rows, with each group's own level and slope integrated out.

Each row's log-likelihood is replaced by the parabola that matches it over the range still open
to its group. That is exact for uncensored normal signals, and close wherever a group says much.
A few hits and misses are far from any parabola, so there it only places the nodes of a cubature.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.pod.berens.flexible import Flexible
from ndtstats.pod.berens.rows import Rows

_NODES = np.array([-1.0, 0.0, 1.0])[:, None, None]
_MOST_GAIN = 3.0
# Nodes for two standard normal variables: six in the level, by two in the slope.
_LEVELS = np.linspace(-3, 3, 6).repeat(2)[:, None, None]
_SLOPES = np.resize([-1.0, 1.0], _LEVELS.shape)
_LOG_WEIGHTS = -(_LEVELS**2) / 2 - np.logaddexp.reduce(-(_LEVELS**2) / 2)


class Spread(NamedTuple):
    """A symmetric matrix over level and slope: their covariance, or the information on them."""

    level: Floats
    mixed: Floats
    slope: Floats

    def times(self, pair: Floats) -> Floats:
        return np.array(
            [
                self.level * pair[0] + self.mixed * pair[1],
                self.mixed * pair[0] + self.slope * pair[1],
            ]
        )

    def at(self, distance: Floats) -> Floats:
        """The variance of level + slope × distance."""
        return (self.level + distance * (2 * self.mixed + distance * self.slope)).clip(0)

    def trace_with(self, other: "Spread") -> Floats:
        return self.level * other.level + 2 * self.mixed * other.mixed + self.slope * other.slope

    @property
    def determinant(self) -> Floats:
        return self.level * self.slope - self.mixed**2


class Evidence(NamedTuple):
    """For each set and group, the log-likelihood of an effect u: height + pull·u - u·A·u / 2."""

    height: Floats
    pull: Floats
    information: Spread

    def with_prior(self, between: Spread) -> tuple[Floats, Floats, Spread]:
        """The log of the integral over u, and the mean and covariance of u."""
        own, area = self.information, between.determinant
        ratio = 1 + own.trace_with(between) + area * own.determinant
        doubt = Spread(
            (between.level + area * own.slope) / ratio,
            (between.mixed - area * own.mixed) / ratio,
            (between.slope + area * own.level) / ratio,
        )
        mean = doubt.times(self.pull)
        return self.height + ((mean * self.pull).sum(0) - np.log(ratio)) / 2, mean, doubt

    def at(self, effect: Floats) -> Floats:
        own = self.information.times(effect)
        return self.height + sum(effect[n] * (self.pull[n] - own[n] / 2) for n in (0, 1))


@dataclass(frozen=True, eq=False)
class GroupedRows:
    """`group` numbers each row's group from 0. A group's level is taken at the position `pivot`."""

    rows: Rows
    group: Ints
    pivot: float

    @cached_property
    def count(self) -> int:
        return int(self.group.max()) + 1

    @cached_property
    def distance(self) -> Floats:
        return self.rows.x - self.pivot

    @cached_property
    def _order(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.group, kind="stable")
        return order, np.searchsorted(self.group[order], np.arange(self.count))

    def _sums(self, values: Floats, powers: int) -> Floats:
        """Weighted sums in each group, of the values times each power of the distance."""
        order, starts = self._order
        weights = self.rows.weight * self.distance ** np.arange(powers)[:, None]
        return np.add.reduceat(values[..., order] * weights[:, None, order], starts, axis=-1)

    def shift(self, mean: Floats) -> Floats:
        """What the groups' effects add to the level of each row."""
        return mean[0][..., self.group] + mean[1][..., self.group] * self.distance

    def evidence(self, model: Flexible, theta: Floats, mean: Floats, doubt: Spread) -> Evidence:
        """About effects of this mean and covariance, by Gauss and Hermite's three-point rule."""
        shift = self.shift(mean)
        variance = Spread(*(part[:, self.group] for part in doubt)).at(self.distance) + 1e-6
        step = np.sqrt(3 * variance)
        down, middle, up = model.log_likelihood(theta, self.rows, shift + _NODES * step)
        bend = 2 * middle - up - down
        # An outlier's term can curve upwards, which a normal integral cannot hold.
        curvature, rise = bend.clip(0) / (3 * variance), (up - down) / (2 * step)
        height = middle + bend.clip(max=0) / -6 - shift * (rise + curvature * shift / 2)
        return Evidence(
            self._sums(height, 1)[0],
            self._sums(rise + curvature * shift, 2),
            Spread(*self._sums(curvature, 3)),
        )

    def by_parabolas(
        self, model: Flexible, theta: Floats, between: Spread, guess: Evidence
    ) -> Floats:
        """The log-likelihood of each parameter set and group."""
        reached, mean, doubt = guess.with_prior(between)
        found = self.evidence(model, theta, mean, doubt)
        bends = found.information.trace_with(doubt) - guess.information.trace_with(doubt)
        sure = reached + found.at(mean) - guess.at(mean) - bends / 2
        # Far from where they were matched, the parabolas promise more than the rows can give.
        return sure + _MOST_GAIN * np.tanh((found.with_prior(between)[0] - sure) / _MOST_GAIN)

    def by_cubature(
        self, model: Flexible, theta: Floats, between: Spread, guess: Evidence
    ) -> Floats:
        """The same, as a correction to the guess's own integral."""
        reached, mean, doubt = guess.with_prior(between)
        tilt = doubt.mixed * _LEVELS + np.sqrt(doubt.determinant.clip(0)) * _SLOPES
        nodes = mean[:, None] + np.array([doubt.level * _LEVELS, tilt]) / np.sqrt(doubt.level)
        gaps = self._sums(model.log_likelihood(theta, self.rows, self.shift(nodes)), 1) - guess.at(
            nodes
        )
        return reached + np.logaddexp.reduce(gaps + _LOG_WEIGHTS)
