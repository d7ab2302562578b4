"""Linear elastic fracture: stress intensity against toughness, with fatigue growth by Paris."""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np

from ndtstats.arguments import Floats, check_positive
from ndtstats.errors import InputError
from ndtstats.reliability.risk.criteria import Boundary, Criterion, Search, Values
from ndtstats.uncertainty import Dependence
from ndtstats.uncertainty.describe.laws import Law
from ndtstats.units import known_unit

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "in": 0.0254, "mil": 2.54e-5}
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


def metres_in(unit: str | None) -> float:
    symbol = known_unit(unit or "")
    if symbol not in _METRES:
        raise InputError(
            f"Fracture mechanics needs the unit of the flaw sizes, one of {', '.join(_METRES)}; "
            f"it is {repr(unit) if unit else 'not stated'}. Set `unit`."
        )
    return _METRES[symbol]


class Fracture(Criterion):
    """A crack of depth a fails when K = Y stress sqrt(pi a) reaches `toughness`, or at `thickness`.

    Stresses are in MPa, and toughness in MPa√m. In each of the `cycles` in a unit of time, the
    crack grows by `paris_coefficient` ΔK ^ `paris_exponent` metres, with ΔK in MPa√m.
    `thickness` is in the unit of the flaw sizes.
    """

    def __init__(
        self,
        *,
        toughness: Law | float,
        stress: Law | float,
        geometry_factor: Law | float = 1.12,
        stress_range: Law | float | None = None,
        paris_coefficient: Law | float | None = None,
        paris_exponent: Law | float | None = None,
        cycles: Law | float | None = None,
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
        self._thickness = math.inf if thickness is None else check_positive("thickness", thickness)
        self._metres = math.nan
        self.changes_with_time = bool(paris)
        growth = ", with Paris growth" if paris else ""
        self.description = f"stress intensity against toughness{growth}"

    def in_unit(self, unit: str | None) -> "Fracture":
        scaled = copy(self)
        scaled._metres = metres_in(unit)
        return scaled

    def cautions(self) -> tuple[str, ...]:
        cautions = [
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
        load = np.maximum(values["geometry_factor"], 0) * np.maximum(values["stress"], 0)
        depth = (np.maximum(values["toughness"], 0) / np.maximum(load, 1e-30)) ** 2 / np.pi
        critical = np.minimum(np.minimum(depth, _NEVER) / self._metres, self._thickness)
        return Boundary(self.grown(critical, -time, values), {})
