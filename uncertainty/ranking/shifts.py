"""How a90 moves when each parameter's law, in turn, is shifted down and up."""

from dataclasses import dataclass

import numpy as np

from ndtstats.arguments import Floats, check_positive
from ndtstats.errors import InputError
from ndtstats.results import Result
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.resampling import Interval
from ndtstats.uncertainty.ranking.responses import Responses
from ndtstats.uncertainty.ranking.scenarios import Scenarios, signed_percent
from ndtstats.uncertainty.surrogates.surrogate import Surrogate
from ndtstats.units import quantity

_LARGEST_SHIFT = 2.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shifts(Result):
    """`change` is the relative change of a90, and `mean_change` that of the parameter's mean, in
    its own unit. Both have a row for each of `names`, with the shift down and then the shift up."""

    a90: float | None
    names: tuple[str, ...]
    shift: float
    change: Interval
    mean_change: Floats
    model_runs: int

    def title(self) -> str:
        return f"Change of a90 when a law moves by {self.shift:g} standard deviations"

    def facts(self) -> list[tuple[str, str]]:
        def text(row: int, side: int) -> str:
            return self.change.text((row, side), signed_percent)

        rows = [(name, f"down {text(i, 0)}, up {text(i, 1)}") for i, name in enumerate(self.names)]
        return [("a90", quantity(self.a90)), *rows]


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
    """Move each law by `shift` in its normal scores, and keep the other laws and the copulas.

    A normal law moves by `shift` standard deviations. A bounded law stays within its bounds.
    """
    from scipy.special import ndtr, ndtri

    if check_positive("shift", shift) > _LARGEST_SHIFT:
        raise InputError(
            f"shift is in standard deviations, {_LARGEST_SHIFT:g} at most; received {shift:g}."
        )
    responses = Responses(model, samples, seed, 1)
    scenarios = Scenarios(responses, size_range, threshold, confidence)
    names, stated = scenarios.parameters.names, scenarios.a90(scenarios.stated)
    found = bool(np.isfinite(stated[0]))
    change, moved = np.full((3, len(names), 2), np.nan), np.empty((len(names), 2))
    for column, side in np.ndindex(moved.shape):
        levels = scenarios.levels.copy()
        levels[:, column] = ndtr(ndtri(levels[:, column]) + (shift if side else -shift))
        values = scenarios.values(levels)
        moved[column, side] = np.mean(values[:, column] - scenarios.stated[:, column])
        if found:
            change[:, column, side] = scenarios.change(scenarios.a90(values), stated)
    lost = [name for name, row in zip(names, change[0], strict=True) if np.isnan(row).any()]
    return Shifts(
        a90=float(stated[0]) if found else None,
        names=names,
        shift=shift,
        change=Interval(*change),
        mean_change=moved,
        model_runs=responses.model_runs,
        warnings=_warnings(found, lost),
    )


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
