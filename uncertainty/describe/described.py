"""A parameter's law as it was stated, with its origin in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.results import Result
from ndtstats.uncertainty.describe.fitted import LawFit
from ndtstats.uncertainty.describe.laws import (
    Law,
    named_forms,
    named_law,
    quantiles,
)
from ndtstats.uncertainty.describe.size_laws import LawsAtSizes, SizeLaw
from ndtstats.units import quantity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DescribedLaw(Result):
    """A law, and where it came from. It serves wherever a law does.

    Attributes:
        law: The OpenTURNS law; None for categories, and for a law that depends on size.
        origin: How it was stated, in words.
        fit: The laws that were tried, if it was fitted to data.
        unit: Of its values.
        value: Its one value, if it is fixed.
        categories: The chance of each name, if its values are names.
        by_size: What gives its values, if it depends on size.
        warnings: Doubts about the data, or about the fit.

    Example:
        >>> from ndtstats.uncertainty import describe_law
        >>> describe_law(min=2.0, max=6.0).summary["median"]
        4.0
    """

    law: Law = None
    origin: str
    fit: LawFit | None = None
    unit: str | None = None
    value: float | str | None = None
    categories: Mapping[str, float] = field(default_factory=dict)
    by_size: SizeLaw | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.categories)

    @property
    def column_law(self) -> Law:
        """The law of its column in a sample: of a category's number, or of a normal score."""
        if self.categories:
            chances = list(self.categories.values())
            return named_law("discrete", values=range(len(chances)), weights=chances)
        return named_law("normal", mean=0, sd=1) if self.by_size else self.law

    @staticmethod
    def forms() -> dict[str, list[list[str]]]:
        """For each named law, the sets of numbers that can state it."""
        return named_forms()

    @cached_property
    def summary(self) -> dict[str, float]:
        """The mean, the sd and three quantiles; NaN where there is no one such number."""
        if self.law is None:
            return dict.fromkeys(("mean", "sd", "q025", "median", "q975"), np.nan)
        low, median, high = quantiles(self.law, np.array([0.025, 0.5, 0.975])).tolist()
        try:
            mean, sd = self.law.getMean()[0], self.law.getStandardDeviation()[0]
        except (RuntimeError, TypeError, ValueError):  # A heavy tail has no moments.
            mean = sd = np.nan
        return {"mean": mean, "sd": sd, "q025": low, "median": median, "q975": high}

    @property
    def discrete(self) -> bool:
        return not (self.law is not None and self.law.isContinuous()) and self.by_size is None

    def points(self) -> dict[str, tuple[Floats, Floats]]:
        """Values and the density at each (or its chance, if `discrete`), for a picture.

        There is one curve, named "". A law that depends on size has one for each stated size.
        """
        if isinstance(self.by_size, LawsAtSizes):
            names = (f"size {size:g}" for size in self.by_size.sizes)
            return dict(zip(names, map(_points, self.by_size.laws), strict=True))
        return {} if self.by_size or isinstance(self.value, str) else {"": _points(self.column_law)}

    def title(self) -> str:
        return f"Law: {self.origin}"

    def facts(self) -> list[tuple[str, str]]:
        return [(key, quantity(value, self.unit)) for key, value in self.summary.items()]

    def _document(self) -> dict[str, Any]:
        tried = {"candidates": self.fit.candidates} if self.fit else {}
        named = {"categories": self.categories} if self.categories else {}
        return {"law": self.origin, **self.summary, **tried, **named}


def _points(law: Law) -> tuple[Floats, Floats]:
    if law.isContinuous():
        low, high = quantiles(law, np.array([0.002, 0.998]))
        values = np.linspace(low - (high - low) / 15, high + (high - low) / 15, 400)
    else:
        values = np.unique(quantiles(law, (np.arange(2000) + 0.5) / 2000))
    return values, np.array(law.computePDF(values[:, None])).ravel()
