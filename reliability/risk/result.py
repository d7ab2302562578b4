"""The failure risk of one inspection programme, with those compared to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ndtstats.arguments import Floats
from ndtstats.results import Result
from ndtstats.units import quantity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FailureRisk(Result):
    """`probability` is that of one or more missed flaws having failed by each of `times`.

    `error` is its numerical error, about one standard error. `failures_by_size` splits the last of
    `expected_failures` by size at time 0, over the cells centred on `sizes`. `typical` has the
    median of that size, and of each uncertain variable, among the failures.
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
    typical: Mapping[str, float] = field(default_factory=dict)
    without_repeats: "FailureRisk | None" = None
    compared: Mapping[str, "FailureRisk"] = field(default_factory=dict)

    def title(self) -> str:
        return f"Probability that a missed flaw fails ({self.criterion})"

    def when(self, index: int = -1) -> str:
        time = self.times[index]
        return (
            f"by {'' if self.time_unit else 'time '}{quantity(time, self.time_unit)}"
            if time
            else "at the start"
        )

    def facts(self) -> list[tuple[str, str]]:
        chances = [(self.when(), self.probability[-1])]
        if len(self.times) > 1:
            chances.append((self.when(0), self.probability[0]))
        if self.without_repeats:
            chances.append(("without the repeats", self.without_repeats.probability[-1]))
        chances += [
            (f"with {name}", other.probability[-1]) for name, other in self.compared.items()
        ]
        facts = [(label, f"{chance:.3g}") for label, chance in chances]
        if self.inspections:
            facts.append(("correlation of repeats", self.correlation))
        return [*facts, ("numerical error", f"{self.error[-1]:.1g}")]
