"""The failure risk of one inspection programme, with those compared to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.checked import checked
from ndtstats.results import Result
from ndtstats.units import percent, probability, quantity

# OpenTURNS's laws end where 1e-14 is left, so nothing near that can be trusted.
RESOLUTION = 1e-12
NOTABLY_OUTSIDE = 0.1


def _none() -> Floats:
    return np.empty(0)


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FailureRisk(Result):
    """The probability of failure over time. Errors are numerical, about one standard error.

    Attributes:
        times: When it is reported.
        probability, error: That one or more flaws have failed by each time.
        annual, annual_error: That they fail in the unit of time up to it, if none had before.
        expected_failures: The mean number that have failed.
        sizes, failures_by_size: The last of those, split by size at time 0.
        typical: Among failures, the median of that size and of each uncertain variable.
        subject, criterion: What fails and how, in words.
        variables: Each variable's law in words, its median and its unit.
        inspections: The times of later inspections.
        clean_inspections: Those of them that took place and found nothing.
        correlation: Between inspections of one flaw.
        left_in_service: The last probability for the reported flaws alone, if any were left.
        without_repeats: The risk with no later inspection.
        compared: The risk under each compared curve.
        with_rare_misses: The risk if the curves get only the credit that their trials can show.
        further_trials: The clean trials that would close the gap to it; 0 if the two agree.
        annual_target: The largest annual probability allowed.
        plan: The risk in every year, with the latest inspections that meet the target.
        added: In a plan, the times of those inspections.
        doubts: Why the POD curves may be optimistic.
        outside_data: The share of the risk that rests on POD at sizes larger than its data.
        prior_swing: The change of the flaws' prior, if any, that moves the risk tenfold.
        unit, time_unit: Of sizes and of times.

    Example:
        >>> from ndtstats.reliability import CriticalSize, failure_risk
        >>> wear = CriticalSize(8.0, growth_rate=0.5)
        >>> failure_risk(3.0, wear, times=[9, 11], samples=1024).probability.round(6).tolist()
        [0.0, 1.0]
    """

    times: Floats
    probability: Floats
    error: Floats
    expected_failures: Floats
    sizes: Floats
    failures_by_size: Floats
    criterion: str
    inspections: tuple[float, ...]
    correlation: str
    unit: str | None
    time_unit: str | None
    annual: Floats = field(default_factory=_none)
    annual_error: Floats = field(default_factory=_none)
    subject: str = "a missed flaw"
    typical: Mapping[str, float] = field(default_factory=dict)
    variables: Mapping[str, tuple[str, float, str | None]] = field(default_factory=dict)
    clean_inspections: tuple[float, ...] = ()
    left_in_service: float | None = None
    without_repeats: "FailureRisk | None" = None
    compared: Mapping[str, "FailureRisk"] = field(default_factory=dict)
    with_rare_misses: "FailureRisk | None" = None
    further_trials: int | None = None
    annual_target: float | None = None
    plan: "FailureRisk | None" = None
    added: tuple[float, ...] = ()
    doubts: tuple[str, ...] = ()
    outside_data: float = 0.0
    prior_swing: Any = None

    @property
    def resolved(self) -> bool:
        return bool(self.probability[-1] >= RESOLUTION)

    @property
    def first_over_target(self) -> float | None:
        """The first of `times` at which the annual probability is over the target."""
        over = self.times[self.annual > (self.annual_target or 1)]
        return float(over[0]) if len(over) else None

    @checked
    def ratio_to(self, other: "FailureRisk") -> float | None:
        """The last probability over that of `other`; None if either is too small to tell."""
        resolved = self.resolved and other.resolved
        return float(self.probability[-1] / other.probability[-1]) if resolved else None

    @checked
    def text(self, index: int = -1, *, annual: bool = False) -> str:
        """A probability, with the digits that its error supports."""
        value, error = (
            (self.annual, self.annual_error) if annual else (self.probability, self.error)
        )
        small = value[index] < RESOLUTION
        return f"under {RESOLUTION:g}" if small else probability(value[index], error[index])

    @checked
    def when(self, index: int = -1) -> str:
        """One of the times, in words."""
        time = self.times[index]
        return f"by {self.moment(time)}" if time else "at the start"

    @checked
    def moment(self, *times: float) -> str:
        """Any times, with their unit."""
        listed = ", ".join(quantity(time) for time in times)
        return f"{listed} {self.time_unit}" if self.time_unit else f"time {listed}"

    def title(self) -> str:
        return f"Probability that {self.subject} fails ({self.criterion})"

    def facts(self) -> list[tuple[str, str]]:
        facts = [(self.when(), self.text())]
        if self.with_rare_misses and self.further_trials:
            facts.append(("with rare misses", self.with_rare_misses.text()))
            facts.append(("clean trials to close the gap", f"{self.further_trials:,}"))
        if self.doubts:
            facts.append(("POD curve", "in doubt"))
        if self.outside_data > NOTABLY_OUTSIDE:
            facts.append(("rests on POD beyond its data", percent(self.outside_data, 2)))
        if self.prior_swing:
            facts.append((f"with {self.prior_swing.change}", self.prior_swing.effect))
        if self.plan and self.plan.added:
            enough = self.plan.first_over_target is None
            needed = self.moment(*self.plan.added) if enough else "none is enough"
            facts.append(("latest inspections", needed))
        if self.times[-1] and len(self.annual):
            facts.append(("annual probability by then", self.text(annual=True)))
        if self.left_in_service is not None:
            facts.append(("from flaws left in service", f"{self.left_in_service:.2g}"))
        if self.without_repeats:
            facts.append(("without the repeats", self.without_repeats.text()))
        facts += [(f"with {name}", other.text()) for name, other in self.compared.items()]
        return [*facts, ("numerical error", f"{self.error[-1]:.1g}")]

    def _columns(self) -> dict[str, Floats]:
        keys = ("probability", "error", "annual", "annual_error", "expected_failures")
        return {"time": self.times} | {key: getattr(self, key) for key in keys}

    def _summary(self) -> dict[str, Any]:
        rare, plan = self.with_rare_misses, self.plan
        optional = {
            "left_in_service": self.left_in_service,
            "with_rare_misses": rare and rare._summary() | {"further_trials": self.further_trials},
            "plan": plan
            and plan._summary()
            | {"inspections": plan.added, "met": plan.first_over_target is None},
            "without_repeats": self.without_repeats and self.without_repeats._summary(),
            "prior_swing": self.prior_swing and self.prior_swing._asdict(),
        }
        return {
            "probability": self.probability[-1],
            "error": self.error[-1],
            "over_time": self._columns(),
        } | {key: value for key, value in optional.items() if value is not None}

    def _document(self) -> dict[str, Any]:
        described = ("criterion", "inspections", "clean_inspections", "correlation", "typical")
        return {
            **self._summary(),
            **{key: getattr(self, key) for key in (*described, "doubts", "outside_data")},
            "compare": {
                name: other._summary() | {"ratio": other.ratio_to(self)}
                for name, other in self.compared.items()
            },
        }
