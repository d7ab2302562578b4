"""What all results share: they are frozen, and print well in a terminal and a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields
from html import escape
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Check:
    """One test of a hypothesis. `passed` is None where the data cannot tell."""

    name: str
    passed: bool | None
    verdict: str
    next_step: str = ""
    p_value: float | None = None


def check_warnings(checks: Iterable[Check]) -> tuple[str, ...]:
    return tuple(f"{each.verdict} {each.next_step}" for each in checks if each.passed is False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """Subclasses use the same dataclass options, so that printing shows `facts`."""

    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    @abstractmethod
    def title(self) -> str:
        """What this result is, in a few words."""

    @abstractmethod
    def facts(self) -> list[tuple[str, str]]:
        """Labelled values for people to read, the answer first."""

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
