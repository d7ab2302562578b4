"""A user's own failure criterion."""

import inspect
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.checked import checked
from ndtstats.errors import InputError, spelling_hint
from ndtstats.reliability.risk.criteria import Boundary, Criterion, Search, Values
from ndtstats.uncertainty import Dependence, Script
from ndtstats.units import conversion, units_within

_BISECTIONS = 16
_ROUNDING = 1e-9
_NOT_MONOTONE = (
    "The limit state is not monotone: it rises with size in places. Every flaw above the smallest "
    "failing size counts as failed, which overstates the risk, but a very narrow range of failing "
    "sizes can be undercounted. Check its sign: failure is 0 or less."
)
_UNDEFINED = (
    "The limit state or the growth is not a number at some sizes, which count as failed. "
    "Make it return a value at every size."
)


class _UserFunction:
    """A Python or OpenTURNS function, given those of the named arrays that it asks for."""

    def __init__(self, role: str, function: Any, offered: Collection[str]) -> None:
        if not callable(function):
            raise InputError(f"The {role} must be a function; received {function!r}.")
        self._role, self._function = role, function
        self._is_openturns = hasattr(function, "getInputDescription")
        self.names = self._asked_for(offered)
        for name in self.names:
            if name not in offered:
                hint = spelling_hint(name, offered)
                raise InputError(f"The {role} takes {name!r}, which is not a variable. {hint}")
        if "size" not in self.names:
            raise InputError(f"The {role} must take the flaw's size. Name an argument `size`.")

    def _asked_for(self, offered: Collection[str]) -> list[str]:
        if self._is_openturns:
            return list(self._function.getInputDescription())
        # np.vectorize hides the arguments of the function that it wraps.
        plain = getattr(self._function, "pyfunc", self._function)
        try:
            arguments = inspect.signature(plain).parameters.values()
        except ValueError:
            return []
        if any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
            return list(offered)
        return [a.name for a in arguments if a.name in offered or a.default is a.empty]

    def __call__(self, size: Floats, time: float, values: Values) -> Floats:
        """The last axis of `size` runs over the cases. The function gets flat, fresh arrays."""
        named = {**values, "size": size, "time": np.array(time)}
        flat = {name: np.broadcast_to(named[name], size.shape).flatten() for name in self.names}
        try:
            with np.errstate(all="ignore"):
                if self._is_openturns:
                    answer = np.asarray(self._function(np.column_stack(list(flat.values()))))
                else:
                    answer = np.asarray(self._function(**flat))
        except Exception as error:
            raise InputError(
                f"{Script.locate(error, f'The {self._role}')}. The {self._role} is given arrays: "
                "write it with NumPy, or wrap it in numpy.vectorize."
            ) from None
        if answer.dtype.kind not in "iuf" or answer.size != size.size:
            raise InputError(
                f"The {self._role} returned {answer.size} values of type {answer.dtype} for "
                f"{size.size} sizes. Return one real number for each."
            )
        return answer.astype(float).reshape(size.shape)


@checked
class LimitState(Criterion):
    """A flaw fails where your own function is 0 or less.

    Args:
        function: A Python function of arrays, or an OpenTURNS one. It takes the grown `size`, and
            by name any of `time` and the variables.
        variables: A number or a law for each name. They reach the functions as they are given.
        growth: A function of the same kind, from the `size` at time 0 to that at `time`.
        dependence: Between the variables.

    Example:
        >>> from ndtstats.reliability import failure_risk
        >>> from scipy import stats
        >>> leak = LimitState(lambda size, wall: wall - size, {"wall": 3.0})
        >>> failure_risk(stats.expon(), leak, samples=1024).text()  # exp(-3)
        '0.0498'
    """

    def __init__(
        self,
        function: Any,
        variables: Mapping[str, Any] | None = None,
        *,
        growth: Any = None,
        dependence: Sequence[Dependence] = (),
    ) -> None:
        variables = variables or {}
        if reserved := {"size", "time"} & set(variables):
            raise InputError(f"A variable cannot be named {min(reserved)!r}. Rename it.")
        offered = ["size", "time", *variables]
        self._margin = _UserFunction("limit state", function, offered)
        self._growth = None if growth is None else _UserFunction("growth", growth, offered)
        used = {*self._margin.names, *(self._growth.names if self._growth else ())}
        if idle := [name for name in variables if name not in used]:
            raise InputError(f"No function takes the variable {idle[0]!r}. Use it or remove it.")
        super().__init__(variables, dependence)
        self.changes_with_time = "time" in used
        self.extra_steps = 8 if self.changes_with_time else 0
        self.description = "the user's limit state"

    def _adopt(self, unit: str | None, time_unit: str | None) -> None:
        """The functions' arithmetic is unknown, so a length or time in another unit is refused."""
        for name, stated in self._units.items():
            parts = units_within(stated)
            for kind, own in (("length", unit), ("time", time_unit)):
                clash = (
                    own and kind in parts and kind in units_within(own) and "stress" not in parts
                )
                if clash and conversion(parts[kind], own or "", name) != 1:
                    raise InputError(
                        f"{name} is in {stated!r}, but the functions get the study's {own!r}. "
                        "Convert it, or remove its `unit` if the function does so itself."
                    )

    def grown(self, size: Floats, time: float, values: Values) -> Floats:
        """The size at `time` of a flaw that had `size` at time 0."""
        return self._growth(size, time, values) if self._growth else size

    def _at(self, size: Floats, time: float, values: Values) -> Floats:
        grown = self.grown(size, time, values)
        margin = np.where(grown >= self.wall, -1.0, self._margin(grown, time, values))
        return np.where(np.isnan(grown), np.nan, margin)

    def boundary(self, time: float, values: Values, search: Search) -> Boundary:
        """Scan the sizes for the first failure, then bisect.

        Each case scans other sizes, so a narrow range of failing sizes shows up in some of them.
        """
        steps = np.arange(len(search.sizes))
        places = np.arange(len(steps) + 1)[:, None] - search.shift
        sizes = np.exp(np.interp(places, steps, np.log(search.sizes)))
        margins = self._at(sizes, time, values)
        safe, cases = margins > 0, np.arange(len(search.shift))
        # What lies beyond the largest size counts as failed.
        first = np.where(safe.all(axis=0), len(steps), safe.argmin(axis=0))
        low, high = sizes[np.maximum(first - 1, 0), cases], sizes[first, cases]
        undefined = np.isnan(margins[first, cases])
        # Other cases step over a range this narrow, so this one answers for a whole step.
        narrow, last_safe = safe[np.minimum(first + 1, len(steps)), cases] & ~safe.all(axis=0), low
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            margin = self._at(middle, time, values)
            low, high = np.where(margin > 0, middle, low), np.where(margin > 0, high, middle)
            undefined = np.where(margin > 0, undefined, np.isnan(margin))
        rises = safe[1:] & ~(margins[1:] <= margins[:-1] * (1 + _ROUNDING))
        doubts = {_NOT_MONOTONE: rises.sum(axis=0) > 0, _UNDEFINED: undefined}
        return Boundary(np.select([first == 0, narrow], [0.0, last_safe], low), doubts)
