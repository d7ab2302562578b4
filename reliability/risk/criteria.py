"""What every failure criterion supplies, and the simplest one: a critical size."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple, TypeAlias

import numpy as np

from ndtstats.arguments import Bools, Floats, check_number
from ndtstats.errors import InputError
from ndtstats.uncertainty import Dependence, Parameters
from ndtstats.uncertainty.describe.laws import Law

# One value of each variable for each sampled case.
Values: TypeAlias = Mapping[str, Floats]


class Search(NamedTuple):
    """Rising sizes that span the flaws, and a random shift of them for each case, in [0, 1)."""

    sizes: Floats
    shift: Floats


class Boundary(NamedTuple):
    """The smallest size at time 0 that fails. `doubts` maps a caution to the cases it concerns."""

    size: Floats
    doubts: Mapping[str, Bools]


class Criterion(ABC):
    """When a flaw fails, and how it grows. Each variable is a number or an OpenTURNS law."""

    description: str
    changes_with_time: bool
    # Times to look at besides those asked for, where a failure could come and go between them.
    extra_steps = 0

    def __init__(self, variables: Mapping[str, Law | float], dependence: Sequence[Dependence]):
        self._fixed = {
            name: check_number(name, value)
            for name, value in variables.items()
            if isinstance(value, Real)
        }
        uncertain = len(self._fixed) < len(variables)
        self._parameters = Parameters(variables, dependence) if uncertain or dependence else None
        self.uncertain = self._parameters.names if self._parameters else ()
        centre = self.values(np.full((1, len(self.uncertain)), 0.5))
        self.medians = {name: float(centre[name][0]) for name in variables}

    def values(self, uniform: Floats) -> Values:
        """The variables, from a column of uniform numbers for each uncertain one."""
        fixed = {name: np.full(len(uniform), value) for name, value in self._fixed.items()}
        if self._parameters is None:
            return fixed
        drawn = self._parameters.from_uniform(uniform)
        return fixed | dict(zip(self.uncertain, drawn.T, strict=True))

    def in_unit(self, unit: str | None) -> "Criterion":
        """The criterion for flaw sizes in this unit."""
        return self

    def cautions(self) -> tuple[str, ...]:
        return ()

    @abstractmethod
    def grown(self, size: Floats, time: float, values: Values) -> Floats:
        """The size at `time` of a flaw that had `size` at time 0."""

    @abstractmethod
    def boundary(self, time: float, values: Values, search: Search) -> Boundary: ...

    def _require_positive(self, *names: str, or_zero: bool = False) -> None:
        for name in names:
            median = self.medians.get(name, 1.0)
            if median < 0 or (median == 0 and not or_zero):
                wanted = "0 or more" if or_zero else "above 0"
                raise InputError(f"{name} must be {wanted}; its median is {median:g}. Correct it.")


class CriticalSize(Criterion):
    """A flaw fails on reaching `size`. It grows by `growth_rate` in each unit of time.

    In `dependence`, the two are named "critical_size" and "growth_rate".
    """

    def __init__(
        self,
        size: Law | float,
        *,
        growth_rate: Law | float = 0.0,
        dependence: Sequence[Dependence] = (),
    ) -> None:
        super().__init__({"critical_size": size, "growth_rate": growth_rate}, dependence)
        self._require_positive("critical_size")
        self._require_positive("growth_rate", or_zero=True)
        self.changes_with_time = self._fixed.get("growth_rate") != 0
        growth = ", with steady growth" if self.changes_with_time else ""
        self.description = f"a critical size{growth}"

    def grown(self, size: Floats, time: float, values: Values) -> Floats:
        return size + np.maximum(values["growth_rate"], 0) * time

    def boundary(self, time: float, values: Values, search: Search) -> Boundary:
        return Boundary(self.grown(values["critical_size"], -time, values), {})
