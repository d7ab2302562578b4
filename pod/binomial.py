"""Exact (Clopper-Pearson) statements from counts: POD demonstrations and false-call rates."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import check_count, check_probability
from ndtstats.errors import InputError
from ndtstats.results import Result
from ndtstats.units import percent, quantity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demonstration(Result):
    """`trials_needed` is the smallest test that passes with this many misses."""

    hits: int
    trials: int
    probability: float
    confidence: float
    lower: float
    passed: bool
    trials_needed: int

    def title(self) -> str:
        return f"Binomial demonstration of {percent(self.probability)} POD"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("verdict", "passed" if self.passed else "not passed"),
            ("hits", f"{self.hits} of {self.trials}"),
            (f"{percent(self.confidence)} lower bound on POD", quantity(self.lower)),
            (f"flaws needed with {self.trials - self.hits} missed", str(self.trials_needed)),
        ]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FalseCallRate(Result):
    """The chance of a call where there is no flaw, per opportunity, and its upper bound."""

    probability: float
    upper: float
    confidence: float

    def title(self) -> str:
        return "False-call probability"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("false-call probability", quantity(self.probability, digits=3)),
            (f"its {percent(self.confidence)} upper bound", quantity(self.upper, digits=3)),
        ]


def demonstrate(
    hits: int, trials: int, *, probability: float = 0.9, confidence: float = 0.95
) -> Demonstration:
    """Whether `hits` of `trials` different flaws show a POD of `probability`, as 29 of 29 do."""
    hits, trials = _counts("hits", hits, "trials", trials)
    probability = check_probability("probability", probability)
    confidence = check_probability("confidence", confidence)
    misses = trials - hits
    lower = 1 - _upper_bound(misses, trials, confidence)
    # The beta law's first parameter, solved for, is the number of hits at which the test passes.
    hits_needed = special.btdtria(1 - confidence, misses + 1, probability)
    return Demonstration(
        hits=hits,
        trials=trials,
        probability=probability,
        confidence=confidence,
        lower=lower,
        passed=lower >= probability,
        trials_needed=misses + max(int(np.ceil(hits_needed - 1e-9)), 1),
    )


def false_call_rate(calls: int, opportunities: int, *, confidence: float = 0.95) -> FalseCallRate:
    """From the calls made at `opportunities` sites that hold no flaw."""
    calls, opportunities = _counts("calls", calls, "opportunities", opportunities)
    return FalseCallRate(
        probability=calls / opportunities,
        upper=_upper_bound(calls, opportunities, check_probability("confidence", confidence)),
        confidence=confidence,
    )


def _upper_bound(events: int, trials: int, confidence: float) -> float:
    if events == trials:
        return 1.0
    return float(special.betaincinv(events + 1, trials - events, confidence))


def _counts(name: str, events: int, total_name: str, total: int) -> tuple[int, int]:
    events, total = check_count(name, events), check_count(total_name, total, minimum=1)
    if events > total:
        raise InputError(f"{name} ({events}) cannot exceed {total_name} ({total}).")
    return events, total
