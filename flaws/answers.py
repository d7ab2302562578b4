"""The questions that a solved flaw model answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    Floats,
    as_sizes,
    check_choice,
    check_count,
    generator,
)
from ndtstats.checked import checked
from ndtstats.flaws.chains import Chains
from ndtstats.flaws.draws import FlawDraws, draw_vessels
from ndtstats.flaws.extrapolation import OutsideData
from ndtstats.flaws.laws import bounded_exp
from ndtstats.flaws.model import Fates, FlawModel
from ndtstats.flaws.predictive import fit_checks
from ndtstats.flaws.size_grid import SizeGrid, size_grid
from ndtstats.flaws.support import Block, Moment, Solution, chance_above, mean_above
from ndtstats.results import Check, Interval, Result
from ndtstats.units import probability, quantity

_SUMMARY_DRAWS = 4000
_CHECK_DRAWS = 1000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answers(Result):
    engine: str
    error: float
    log_evidence: float | None
    chains: Chains | None = None
    outside_data: OutsideData = OutsideData()  # noqa: RUF009 (a tuple)
    prior_checks: tuple[Check, ...] = ()
    model: FlawModel
    moments: Mapping[Moment, Floats]
    blocks: tuple[Block, ...]
    grid: SizeGrid

    @classmethod
    def of(cls, model: FlawModel, solution: Solution, **parts: Any) -> Self:
        return cls(
            engine="gibbs" if "chains" in parts else "quadrature",
            error=solution.error,
            log_evidence=solution.log_evidence,
            model=model,
            moments={k: v for k, v in solution.moments.items() if k not in solution.missing},
            blocks=solution.blocks,
            grid=size_grid(model, level=solution.level),
            **parts,
        )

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
    def count(self) -> Interval[float]:
        """All flaws, measured and missed."""
        return self._estimate("missed", self.typical_draws.count, len(self.model.measured))

    @property
    def count_text(self) -> str:
        return _in_words(self.count)

    @cached_property
    def missed(self) -> Interval[float]:
        return self._estimate("missed", self.typical_draws.missed)

    @cached_property
    def density(self) -> Interval[float]:
        """The mean number of flaws in a unit of volume."""
        mean = self._estimate("poisson_mean", self.typical_draws.poisson_mean)
        return mean.times(1 / self.model.volume)

    @cached_property
    def small_flaws(self) -> Interval[float]:
        """The indications under the threshold that are flaws, not artefacts."""
        return self._estimate("small_flaws", self.typical_draws.small_flaws.astype(float))

    @cached_property
    def parameters(self) -> Mapping[str, Interval[float]]:
        """shape and rate, or mu and sigma."""
        drawn = self.typical_draws.parameters
        return {name: self._estimate(name, values) for name, values in drawn.items()}

    @property
    def p_missed_critical(self) -> float | None:
        return self.mean("p_missed_critical") if self.model.critical_size else None

    @property
    def p_missed_critical_error(self) -> float:
        """Its standard error, from the quadrature and from the scatter between curve draws."""
        by_draw = self.moments["p_missed_critical", 1]
        return math.hypot(self.error * by_draw.mean(), by_draw.std() / len(by_draw) ** 0.5)

    @property
    def p_missed_critical_text(self) -> str:
        return probability(self.p_missed_critical or 0.0, self.p_missed_critical_error)

    @cached_property
    def typical_draws(self) -> FlawDraws:
        """The draws behind the quantiles."""
        return self.draws(_SUMMARY_DRAWS, seed=self.model.seed)

    @cached_property
    def predictive_checks(self) -> tuple[Check, ...]:
        """Whether the fitted model could have given the findings."""
        return tuple(fit_checks(self.checked_draws))

    @cached_property
    def checked_draws(self) -> FlawDraws:
        """The draws behind those checks."""
        return self.draws(_CHECK_DRAWS, seed=self.model.seed)

    @checked
    def mean(self, name: str, order: int = 1) -> float | None:
        """The posterior mean of a quantity to the power `order`, or None if it has none."""
        values = self.moments.get((name, order))
        return None if values is None else float(values.mean())

    def _estimate(self, name: str, drawn: Floats, shift: float = 0.0) -> Interval[float]:
        mean, square = self.mean(name), self.mean(name, 2)
        sd = None if mean is None or square is None else math.sqrt(max(square - mean**2, 0))
        quantiles = np.quantile(drawn, [0.5, 0.05, 0.95], method="inverted_cdf").tolist()
        return Interval(*quantiles, mean=None if mean is None else mean + shift, sd=sd)

    @checked
    def draws(self, count: int = 1000, *, seed: int = 0) -> FlawDraws:
        """Plausible vessels: the Poisson mean, the size law and the POD curve of each."""
        count = check_count("count", count, minimum=1)
        return draw_vessels(self.model, self.blocks, self.grid, count, generator(seed, 1))

    @checked
    def sizes(self, count: int = 1000, *, seed: int = 0) -> Floats:
        """True sizes of flaws, found or not, each from its own draw of the size law."""
        vessels = self.draws(count, seed=seed)
        z = self.model.prior.size.standard.sample(generator(seed, 2), len(vessels.scale))
        return bounded_exp(vessels.location + vessels.scale * z)

    @checked
    def p_missed(self, size: ArrayLike, *, zone: str | None = None) -> Floats:
        """The probability of one or more missed flaws larger than each size."""
        chances = chance_above(self.model, self.blocks, *self._cut_at(size, zone))
        return np.minimum(chances, 1).reshape(np.shape(size))[()]

    @checked
    def expected_missed(self, size: ArrayLike, *, zone: str | None = None) -> Floats:
        """The mean number of missed flaws larger than each size; NaN if no mean exists."""
        means = mean_above(self.model, self.blocks, *self._cut_at(size, zone))
        return means.reshape(np.shape(size))[()] * (1 if ("missed", 1) in self.moments else np.nan)

    def _cut_at(self, size: ArrayLike, name: str | None) -> tuple[SizeGrid, Fates, Floats]:
        sizes, zones = as_sizes(np.ravel(size)), {zone.name: zone for zone in self.model.zones}
        zone = None if name is None else zones[check_choice("zone", name, zones)]
        grid = size_grid(self.model, np.r_[sizes[sizes > 0], np.exp(self.grid.log_edges)])
        return grid, self.model.fates(grid.sizes, zone), sizes

    def title(self) -> str:
        return f"Flaw posterior ({self.size_law} sizes, by {self.engine})"

    def facts(self) -> list[tuple[str, str]]:
        estimates = {"flaws": self.count, "missed": self.missed, **self.parameters}
        facts = [(name, _in_words(estimate)) for name, estimate in estimates.items()]
        if self.model.critical_size:
            label = f"P(missed flaw > {quantity(self.model.critical_size, self.unit)})"
            facts.insert(0, (label, self.p_missed_critical_text))
        return facts


def _in_words(estimate: Interval[float]) -> str:
    median, low, high = estimate
    centre = f"median {quantity(median)}" if estimate.mean is None else quantity(estimate.mean)
    return f"{centre} (90 %: {quantity(low, digits=3)} to {quantity(high, digits=3)})"
