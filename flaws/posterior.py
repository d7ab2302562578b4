"""The posterior of a vessel's flaws, and the questions that it answers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    Floats,
    as_sizes,
    check_count,
    check_number,
    check_probability,
    generator,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError, spelling_hint
from ndtstats.flaws.chains import Chains
from ndtstats.flaws.detection import average_detection
from ndtstats.flaws.draws import FlawDraws, draw_sizes, draw_vessels
from ndtstats.flaws.extrapolation import OutsideData
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.predictive import fit_checks
from ndtstats.flaws.size_grid import SizeGrid, size_grid
from ndtstats.flaws.support import Block, Moment, patches
from ndtstats.flaws.zone import Zone
from ndtstats.pod import AverageDetection
from ndtstats.results import Check, Result
from ndtstats.units import quantity

_SUMMARY_DRAWS = 4000
_CHECK_DRAWS = 1000
_OfPart: TypeAlias = Callable[[Floats, Floats, Floats, Floats], Floats]


@dataclass(frozen=True)
class Estimate:
    """A mean or sd is None where it does not exist. The quantiles come from seeded draws."""

    mean: float | None
    sd: float | None
    q05: float
    median: float
    q95: float

    def times(self, factor: float) -> "Estimate":
        mean, sd = (None if value is None else factor * value for value in (self.mean, self.sd))
        return Estimate(mean, sd, factor * self.q05, factor * self.median, factor * self.q95)

    def __str__(self) -> str:
        centre = f"median {quantity(self.median)}" if self.mean is None else quantity(self.mean)
        return f"{centre} (90 %: {quantity(self.q05, digits=3)} to {quantity(self.q95, digits=3)})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlawPosterior(Result):
    """A flaw is "missed" if it is not among the measured ones, whether unseen or under threshold.

    `error` estimates the relative numerical error of the means. With uncertain curves,
    `at_estimate` is the posterior that ignores their uncertainty.
    """

    engine: str
    error: float
    log_evidence: float | None
    at_estimate: "FlawPosterior | None" = None
    chains: Chains | None = None
    outside_data: OutsideData = OutsideData()  # noqa: RUF009 (a tuple)
    prior_checks: tuple[Check, ...] = ()
    model: FlawModel
    moments: Mapping[Moment, Floats]
    blocks: tuple[Block, ...]
    grid: SizeGrid

    @property
    def size_law(self) -> str:
        return self.model.prior.size_law

    @property
    def unit(self) -> str | None:
        return self.model.unit

    @property
    def breakpoints(self) -> Floats:
        """Sizes where the chance of a miss jumps or turns, at which a quadrature should split."""
        return self.model.breakpoints

    @cached_property
    def count(self) -> Estimate:
        """All flaws, measured and missed."""
        return self._estimate("missed", self.typical_draws.count, len(self.model.measured))

    @cached_property
    def missed(self) -> Estimate:
        return self._estimate("missed", self.typical_draws.missed)

    @cached_property
    def density(self) -> Estimate:
        """The mean number of flaws in a unit of volume."""
        mean = self._estimate("poisson_mean", self.typical_draws.poisson_mean)
        return mean.times(1 / self.model.volume)

    @cached_property
    def small_flaws(self) -> Estimate:
        """The indications under the threshold that are flaws, not artefacts."""
        return self._estimate("small_flaws", self.typical_draws.small_flaws.astype(float))

    @cached_property
    def parameters(self) -> Mapping[str, Estimate]:
        """shape and rate, or mu and sigma."""
        drawn = self.typical_draws.parameters
        return {name: self._estimate(name, values) for name, values in drawn.items()}

    @property
    def p_missed_critical(self) -> float | None:
        return self.mean("p_missed_critical") if self.model.critical_size else None

    @cached_property
    def typical_draws(self) -> FlawDraws:
        """The draws behind the quantiles."""
        return self.draws(_SUMMARY_DRAWS, seed=self.model.seed)

    @cached_property
    def predictive_checks(self) -> tuple[Check, ...]:
        """Whether the fitted model could have given the findings."""
        return tuple(fit_checks(self.draws(_CHECK_DRAWS, seed=self.model.seed)))

    def mean(self, name: str, order: int = 1) -> float | None:
        values = self.moments.get((name, order))
        return None if values is None else float(values.mean())

    def _estimate(self, name: str, drawn: Floats, shift: float = 0.0) -> Estimate:
        mean, square = self.mean(name), self.mean(name, 2)
        sd = None if mean is None or square is None else math.sqrt(max(square - mean**2, 0))
        quantiles = np.quantile(drawn, [0.05, 0.5, 0.95], method="inverted_cdf").tolist()
        return Estimate(None if mean is None else mean + shift, sd, *quantiles)

    def draws(self, count: int = 1000, *, seed: int = 0) -> FlawDraws:
        """Plausible vessels: the Poisson mean, the size law and the POD curve of each."""
        count = check_count("count", count, minimum=1)
        return draw_vessels(self.model, self.blocks, self.grid, count, generator(seed, 1))

    def sizes(self, count: int = 1000, *, seed: int = 0) -> Floats:
        """True sizes of flaws, found or not, each from its own draw of the size law."""
        return draw_sizes(self.draws(count, seed=seed), generator(seed, 2))

    @checked
    def average_detection(
        self, *, above: float = 0.0, confidence: float = 0.95, seed: int = 0
    ) -> AverageDetection:
        """The chance that a flaw larger than `above` is detected and reaches the threshold."""
        vessels, level = (
            self.draws(_CHECK_DRAWS, seed=seed),
            check_probability("confidence", confidence),
        )
        return average_detection(vessels, max(check_number("above", above), 0.0), level)

    def p_missed(self, size: ArrayLike, *, zone: str | None = None) -> Floats:
        """The probability of one or more missed flaws larger than each size."""
        return np.minimum(self._above(size, zone, self.model.counts.chance_of_part), 1)

    def expected_missed(self, size: ArrayLike, *, zone: str | None = None) -> Floats:
        """The mean number of missed flaws larger than each size; NaN if no mean exists."""
        means = self._above(size, zone, self.model.counts.mean_of_part)
        return means if ("missed", 1) in self.moments else means * np.nan

    def _above(self, size: ArrayLike, zone: str | None, of_part: _OfPart) -> Floats:
        sizes = as_sizes(np.ravel(size))
        grid = size_grid(self.model, np.r_[sizes[sizes > 0], np.exp(self.grid.log_edges)])
        kinds = (grid.sizes > sizes[:, None]).astype(float)
        return self._average(grid, kinds, zone, of_part).reshape(np.shape(size))[()]

    def _average(self, grid: SizeGrid, kinds: Floats, zone: str | None, of_part: _OfPart) -> Floats:
        fates = self.model.fates(grid.sizes, self._zone(zone))
        total = np.zeros(len(kinds))
        for patch in patches(self.model, self.blocks, grid):
            unseen = (kinds * fates.unseen[patch.row]) @ patch.masses
            mixed = self.model.counts.mixed
            small = (kinds * fates.small[patch.row]) @ patch.masses if mixed else np.zeros(1)
            total += of_part(patch.reported, patch.small, unseen, small) @ patch.weight
        return total

    def _zone(self, name: str | None) -> Zone | None:
        zones = {zone.name: zone for zone in self.model.zones}
        if name is not None and name not in zones:
            raise InputError(f"There is no zone {name!r}. {spelling_hint(name, zones)}")
        return None if name is None else zones[name]

    def title(self) -> str:
        return f"Flaw posterior ({self.size_law} sizes, by {self.engine})"

    def facts(self) -> list[tuple[str, str]]:
        facts = [("flaws", str(self.count)), ("missed", str(self.missed))]
        if self.model.critical_size:
            label = f"P(missed flaw > {quantity(self.model.critical_size, self.unit)})"
            facts.insert(0, (label, quantity(self.p_missed_critical, digits=3)))
        return facts + [(name, str(estimate)) for name, estimate in self.parameters.items()]
