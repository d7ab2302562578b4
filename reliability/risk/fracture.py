"""Linear elastic fracture: stress intensity against toughness, with fatigue growth by Paris."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.reliability.risk.criteria import Boundary, Criterion, Search, Values
from ndtstats.uncertainty import Dependence
from ndtstats.units import conversion, units_within

_PARIS = ("stress_range", "paris_coefficient", "paris_exponent", "cycles")
# What structural metals show, generously. A median outside suggests another system of units.
_USUAL = {
    "toughness": (5.0, 500.0, "MPa√m"),
    "stress": (5.0, 3000.0, "MPa"),
    "stress_range": (1.0, 3000.0, "MPa"),
}
_REFERENCE_INTENSITY = 20.0
_USUAL_GROWTH = (5e-9, 1e-5)
_NEVER = 1e9  # metres


@checked
class Fracture(Criterion):
    """A crack of depth a fails when K = Y stress sqrt(pi a) reaches the toughness.

    Each variable is a number or a law. One from `describe_law` may state another unit, which is
    converted. Give all four variables of Paris growth, or none.

    Args:
        toughness: In MPa√m.
        stress: The peak, in MPa.
        geometry_factor: Y.
        stress_range: Of each load cycle, in MPa.
        paris_coefficient, paris_exponent: A cycle adds C ΔK ^ m metres, with ΔK in MPa√m.
        cycles: In each unit of time.
        thickness: The wall, in the unit of the flaw sizes. A crack also fails on reaching it.
        dependence: Between the variables.

    Example:
        >>> from ndtstats.uncertainty import describe_law
        >>> steel = Fracture(toughness=describe_law(value=100, unit="ksi√in"), stress=200)
        >>> round(steel.in_unit("mm").medians["toughness"], 1)
        109.9
    """

    def __init__(
        self,
        *,
        toughness: Any,
        stress: Any,
        geometry_factor: Any = 1.12,
        stress_range: Any = None,
        paris_coefficient: Any = None,
        paris_exponent: Any = None,
        cycles: Any = None,
        thickness: float | None = None,
        dependence: Sequence[Dependence] = (),
    ) -> None:
        given = zip(_PARIS, (stress_range, paris_coefficient, paris_exponent, cycles), strict=True)
        paris = {name: value for name, value in given if value is not None}
        if paris and (missing := [name for name in _PARIS if name not in paris]):
            raise InputError(
                f"Paris growth needs {', '.join(missing)} too. Add that, or remove "
                f"{', '.join(paris)} for cracks that do not grow."
            )
        variables = {"toughness": toughness, "stress": stress, "geometry_factor": geometry_factor}
        super().__init__(variables | paris, dependence)
        self._require_positive(*self.medians)
        if thickness is not None:
            self.wall = self.thickest = check_positive("thickness", thickness)
        self.time_unit = units_within(self._units.get("cycles")).get("time")
        self._metres = math.nan
        self.changes_with_time = bool(paris)
        growth = ", with Paris growth" if paris else ""
        self.description = f"stress intensity against toughness{growth}"

    def _adopt(self, unit: str | None, time_unit: str | None) -> None:
        if list(units_within(unit)) != ["length"]:
            raise InputError(
                "Fracture mechanics needs the unit of the flaw sizes, a length such as mm or in; "
                f"it is {repr(unit) if unit else 'not stated'}. Set `unit`."
            )
        self._metres = conversion(unit or "", "m", "The flaw size")
        units = {name: usual[2] for name, usual in _USUAL.items()}
        for name, wanted in (units | {"geometry_factor": "", "paris_exponent": ""}).items():
            self._convert(name, wanted)
        if not self.changes_with_time:
            return
        self._convert("paris_coefficient", "m/cycle")
        if self._factors["paris_coefficient"] != 1:
            raise InputError(
                f"paris_coefficient is in {self._described['paris_coefficient'].unit!r}, but must "
                "be in m/cycle, for ΔK in MPa√m. It depends on the unit of ΔK too, so convert it."
            )
        of_cycles = units_within(self._described["cycles"].unit)
        if set(of_cycles) - {"cycle"}:
            self._convert("cycles", f"{of_cycles.get('cycle', 1)}/{time_unit}")

    def cautions(self) -> tuple[str, ...]:
        cautions = [*super().cautions()] + [
            f"The median {name} is {self.medians[name]:g} {unit}, outside the usual {low:g} to "
            f"{high:g}. Check that it is given in {unit}."
            for name, (low, high, unit) in _USUAL.items()
            if not low <= self.medians.get(name, low) <= high
        ]
        if self.changes_with_time:
            exponent = min(self.medians["paris_exponent"], 100)
            rate = self.medians["paris_coefficient"] * _REFERENCE_INTENSITY**exponent
            if not _USUAL_GROWTH[0] <= rate <= _USUAL_GROWTH[1]:
                cautions.append(
                    f"The Paris law gives {rate:.2g} m a cycle at ΔK = {_REFERENCE_INTENSITY:g} "
                    "MPa√m, which is unusual for a metal. Check that paris_coefficient is for "
                    "metres a cycle and MPa√m."
                )
        return tuple(cautions)

    def grown(self, size: Floats, time: float, values: Values) -> Floats:
        """Paris's law integrates in closed form, backwards in time too."""
        if not (self.changes_with_time and time):
            return size
        stress_range, coefficient, exponent, cycles, shape = (
            np.maximum(values[name], 0) for name in (*_PARIS, "geometry_factor")
        )
        depth = np.maximum(size * self._metres, 1e-30)
        # At an exponent of 2 the growth is exponential, which is this formula's limit.
        power = np.where(exponent == 2, 1e-12, 1 - exponent / 2)
        with np.errstate(divide="ignore", over="ignore"):
            intensity = shape * stress_range * np.sqrt(np.pi * depth)
            relative = coefficient * cycles * time * np.minimum(intensity**exponent, 1e200) / depth
            factor = np.exp(np.log1p(np.maximum(power * relative, -1)) / power)
            return depth * factor / self._metres

    def boundary(self, time: float, values: Values, search: Search) -> Boundary:
        """The smallest size at time 0 that fails at `time`."""
        load = np.maximum(values["geometry_factor"], 0) * np.maximum(values["stress"], 0)
        depth = (np.maximum(values["toughness"], 0) / np.maximum(load, 1e-30)) ** 2 / np.pi
        critical = np.minimum(np.minimum(depth, _NEVER) / self._metres, self.wall)
        return Boundary(self.grown(critical, -time, values), {})
