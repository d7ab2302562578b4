"""Looping back: the parameters that can be fixed and the dependences that can be dropped."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_probability
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.results import Caveat, Interval, Result
from ndtstats.uncertainty.describe.dependence import Dependence
from ndtstats.uncertainty.describe.laws import quantiles
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.indices import Ranking
from ndtstats.uncertainty.ranking.resampling import ends, half_width
from ndtstats.uncertainty.ranking.responses import Responses
from ndtstats.uncertainty.ranking.scenarios import Scenarios
from ndtstats.uncertainty.surrogates.surrogate import Surrogate
from ndtstats.units import quantity, signed_percent

# A model's own noise does not cancel between two scenarios, so it takes more rows to compare them.
_NOISY_SAMPLES = 40_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reduction(Result):
    """A simpler description of the parameters that gives nearly the same POD.

    Attributes:
        fixed: The parameters that can be fixed, with their medians or a category's name.
        dropped: The dependences that can go. Those left with one uncertain parameter go too.
        parameters: The simpler description.
        a90: The model's own, in full; None if it lies beyond the sizes.
        reduced_a90: The same, after the reduction.
        change: The relative change of a90.
        pod_change: The largest change of POD where it rises.
        optimistic: Whether the reduced a90 may be too small.
        tolerance: The largest change allowed.
        model_runs: The new runs that it took.

    Example:
        >>> from scipy.stats import lognorm
        >>> from ndtstats.uncertainty import Parameters, Simulation, SensitivityPlan
        >>> laws = Parameters({"gain": lognorm(0.2)})
        >>> model = Simulation(lambda size, gain: size * gain, laws, vectorized=True)
        >>> SensitivityPlan(model, (0.5, 5)).run(threshold=1).reduction.proposed
        False
    """

    fixed: Mapping[str, float | str]
    dropped: tuple[Dependence, ...]
    parameters: Parameters
    a90: float | None
    reduced_a90: float | None
    change: Interval[Floats]
    pod_change: float
    optimistic: bool
    tolerance: float
    model_runs: int

    @property
    def proposed(self) -> bool:
        return bool(self.fixed or self.dropped)

    def title(self) -> str:
        return "Reduced description of the parameters"

    def facts(self) -> list[tuple[str, str]]:
        fixed = ", ".join(
            f"{name} = {value if isinstance(value, str) else quantity(value)}"
            for name, value in self.fixed.items()
        )
        dropped = "; ".join(" and ".join(each.between) for each in self.dropped)
        return [
            ("parameters to fix", fixed or "none"),
            ("dependences to drop", dropped or "none"),
            ("change of a90", self.change.text((), signed_percent)),
            ("largest change of POD", f"{self.pod_change:+.3f}"),
        ]

    def _document(self) -> dict[str, Any]:
        return {
            "fix": self.fixed,
            "drop": [each.between for each in self.dropped],
            "a90": self.a90,
            "reduced_a90": self.reduced_a90,
            "a90_change": ends(self.change, ()),
            "pod_change": self.pod_change,
            "optimistic": self.optimistic,
        }


@dataclass(frozen=True)
class _Step:
    """A reduction that passed, and what it does to a90 and to POD."""

    fixed: tuple[str, ...]
    kept: tuple[Dependence, ...]
    a90: float
    change: Floats
    pod_change: float


class _Judge:
    """Accepts a reduction only if the whole interval of every change is within the tolerance."""

    def __init__(self, scenarios: Scenarios, tolerance: float) -> None:
        self._scenarios, self._tolerance = scenarios, tolerance
        self._a90 = scenarios.a90(scenarios.stated)
        sizes = [*scenarios.rising_sizes()[::2], scenarios.size_range[1]]
        self._pod = {size: scenarios.pod(size, scenarios.stated) for size in sizes}
        none = scenarios.change(self._a90, self._a90)
        self.start = _Step((), scenarios.parameters.dependence, self._a90[0], none, 0.0)

    def attempt(self, fixed: tuple[str, ...], kept: tuple[Dependence, ...]) -> _Step | None:
        scenarios = self._scenarios
        try:
            values = scenarios.values(scenarios.copula_levels(kept), fixed)
        except InputError:  # The correlations left are impossible without the one dropped.
            return None
        largest = 0.0
        for size, stated in self._pod.items():
            gap = scenarios.pod(size, values) - stated
            if not abs(gap[0]) + half_width(gap, scenarios.confidence) <= self._tolerance:
                return None
            largest = max(largest, float(gap[0]), key=abs)
        a90 = scenarios.a90(values)
        change = scenarios.change(a90, self._a90)
        never_found = np.isnan(a90[0]) and np.isnan(self._a90[0])
        if not (never_found or np.abs(change).max() <= self._tolerance):
            return None
        return _Step(fixed, kept, a90[0], change, largest)


@checked
def reduce_parameters(
    model: Simulation | Surrogate,
    ranking: Ranking,
    size_range: tuple[float, float],
    *,
    tolerance: float = 0.02,
    samples: int | None = None,
    seed: int = 0,
) -> Reduction:
    """Fix parameters from the least influential up, then drop dependences, one at a time.

    Args:
        model: A fast simulation, or a surrogate.
        ranking: The model's ranking on detection. Its first parameter is never fixed.
        size_range: The smallest and largest size at which to look for a90.
        tolerance: The most that all steps together may change a90 (relative) and POD (absolute).
        samples: Draws of the parameters at each size.
        seed: Fixes the random numbers.

    Returns:
        The steps that stay within the tolerance at the ranking's confidence, and their effect.

    Example:
        >>> from scipy.stats import lognorm
        >>> from ndtstats.uncertainty import Parameters, Simulation
        >>> from ndtstats.uncertainty import rank_parameters, reduce_parameters
        >>> laws = Parameters({"gain": lognorm(0.2), "idle": lognorm(1)})
        >>> model = Simulation(lambda size, gain, idle: size * gain, laws, vectorized=True)
        >>> reduce_parameters(model, rank_parameters(model, 1, threshold=1), (0.5, 5)).fixed
        {'idle': 1.0}
    """
    if samples is None and ranking.noise and isinstance(model, Simulation) and not model.costly:
        samples = _NOISY_SAMPLES
    responses = Responses(model, samples, seed, 2)
    parameters = responses.parameters
    if ranking.ranked_on != "detection" or ranking.threshold is None:
        raise InputError("A reduction needs a ranking on detection. Rank where POD rises.")
    if ranking.names != parameters.names:
        raise InputError("The ranking is of other parameters. Rank this model first.")
    scenarios = Scenarios(responses, size_range, ranking.threshold, ranking.confidence)
    judge = _Judge(scenarios, check_probability("tolerance", tolerance))
    step = judge.start
    for name in reversed(ranking.ranking[1:]):
        if name not in parameters.by_size:  # which has no one median
            step = judge.attempt((*step.fixed, name), step.kept) or step
    for statement in parameters.dependence:
        if _restricted(statement, step.fixed):
            others = tuple(each for each in step.kept if each is not statement)
            step = judge.attempt(step.fixed, others) or step
    fixed = {
        name: float(quantiles(law, np.array([0.5]))[0])
        for name, law in parameters.laws.items()
        if name in step.fixed
    }
    left = [part for each in step.kept if (part := _restricted(each, fixed))]
    reduced, warnings = parameters.fixing(fixed, left), _optimism_warnings(step)
    return Reduction(
        fixed={name: reduced.fixed[name] for name in fixed},
        dropped=tuple(each for each in parameters.dependence if each not in step.kept),
        parameters=reduced,
        a90=None if np.isnan(judge.start.a90) else float(judge.start.a90),
        reduced_a90=None if np.isnan(step.a90) else float(step.a90),
        change=Interval(*map(np.asarray, step.change)),
        pod_change=step.pod_change,
        optimistic=bool(warnings),
        tolerance=tolerance,
        model_runs=responses.model_runs,
        warnings=warnings,
    )


def _restricted(statement: Dependence, fixed: Collection[str]) -> Dependence | None:
    """What a dependence says of the parameters that are not fixed."""
    free = [index for index, name in enumerate(statement.between) if name not in fixed]
    if len(free) == len(statement.between):
        return statement
    if len(free) < 2:
        return None
    matrix = statement.stated_matrix()[np.ix_(free, free)].tolist()
    by_spearman = statement.measure == "spearman"
    return replace(
        statement,
        between=[statement.between[index] for index in free],
        spearman=matrix if by_spearman else None,
        kendall=None if by_spearman else matrix,
    )


def _optimism_warnings(step: _Step) -> tuple[str, ...]:
    estimate, lower, upper = step.change
    if lower < -5e-4:  # below 0.05 % the change would print as zero
        verb = "is" if upper < 0 else "may be"
        change = Interval(estimate, lower, upper).text((), signed_percent)
        fault = f"{verb} optimistic: it changes a90 by {change}"
    elif np.isnan(lower) and step.pod_change:
        fault = (
            "may be optimistic: there is no a90 to compare, and it changes POD by up to "
            f"{abs(step.pod_change):.3f}"
        )
    else:
        return ()
    advice = "Use it to explore, and keep the full study for the figure that you certify."
    # This study's own answer is not at fault.
    return (Caveat(f"The reduced study {fault}. {advice}", "note"),)
