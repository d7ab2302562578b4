"""Exact (Clopper-Pearson) statements from counts: POD demonstrations and false-call rates."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import check_count, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.results import Result
from ndtstats.units import percent, quantity


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demonstration(Result):
    """The outcome of a binomial test of POD.

    Attributes:
        hits: Flaws found.
        trials: Flaws inspected.
        probability: The POD to be shown.
        confidence: The confidence with which to show it.
        lower: The exact lower bound on POD.
        passed: Whether that reaches `probability`.
        trials_needed: The smallest test that passes with this many misses.

    Example:
        >>> from ndtstats.pod import demonstrate
        >>> demonstrate(28, 29).trials_needed
        46
    """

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


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FalseCallRate(Result):
    """The chance of a call where there is no flaw.

    Attributes:
        probability: Its estimate, per opportunity.
        upper: Its upper bound.
        confidence: The confidence of that bound.

    Example:
        >>> from ndtstats.pod import false_call_rate
        >>> false_call_rate(3, 60).probability
        0.05
    """

    probability: float
    upper: float
    confidence: float

    def title(self) -> str:
        return "False-call probability"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("false-call probability", quantity(self.probability, digits=2)),
            (f"its {percent(self.confidence)} upper bound", quantity(self.upper, digits=2)),
        ]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CountedCalls(FalseCallRate):
    calls: int
    opportunities: int

    def facts(self) -> list[tuple[str, str]]:
        return [*super().facts(), ("false calls", f"{self.calls} in {self.opportunities}")]


@checked
def demonstrate(
    hits: int, trials: int, *, probability: float = 0.9, confidence: float = 0.95
) -> Demonstration:
    """Test whether a count of hits shows a POD, with no curve.

    Args:
        hits: Flaws found.
        trials: Different flaws inspected.
        probability: The POD to be shown.
        confidence: The one-sided confidence.

    Returns:
        The verdict, with the exact lower bound on POD.

    Example:
        >>> from ndtstats.pod import demonstrate
        >>> demonstrate(29, 29).passed, demonstrate(28, 28).passed
        (True, False)
    """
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


@checked
def false_call_rate(calls: int, opportunities: int, *, confidence: float = 0.95) -> FalseCallRate:
    """The false-call probability, from a count.

    Args:
        calls: Calls made where there is no flaw.
        opportunities: Sites inspected that hold no flaw.
        confidence: The one-sided confidence.

    Returns:
        The estimate, and its exact upper bound.

    Example:
        >>> from ndtstats.pod import false_call_rate
        >>> round(false_call_rate(1, 60).upper, 4)  # MIL-HDBK-1823A, table G-I
        0.0766
    """
    calls, opportunities = _counts("calls", calls, "opportunities", opportunities)
    return CountedCalls(
        calls=calls,
        opportunities=opportunities,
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
