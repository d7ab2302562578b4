"""What all results share: they are frozen, print well, pickle, and turn into plain values."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from html import escape
from typing import TYPE_CHECKING, Any, Generic, Literal, Self, TypeAlias, TypeVar

import numpy as np

from ndtstats import stored
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.units import quantity

if TYPE_CHECKING:
    import pandas

Level: TypeAlias = Literal["unsafe", "caution", "note"]
_LEVELS = ("unsafe", "caution", "note")
_Value = TypeVar("_Value", bound=float | np.ndarray)


class Caveat(str):
    """A warning: a sentence that also knows how much it matters, and what would mend it.

    Args:
        text: What is wrong, and what to do about it.
        level: "unsafe" if the answer may be optimistic, "note" if the warning only says how
            input was read, and otherwise "caution". A plain `str` counts as "caution".
        action: The remedy in a few words, as on a button.
        remedy: The keywords, or keys of the section, that apply it. None removes one.

    Example:
        >>> Caveat("Panels differ.", "unsafe", "Group by panel", {"group": "panel"}).remedy
        {'group': 'panel'}
    """

    level: Level
    action: str
    remedy: Mapping[str, Any]

    def __new__(
        cls,
        text: str,
        level: Level = "caution",
        action: str = "",
        remedy: Mapping[str, Any] | None = None,
    ) -> Self:
        caveat = super().__new__(cls, text)
        caveat.level, caveat.action, caveat.remedy = level, action, dict(remedy or {})
        return caveat


def level_of(warning: str) -> Level:
    return warning.level if isinstance(warning, Caveat) else "caution"


def worst_first(warnings: Iterable[str]) -> list[str]:
    return sorted(dict.fromkeys(warnings), key=lambda text: _LEVELS.index(level_of(text)))


@dataclass(frozen=True)
class Check:
    """One test of a hypothesis.

    Attributes:
        name: What was tested.
        passed: None where the data cannot tell.
        verdict: The outcome, in a sentence.
        next_step: What to do if the check failed.
        p_value: Of the test, if it has one.

    Example:
        >>> Check("linearity", True, "The signal rises along a line.").passed
        True
    """

    name: str
    passed: bool | None
    verdict: str
    next_step: str = ""
    p_value: float | None = None


def check_warnings(checks: Iterable[Check]) -> tuple[str, ...]:
    """A `next_step` that is a Caveat passes on its remedy."""
    unsafe: dict[str, Any] = {"level": "unsafe"}
    failed = (each for each in checks if each.passed is False)
    return tuple(
        Caveat(
            f"{each.verdict} {each.next_step}", **getattr(each.next_step, "__dict__", {}) | unsafe
        )
        for each in failed
    )


@dataclass(frozen=True, eq=False)
class Interval(Generic[_Value]):
    """An estimate between the ends of its two-sided interval; or arrays of them.

    It unpacks as `estimate, lower, upper`. An open end is 0 or infinite, and NaN is no value.
    A posterior's interval runs from `q05` to `q95`, about its `median`.

    Attributes:
        estimate: The best value, also called `value`.
        lower: The lower end.
        upper: The upper end.
        mean: A posterior's mean, or None where it has none.
        sd: A posterior's standard deviation, or None where it has none.

    Example:
        >>> print(Interval(2.0, 1.5, float("inf")).describe("mm"))
        2 mm (1.5 to no bound)
    """

    estimate: _Value
    lower: _Value
    upper: _Value
    mean: float | None = field(default=None, kw_only=True)
    sd: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        _freeze(self)

    @property
    def value(self) -> _Value:
        return self.estimate

    @property
    def q05(self) -> _Value:
        return self.lower

    @property
    def q95(self) -> _Value:
        return self.upper

    median = value

    def __iter__(self) -> Iterator[_Value]:
        return iter((self.estimate, self.lower, self.upper))

    def __len__(self) -> int:
        return 3

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index]

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, Interval | tuple):
            return NotImplemented
        return np.array_equal([*self], [*other])

    def _asdict(self) -> dict[str, _Value]:
        return dict(zip(("value", "lower", "upper"), self, strict=True))

    def __hash__(self) -> int:
        return hash(tuple(np.ravel([*self])))

    @checked
    def times(self, factor: float) -> "Interval[Any]":
        """The interval of `factor` times this quantity."""
        mean, sd = (None if value is None else factor * value for value in (self.mean, self.sd))
        return Interval(*(np.multiply(factor, end) for end in self), mean=mean, sd=sd)

    def describe(self, unit: str | None = None, label: str = "") -> str:
        """In words, with `label` before the ends."""
        value, *ends = map(float, self)
        lower, upper = (quantity(end) if math.isfinite(end) else "no bound" for end in ends)
        return f"{quantity(value, unit)} ({label}{lower} to {upper})"

    @checked
    def text(self, where: int | tuple[int, ...], show: Callable[[float], str]) -> str:
        """One entry of an interval of arrays, with each number written by `show`."""
        estimate, lower, upper = (np.asarray(each)[where].item() for each in self)
        if math.isnan(estimate):
            return "none"
        return show(estimate) + ("" if math.isnan(lower) else f" ({show(lower)} to {show(upper)})")


def _freeze(owner: Any) -> None:
    for value in vars(owner).values():
        if isinstance(value, np.ndarray):
            value.setflags(write=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """Subclasses use the same dataclass options, so that printing shows `facts`."""

    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _freeze(self)

    @abstractmethod
    def title(self) -> str:
        """What this result is, in a few words."""

    @abstractmethod
    def facts(self) -> list[tuple[str, str]]:
        """Labelled values for people to read, the answer first."""

    def _document(self) -> Mapping[str, Any]:
        """What `to_dict` gives. A result that holds working parts lists its answers instead."""
        return {item.name: getattr(self, item.name) for item in fields(self) if item.name[0] != "_"}

    def _columns(self) -> Mapping[str, Any] | None:
        """Headings and their values, if the result is a table."""
        return None

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        return stored.plain(self._document())

    def to_frame(self) -> "pandas.DataFrame":
        """The result as a pandas table, if it is a table."""
        if (columns := self._columns()) is None:
            raise InputError(f"{type(self).__name__} is not a table. Use to_dict().")
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame() needs pandas. Install it, or use to_dict().") from None
        return pandas.DataFrame(dict(columns))

    def __getstate__(self) -> bytes:
        # A result may hold a user's lambda or a read-only mapping, which pickle refuses.
        import cloudpickle

        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes | dict[str, Any]) -> None:
        import pickle

        vars(self).update(pickle.loads(state) if isinstance(state, bytes) else state)
        _freeze(self)

    def __repr__(self) -> str:
        facts = self.facts()
        width = max((len(label) for label, _ in facts), default=0)
        rows = [f"  {label:<{width}}  {value}" for label, value in facts]
        return "\n".join([self.title(), *rows, *(f"  ! {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>"
            for label, value in self.facts()
        )
        cautions = "".join(f"<li>{escape(text)}</li>" for text in self.warnings)
        return f"<table><caption>{escape(self.title())}</caption>{rows}</table><ul>{cautions}</ul>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))
