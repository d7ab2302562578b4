"""How a90 moves when each parameter's law, in turn, is shifted down and up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.results import Interval, Result
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.resampling import ends
from ndtstats.uncertainty.ranking.responses import Responses
from ndtstats.uncertainty.ranking.scenarios import Scenarios
from ndtstats.uncertainty.surrogates.surrogate import Surrogate
from ndtstats.units import quantity, signed_percent

_LARGEST_SHIFT = 2.0
_SIDES = ("down", "up")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shifts(Result):
    """What a misjudged law would do to a90. Arrays have a row a parameter: down, then up.

    Attributes:
        a90: The model's own, under the stated laws; None if it lies beyond the sizes.
        names: The parameters, but for named categories, which have no up and down.
        shift: How far each law was moved, in standard deviations.
        change: The relative change of a90.
        mean_change: The change of the parameter's mean, in its own unit; or in normal scores, if
            its law depends on size.
        categories: For each parameter that has them, a90 if it were always each category.
        model_runs: The new runs that it took.

    Example:
        >>> from scipy.stats import lognorm
        >>> from ndtstats.uncertainty import Parameters, Simulation, shift_parameters
        >>> laws = Parameters({"gain": lognorm(0.2)})
        >>> model = Simulation(lambda size, gain: size * gain, laws, vectorized=True)
        >>> round(shift_parameters(model, (0.5, 5), threshold=1).a90, 1)  # exp(1.28 × 0.2)
        1.3
    """

    a90: float | None
    names: tuple[str, ...]
    shift: float
    change: Interval[Floats]
    mean_change: Floats
    categories: Mapping[str, Mapping[str, float | None]]
    model_runs: int

    def title(self) -> str:
        return f"Change of a90 when a law moves by {self.shift:g} standard deviations"

    def facts(self) -> list[tuple[str, str]]:
        def text(row: int, side: int) -> str:
            return self.change.text((row, side), signed_percent)

        rows = [(name, f"down {text(i, 0)}, up {text(i, 1)}") for i, name in enumerate(self.names)]
        return [("a90", quantity(self.a90)), *rows, *self.category_facts]

    @property
    def category_facts(self) -> list[tuple[str, str]]:
        return [
            (f"a90 if {name} is always {label}", quantity(a90))
            for name, sizes in self.categories.items()
            for label, a90 in sizes.items()
        ]

    def _shifted(self, where: Any) -> dict[str, Any]:
        return ends(self.change, where) | {"mean_change": self.mean_change[where]}

    def _document(self) -> dict[str, Any]:
        changes = {
            name: {word: self._shifted((row, side)) for side, word in enumerate(_SIDES)}
            for row, name in enumerate(self.names)
        }
        return {
            "a90": self.a90,
            "shift": self.shift,
            "a90_change": changes,
            "categories": self.categories,
        }

    def _columns(self) -> dict[str, Any]:
        labels = {"parameter": np.repeat(self.names, 2), "side": _SIDES * len(self.names)}
        return labels | {key: values.ravel() for key, values in self._shifted(...).items()}


@checked
def shift_parameters(
    model: Simulation | Surrogate,
    size_range: tuple[float, float],
    *,
    threshold: float,
    shift: float = 0.5,
    samples: int | None = None,
    confidence: float = 0.95,
    seed: int = 0,
) -> Shifts:
    """Find how a90 responds when each law in turn moves, while the others and the copulas stay.

    Args:
        model: A fast simulation, or a surrogate.
        size_range: The smallest and largest size at which to look for a90.
        threshold: The signal that counts as a find.
        shift: In standard deviations for a normal law. A bounded law stays within its bounds.
        samples: Draws of the parameters at each size.
        confidence: Of the two-sided intervals.
        seed: Fixes the random numbers.

    Returns:
        The change of a90 for each parameter, down and up.

    Example:
        >>> from scipy.stats import lognorm
        >>> from ndtstats.uncertainty import Parameters, Simulation, shift_parameters
        >>> laws = Parameters({"gain": lognorm(0.2)})
        >>> model = Simulation(lambda size, gain: size * gain, laws, vectorized=True)
        >>> shift_parameters(model, (0.5, 5), threshold=1).change.estimate.round(1)  # exp(±0.1) - 1
        array([[ 0.1, -0.1]])
    """
    from scipy.special import ndtr, ndtri

    if check_positive("shift", shift) > _LARGEST_SHIFT:
        raise InputError(
            f"shift is in standard deviations, {_LARGEST_SHIFT:g} at most; received {shift:g}."
        )
    responses = Responses(model, samples, seed, 1)
    scenarios = Scenarios(responses, size_range, threshold, confidence)
    parameters, stated = scenarios.parameters, scenarios.a90(scenarios.stated)
    names = tuple(name for name in parameters.names if name not in parameters.categories)
    found = bool(np.isfinite(stated[0]))
    change, moved = np.full((3, len(names), 2), np.nan), np.empty((len(names), 2))
    for row, side in np.ndindex(moved.shape):
        levels, column = scenarios.levels.copy(), parameters.names.index(names[row])
        levels[:, column] = ndtr(ndtri(levels[:, column]) + (shift if side else -shift))
        values = scenarios.values(levels)
        moved[row, side] = np.mean(values[:, column] - scenarios.stated[:, column])
        if found:
            change[:, row, side] = scenarios.change(scenarios.a90(values), stated)
    lost = [name for name, row in zip(names, change[0], strict=True) if np.isnan(row).any()]
    return Shifts(
        a90=float(stated[0]) if found else None,
        names=names,
        shift=shift,
        change=Interval(*change),
        mean_change=moved,
        categories={name: _by_category(scenarios, name) for name in parameters.categories},
        model_runs=responses.model_runs,
        warnings=_warnings(found, lost),
    )


def _by_category(scenarios: Scenarios, name: str) -> dict[str, float | None]:
    chosen = np.equal(scenarios.parameters.names, name)
    sizes = {
        label: float(scenarios.a90(np.where(chosen, code, scenarios.stated))[0])
        for code, label in enumerate(scenarios.parameters.categories[name])
    }
    return {label: None if np.isnan(size) else size for label, size in sizes.items()}


def _warnings(found: bool, lost: list[str]) -> tuple[str, ...]:
    if not found:
        return (
            "The model has no a90 within the sizes, so no change of a90 can be given. "
            "Widen the sizes, unless POD falls again for large flaws.",
        )
    if lost:
        return (
            f"After a shift of {', '.join(map(repr, lost))} there is no a90 within the sizes. "
            "Confirm these laws with care, and widen the sizes to see where a90 goes.",
        )
    return ()
