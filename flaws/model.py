"""One complete statement of the problem, which both engines solve."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.flaws.counts import CountLaw
from ndtstats.flaws.prior import FlawPrior
from ndtstats.flaws.sizing import NO_ERROR, SizingError
from ndtstats.flaws.zone import SmallIndications, Zone, shared_unit
from ndtstats.pod import PodCurve

# Stands for POD at a measured flaw where an estimated curve gives 0.
VANISHING = 1e-20


class Fates(NamedTuple):
    """The chances that add up to 1 for a flaw of each size, one row for each curve draw."""

    reported: Floats
    small: Floats
    unseen: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class FlawModel:
    """With `curve_draws` 0, each curve is taken at its estimate."""

    zones: tuple[Zone, ...]
    prior: FlawPrior
    small_indications: SmallIndications | None = None
    likelihood: str = "exact"
    critical_size: float | None = None
    curve_draws: int = 0
    seed: int = 0

    @property
    def rows(self) -> int:
        return max(self.curve_draws, 1)

    @property
    def unit(self) -> str | None:
        return shared_unit(self.zones)

    @property
    def volume(self) -> float:
        return sum(zone.volume for zone in self.zones)

    @property
    def curves(self) -> dict[str, PodCurve]:
        """Each curve once, by a name for messages."""
        first = {zone.curve: zone.name for zone in reversed(self.zones)}
        where = {curve: f" of zone {name!r}" * (len(first) > 1) for curve, name in first.items()}
        return {f"The POD curve{where[zone.curve]}": zone.curve for zone in self.zones}

    @cached_property
    def measured(self) -> Floats:
        return np.concatenate([zone.measured for zone in self.zones])

    @cached_property
    def counts(self) -> CountLaw:
        return CountLaw(self.prior.count, len(self.measured), self.small_indications)

    @cached_property
    def breakpoints(self) -> Floats:
        """Sizes between which the chance of a report is smooth."""
        points = np.concatenate(
            [zone.curve.breakpoints for zone in self.zones]
            + [self.threshold_error(zone).edges(np.array([zone.threshold])) for zone in self.zones]
        )
        return np.unique(points[points > 0])

    def threshold_error(self, zone: Zone) -> SizingError:
        """The paper's likelihood applies the threshold to the true size."""
        return NO_ERROR if self.likelihood == "paper" else zone.sizing_error

    def smallest_reported(self, zone: Zone) -> float:
        error = self.threshold_error(zone)
        return float(error.true_size(zone.threshold, -error.cut))

    def draws(self, curve: PodCurve, size: Floats) -> Floats:
        """Zones that share a curve share its error; different curves err independently."""
        if not (self.curve_draws and curve.uncertain):
            return np.broadcast_to(curve.pod(size), (self.rows, len(size)))
        first = [zone.curve for zone in self.zones].index(curve)
        return curve.draws(size, self.curve_draws, seed=self.seed + first)

    def pod(self, zone: Zone, size: Floats) -> Floats:
        """For a flaw anywhere in the zone, whether the inspection covered the place or not."""
        return zone.coverage * self.draws(zone.curve, size)

    def pod_of_found(self, zone: Zone, size: Floats) -> Floats:
        """POD as it weighs the true size of a flaw that was found."""
        if self.likelihood == "paper":
            return np.ones((self.rows, len(size)))
        vanishes = zone.outside_data(size) | zone.curve.uncertain
        return np.maximum(self.pod(zone, size), VANISHING * vanishes)

    def fates(self, size: Floats, only: Zone | None = None) -> Fates:
        """For a flaw placed anywhere in the volume; with `only`, that it is also in that zone."""
        total = np.zeros((3, self.rows, len(size)))
        for zone in [only] if only else self.zones:
            pod, error = self.pod(zone, size), self.threshold_error(zone)
            found, under = zone.volume * pod, error.stays_under(zone.threshold, size)
            total[0] += found * error.reaches(zone.threshold, size)
            total[2] += zone.volume - found
            total[1 if self.small_indications else 2] += found * under
        return Fates(*total / self.volume)
