"""What every failure criterion supplies, and the simplest one: a critical size."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from numbers import Real
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from ndtstats.arguments import Bools, Floats, check_number
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.uncertainty import Dependence, DescribedLaw, Parameters, describe_law
from ndtstats.units import check_depth, conversion, units_within

_UNSTATED = "(unit not stated)"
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


def as_variable(name: str, given: Any) -> DescribedLaw:
    if isinstance(given, Real):
        return describe_law(value=check_number(name, given))
    if not isinstance(given, DescribedLaw) and hasattr(given, "computeCDF") | hasattr(given, "ppf"):
        return describe_law(given)
    if getattr(given, "law", None) is None:
        raise InputError(
            f"{name} must be a SciPy law, an OpenTURNS law or a number; received {given!r:.80}."
        )
    return given if isinstance(given, DescribedLaw) else describe_law(given)


def law_warnings(name: str, described: DescribedLaw) -> Iterator[str]:
    yield from described.warnings
    if described.fit:
        yield (
            f"The law of {name} is fitted to data, and a small risk rests on its tail, "
            "far beyond them. Try the other candidate laws."
        )


class Criterion(ABC):
    """When a flaw fails, and how it grows. It also fails on reaching the wall, if one is known."""

    description: str
    changes_with_time: bool
    # Times to look at besides those asked for, where a failure could come and go between them.
    extra_steps = 0
    # The units that its variables state, for a study that states none.
    size_unit: str | None = None
    time_unit: str | None = None
    wall = thickest = math.inf

    def __init__(self, variables: Mapping[str, Any], dependence: Sequence[Dependence]):
        self._described = {name: as_variable(name, law) for name, law in variables.items()}
        laws = {name: each for name, each in self._described.items() if each.value is None}
        self._parameters = Parameters(self._described, dependence) if laws or dependence else None
        self.uncertain = tuple(laws)
        self._units = {name: each.unit for name, each in self._described.items()}
        self._factors = dict.fromkeys(variables, 1.0)

    @property
    def medians(self) -> dict[str, float]:
        centre = self.values(np.full((1, len(self.uncertain)), 0.5))
        return {name: float(values[0]) for name, values in centre.items()}

    @property
    def variables(self) -> dict[str, tuple[str, float, str | None]]:
        """Each variable's law in words, its median and its unit."""
        found, medians = {}, self.medians
        for name, each in self._described.items():
            converted = f", converted from {each.unit}" * (self._factors[name] != 1)
            found[name] = each.origin + converted, medians[name], self._units[name]
        return found

    @checked
    def values(self, uniform: Floats) -> Values:
        """The variables, from a column of uniform numbers for each uncertain one."""
        count = np.shape(uniform)[0]
        drawn = self._parameters.from_uniform(uniform).T if self._parameters else np.empty(0)
        laws = dict(zip(self.uncertain, drawn, strict=True))
        return {
            name: self._factors[name] * (laws[name] if name in laws else np.full(count, each.value))
            for name, each in self._described.items()
        }

    @checked
    def in_unit(
        self, unit: str | None, time_unit: str | None = None, walls: Sequence[float] = (math.inf,)
    ) -> Self:
        """The criterion for sizes and times in these units, in a part with these walls."""
        scaled = copy(self)
        scaled.wall, scaled.thickest = min(self.wall, *walls), min(self.thickest, max(walls))
        scaled._factors, scaled._units = dict(self._factors), dict(self._units)
        scaled._adopt(unit and unit.strip(), time_unit or self.time_unit)
        return scaled

    @abstractmethod
    def _adopt(self, unit: str | None, time_unit: str | None) -> None:
        """Convert each variable that states a unit, or refuse it."""

    def _convert(self, name: str, wanted: str) -> None:
        if name in self._described:
            stated = self._described[name].unit
            self._factors[name] = conversion(stated, wanted, name) if stated else 1.0
            self._units[name] = wanted if stated or _UNSTATED not in wanted else None

    def cautions(self) -> tuple[str, ...]:
        return tuple(w for name, each in self._described.items() for w in law_warnings(name, each))

    @abstractmethod
    def grown(self, size: Floats, time: float, values: Values) -> Floats:
        """The size at `time` of a flaw that had `size` at time 0."""

    @abstractmethod
    def boundary(self, time: float, values: Values, search: Search) -> Boundary:
        """The smallest size at time 0 that fails at `time`."""

    def _require_positive(self, *names: str, or_zero: bool = False) -> None:
        medians = self.medians
        for name in names:
            median = medians.get(name, 1.0)
            if median < 0 or (median == 0 and not or_zero):
                wanted = "0 or more" if or_zero else "above 0"
                raise InputError(f"{name} must be {wanted}; its median is {median:g}. Correct it.")


@checked
class CriticalSize(Criterion):
    """A flaw grows at a steady rate, and fails on reaching a size.

    Args:
        size: A number or a law. One from `describe_law` may state its unit, which is converted.
        growth_rate: The same, for the growth in each unit of time.
        dependence: Between the two, which are named "critical_size" and "growth_rate".

    Example:
        >>> from ndtstats.uncertainty import describe_law
        >>> rate = describe_law(value=0.02, unit="in/year")
        >>> CriticalSize(12.0, growth_rate=rate).in_unit("mm", "years").medians
        {'critical_size': 12.0, 'growth_rate': 0.508}
    """

    def __init__(
        self, size: Any, *, growth_rate: Any = 0.0, dependence: Sequence[Dependence] = ()
    ) -> None:
        super().__init__({"critical_size": size, "growth_rate": growth_rate}, dependence)
        self._require_positive("critical_size")
        self._require_positive("growth_rate", or_zero=True)
        self.changes_with_time = self._described["growth_rate"].value != 0
        growth = ", with steady growth" if self.changes_with_time else ""
        self.description = f"a critical size{growth}"
        of_rate = units_within(self._units["growth_rate"])
        self.time_unit = of_rate.pop("time", None)
        self.size_unit = self._units["critical_size"] or next(iter(of_rate.values()), None)

    def _adopt(self, unit: str | None, time_unit: str | None) -> None:
        unit = unit or self.size_unit or _UNSTATED
        self._convert("critical_size", unit)
        # A rate given as a plain size is the growth in one unit of time.
        plain = len(units_within(self._described["growth_rate"].unit)) == 1
        self._convert("growth_rate", unit if plain else f"{unit}/{time_unit or _UNSTATED}")
        check_depth("The median critical_size", self.medians["critical_size"], self.thickest, unit)

    def grown(self, size: Floats, time: float, values: Values) -> Floats:
        """The size at `time` of a flaw that had `size` at time 0."""
        return size + np.maximum(values["growth_rate"], 0) * time

    def boundary(self, time: float, values: Values, search: Search) -> Boundary:
        """The smallest size at time 0 that fails at `time`."""
        critical = np.minimum(values["critical_size"], self.wall)
        return Boundary(self.grown(critical, -time, values), {})
