"""The POD curve: the one type that every estimator returns and every consumer takes."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ndtstats import stored
from ndtstats.arguments import Floats, as_sizes, check_count, check_probability, generator
from ndtstats.errors import InputError
from ndtstats.pod.observed import Shortfall, shortfall
from ndtstats.results import Check, Result
from ndtstats.units import quantity

_KINDS: dict[str, type["PodCurve"]] = {}


def _frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return MappingProxyType({key: _frozen(item) for key, item in value.items()})
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PodCurve(Result):
    """Probability of detection against flaw size, with its uncertainty.

    Outside `size_range` a curve takes no credit that its data do not give: POD is 0 below the
    range, and above it stays at its last value, or is 0 if the curve is falling there.
    A curve with `size_range` None is a formula, valid at every size.
    """

    _kind: ClassVar[str]

    estimator: str
    bound: str
    unit: str | None = None
    size_range: tuple[float, float] | None = None
    checks: tuple[Check, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    def __init_subclass__(cls, *, kind: str) -> None:
        cls._kind = kind
        _KINDS[kind] = cls

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "details", _frozen(stored.plain(self.details)))

    # Each kind of curve supplies these. Sizes are flat, and inside `size_range`.

    @abstractmethod
    def _pod(self, size: Floats) -> Floats: ...

    @abstractmethod
    def _lower(self, size: Floats, confidence: float) -> Floats: ...

    @abstractmethod
    def _draws(self, size: Floats, count: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _size_at(self, probability: float, confidence: float | None) -> float | None: ...

    def _falls(self) -> bool:
        return False

    def _kinks(self) -> Floats:
        return np.empty(0)

    def pod(self, size: ArrayLike) -> Floats:
        """The estimated POD, in the shape of `size`."""
        return self._evaluate(size, self._pod)

    def lower(self, size: ArrayLike, confidence: float = 0.95) -> Floats:
        """The one-sided lower confidence bound on POD, at each size on its own."""
        level = _check_confidence(confidence)
        return self._evaluate(size, lambda inside: self._lower(inside, level))

    def draws(self, size: ArrayLike, count: int = 200, *, seed: int = 0) -> Floats:
        """Plausible curves, one a row. A seed and a count give the same curves at any sizes."""
        count = check_count("count", count, minimum=1)
        return self._evaluate(size, lambda inside: self._draws(inside, count, generator(seed)))

    def size_at(self, probability: float, confidence: float | None = None) -> float | None:
        """The size beyond which POD stays at or above `probability`, or None if there is none.

        With a `confidence`, the upper confidence bound on that size. A calibrated bound is
        withheld where the flaws beyond it were clearly missed more often than it allows.
        """
        level = None if confidence is None else _check_confidence(confidence)
        probability = check_probability("probability", probability)
        return self._checked_size(probability, level)[0]

    def _checked_size(
        self, probability: float, confidence: float | None
    ) -> tuple[float | None, Shortfall | None]:
        """The size to report, and where the data contradict the model's bound."""
        size, observed = self._size_at(probability, confidence), self.details.get("observed")
        if size is None or observed is None or confidence is None:
            return size, None
        found = shortfall(observed, size, probability)
        return None if found and self.bound == "calibrated" else size, found

    @cached_property
    def a50(self) -> float | None:
        return self.size_at(0.5)

    @cached_property
    def a90(self) -> float | None:
        return self.size_at(0.9)

    @cached_property
    def a90_95(self) -> float | None:
        return self.size_at(0.9, 0.95)

    @property
    def uncertain(self) -> bool:
        """False for a curve taken as known, whose draws are all the same."""
        return self.bound != "none"

    @property
    def breakpoints(self) -> Floats:
        """Sizes where the curve jumps or turns sharply, at which a quadrature should split."""
        return np.unique(np.concatenate([self._kinks(), self.size_range or ()]))

    @property
    def outside_rule(self) -> str:
        """The rule outside the data, in words."""
        if self.size_range is None:
            return "The curve is a formula, taken as valid at every size."
        smallest, largest = (quantity(end, self.unit) for end in self.size_range)
        above = "is 0 too, as the curve is falling" if self._falls() else "keeps its last value"
        return f"Below {smallest} POD is taken as 0. Above {largest} it {above}."

    def _evaluate(self, size: ArrayLike, function: Callable[[Floats], Floats]) -> Floats:
        sizes = as_sizes(size, any_shape=True)
        flat = sizes.ravel()
        smallest, largest = self.size_range or (0.0, math.inf)
        values = function(np.clip(flat, smallest, largest))
        no_credit = (flat < smallest) | ((flat > largest) & self._falls())
        return np.where(no_credit, 0.0, values).reshape(values.shape[:-1] + sizes.shape)[()]

    def title(self) -> str:
        return f"POD curve ({self.estimator})"

    def facts(self) -> list[tuple[str, str]]:
        facts = [("a90", quantity(self.a90, self.unit)), ("a50", quantity(self.a50, self.unit))]
        if self.uncertain:
            facts = [("a90/95", quantity(self.a90_95, self.unit)), *facts, ("bound", self.bound)]
        if self.size_range:
            smallest, largest = self.size_range
            facts.append(("sizes", f"{quantity(smallest)} to {quantity(largest, self.unit)}"))
        return facts

    def to_dict(self) -> dict[str, Any]:
        state = {item.name: stored.plain(getattr(self, item.name)) for item in fields(self)}
        return {"format": stored.FORMAT, "kind": self._kind, **state}

    def to_json(self) -> str:
        return stored.to_json(self.to_dict())

    @staticmethod
    def from_json(text: str | bytes, source: str = "The saved curve") -> "PodCurve":
        """Read what `to_json` wrote, or the curve in a result.json. Errors name `source`."""
        document = stored.from_json(text, source)
        if isinstance(document.get("pod"), dict):
            document = document["pod"].get("curve")
        if not isinstance(document, dict) or "kind" not in document:
            raise InputError(f"{source} holds no POD curve. Give a result that has a `pod` key.")
        stored.check_format(document.get("format"), source)
        try:
            return _restore(document)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{source} is damaged ({type(error).__name__}: {error}). Save the curve again."
            ) from None

    @classmethod
    def _decode(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Turn this kind's fields from JSON's types back into their own."""
        return state

    def __reduce__(self) -> tuple[Any, ...]:
        # Read-only mappings cannot be pickled, and worker processes need curves.
        return _restore, (self.to_dict(),)


def _restore(document: dict[str, Any]) -> PodCurve:
    kind = _KINDS[document["kind"]]
    state = {key: value for key, value in document.items() if key not in ("format", "kind")}
    state["warnings"] = tuple(state["warnings"])
    state["checks"] = tuple(Check(**check) for check in state["checks"])
    state["size_range"] = state["size_range"] and tuple(state["size_range"])
    return kind(**kind._decode(state))


def require_resamples(count: int, confidence: float) -> None:
    if (count + 1) * (1 - confidence) < 1 - 1e-9:
        raise InputError(
            f"{count} resamples cannot give a bound at confidence {confidence:g}. "
            f"Fit again with {round(2 / (1 - confidence))} or more."
        )


def _check_confidence(confidence: float) -> float:
    level = check_probability("confidence", confidence)
    if level < 0.5:
        raise InputError(f"confidence must be 0.5 or more; received {level:g}. 95 % is 0.95.")
    return level
