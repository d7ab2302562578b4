"""The posterior of Berens's parameters together with the spread between groups."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.fit import BLOCK
from ndtstats.pod.berens.flexible import Flexible
from ndtstats.pod.berens.posterior import find_mode
from ndtstats.pod.groups.effects import Evidence, GroupedRows, Spread

# Slopes are expected to differ between groups by about this share, until the data say otherwise.
_SLOPES_DIFFER = 0.15
# The widest spread, in widths of the link or (for signals) of the scatter. Hits of a crack that
# is found from one length on cannot show how sudden that is.
_WIDEST = {False: 6.0, True: 1e5}
_SETTLING = 10


class Sets(NamedTuple):
    """Parameters of a typical group, one set a row, and the covariance between groups."""

    theta: Floats
    between: Spread


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A point holds the model's parameters, then three for the spread between groups.

    With few groups, the doubt about the line grows with that spread. So points measure the line
    from that of `centre`, in units of this doubt, which makes their density nearly normal.
    `seen` is what the rows say of the groups at `centre`, from which each integral starts.
    """

    model: Flexible
    grouped: GroupedRows
    centre: Sets
    seen: Evidence
    errors: tuple[float, float]  # variances of a typical group's own level and slope

    @classmethod
    def fitted(cls, model: Flexible, grouped: GroupedRows, pooled: Floats) -> "Hierarchy":
        """Centred on the mode, which is near the restricted maximum likelihood."""
        zero, one = np.zeros((1, grouped.count)), np.ones((1, 1))
        centre = Sets(pooled[None], Spread(one, 0 * one, (_SLOPES_DIFFER * pooled[1] * one) ** 2))
        seen = grouped.evidence(model, pooled[None], np.array([zero, zero]), Spread(*[zero] * 3))
        level, mixed, slope = (float(part.mean()) for part in seen.information)
        errors = 1 / level, 1 / (slope - mixed**2 / level + (_SLOPES_DIFFER * pooled[1]) ** -2)
        found = cls(model, grouped, centre, seen, errors)._about(centre)
        for tolerance in (0.1, 1e-4):
            mode = find_mode(found.log_density, found.start(), tolerance)[0]
            found = found._about(found.sets(mode[None])[0])
        return found

    def _about(self, centre: Sets) -> "Hierarchy":
        with np.errstate(all="ignore"):
            seen = self.grouped.refined(self.model, *centre, self._guess(centre.theta), _SETTLING)
        return replace(self, centre=centre, seen=seen)

    @property
    def effects(self) -> Floats:
        """Each group's level and slope less the typical ones, drawn towards 0 by its doubt."""
        return self.seen.with_prior(self.centre.between)[1]

    def start(self) -> Floats:
        own, between = self.centre.theta[0].copy(), self.centre.between
        own[: 2 + self.model.model.has_signal] = 0
        spreads = np.sqrt(np.ravel([between.level, between.slope]))
        places = np.log(np.expm1(np.arcsinh(spreads / np.sqrt(self.errors))))
        link = np.arctanh(between.mixed.item() / spreads.prod())
        return np.r_[self.model.start(own), places, link]

    def sets(self, points: Floats) -> tuple[Sets, Floats]:
        """The parameters at these points, and the log of their prior density there."""
        theta, places, link = points[:, :-3].copy(), points[:, -3:-1].T, np.tanh(points[:, -1])
        errors, signal = np.array(self.errors)[:, None], self.model.model.has_signal
        # Flat in a spread that the groups' own errors would hide, and flat in its log beyond.
        spreads = np.sqrt(errors) * np.sinh(np.logaddexp(0, places))
        prior = special.log_expit(places).sum(0) + np.log1p(-(link**2))
        dilution = self._dilution(spreads[0] ** 2)
        if signal:
            scale = np.exp(theta[:, 2])
            theta[:, 2] = scale * self.centre.theta[0, 2]
            prior += np.log(scale)
        else:
            # Small groups fix the curve over all groups, and large ones the curve within each.
            small = 1 / (1 + float(self.seen.information.level.mean()) / 2)
            scale = (dilution / self._dilution(self.centre.between.level.item())) ** small
        doubts = np.sqrt((spreads**2 + errors * (1 if signal else scale**2)) / self.grouped.count)
        usual = scale * self._line(self.centre.theta)[..., 0]
        level, slope = usual + doubts * theta[:, :2].T
        theta[:, 0], theta[:, 1] = level - slope * self.grouped.pivot, slope
        prior += np.log(doubts).sum(0) - np.log1p((spreads[1] / (_SLOPES_DIFFER * usual[1])) ** 2)
        prior -= (spreads[0] / (_WIDEST[signal] * self._width)) ** 2 / 2
        overall = theta
        if not signal:  # the prior is that of the curve over all groups, as if there were none
            overall, own = theta.copy(), len(self.model.model.parameters)
            overall[:, :own] /= dilution[:, None]
            prior -= own * np.log(dilution)
        between = np.array([spreads[0] ** 2, link * spreads.prod(0), spreads[1] ** 2])
        return Sets(theta, Spread(*between[..., None])), prior + self.model.log_prior(overall)

    def log_density(self, points: Floats) -> Floats:
        count = max(BLOCK // 4 // len(self.grouped.group), 1)
        (theta, between), density = self.sets(points)
        for first in range(0, len(points), count):
            some = slice(first, first + count)
            sets = Sets(theta[some], Spread(*(part[some] for part in between)))
            guess = self._guess(sets.theta)
            density[some] += self.grouped.log_likelihood(self.model, *sets, guess, self._steps)
        return density

    @cached_property
    def _steps(self) -> int:
        return STEPS[self.model.model.has_signal]

    @cached_property
    def _width(self) -> float:
        """The standard deviation of the normal law that is most like the model's."""
        return float(np.ptp(self.model.model.law.quantile(special.ndtr([-1.0, 1.0])))) / 2

    def _dilution(self, variance: Floats | float) -> Floats:
        """How much steeper the curve within a group is than the curve over all groups."""
        return np.sqrt(1 + variance / self._width**2)

    def _line(self, theta: Floats) -> Floats:
        return np.array([theta[:, :1] + theta[:, 1:2] * self.grouped.pivot, theta[:, 1:2]])

    def _guess(self, theta: Floats) -> Evidence:
        """The evidence if each group's curve stayed where it is at the centre."""
        centre, information = self.centre.theta, self.seen.information
        if self.model.model.has_signal:
            scale = theta[:, 2:3] / centre[0, 2]
        else:
            scale = (theta[:, 1:2] / centre[0, 1]).clip(0.2, 5)
        offset = scale * self._line(centre) - self._line(theta)
        return self.seen._replace(pull=scale * self.seen.pull + information.times(offset))


STEPS = {True: 1, False: 2}
