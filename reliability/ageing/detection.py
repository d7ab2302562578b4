"""The chance of finding a failure, and the rule for one that is missed."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_vector, check_choice, require_all
from ndtstats.errors import InputError

RULES = ("removed", "found-later", "never-found")
# A draw of 0 would make every failure found impossible.
_LEAST_CHANCE = 1e-9


@runtime_checkable
class AveragedCurve(Protocol):
    @property
    def probability(self) -> float: ...

    @property
    def draws(self) -> Floats: ...


DetectionLike: TypeAlias = ArrayLike | AveragedCurve


@dataclass(frozen=True, eq=False)
class Detection:
    """`average` is the averaged POD curve that it came from, if any."""

    probability: float
    draws: Floats
    missed: str
    average: Any = None

    @property
    def doubts(self) -> tuple[str, ...]:
        return getattr(self.average, "doubts", ())

    @property
    def with_rare_misses(self) -> "Detection | None":
        cautious = getattr(self.average, "with_rare_misses", None)
        return cautious and build_detection(cautious, self.missed, renewed=True)

    @property
    def persistence(self) -> float:
        """The correlation between two inspections' findings on one failure, from 0 to 1."""
        if self.missed != "found-later" or self.probability == 1:
            return float(self.missed == "never-found")
        spread = getattr(self.average, "spread", 0.0)
        return min(spread**2 / (self.probability * (1 - self.probability)), 1.0)

    @property
    def uncertain(self) -> bool:
        return bool(self.draws.min() < self.draws.max())

    @property
    def perfect(self) -> bool:
        return self.probability == 1 and not self.uncertain

    @property
    def carries_over(self) -> bool:
        return not self.perfect and self.missed != "removed"

    def at_score(self, score: float) -> float:
        """The quantile of the draws that lies `score` standard errors from their middle."""
        return float(np.quantile(self.draws, NormalDist().cdf(score)))

    def span(self, score: float) -> list[float]:
        """The estimate, then the ends of its interval if it has one."""
        ends = (-score, score) if self.uncertain else ()
        return [self.probability, *map(self.at_score, ends)]

    def strata(self, count: int) -> Floats:
        """Equally likely values that stand for all the draws."""
        count = min(count, len(self.draws)) if self.uncertain else 1
        return np.array([part.mean() for part in np.array_split(np.sort(self.draws), count)])


def build_detection(given: DetectionLike, missed: str | None, *, renewed: bool) -> Detection:
    draws = as_vector("detection", given.draws if isinstance(given, AveragedCurve) else given)
    require_all("detection", draws, (draws >= 0) & (draws <= 1), "from 0 to 1 (90 % is 0.9)")
    if not draws.any():
        raise InputError(
            "detection must be above 0: an inspection that finds nothing says nothing of ageing."
        )
    probability = given.probability if isinstance(given, AveragedCurve) else draws.mean()
    default = "removed" if renewed else "found-later"
    rule = default if missed is None else check_choice("missed", missed, RULES)
    draws = np.maximum(draws, _LEAST_CHANCE)
    draws.setflags(write=False)
    return Detection(
        max(float(probability), _LEAST_CHANCE),
        draws,
        rule,
        given if isinstance(given, AveragedCurve) else None,
    )
