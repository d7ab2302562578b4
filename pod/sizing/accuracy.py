"""How well an inspection sizes flaws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_sizes
from ndtstats.checked import checked
from ndtstats.pod.sizing.line import ErrorLaw, Line
from ndtstats.pod.sizing.pairs import Pairs
from ndtstats.pod.sizing.tolerance import Within
from ndtstats.results import Check, Interval, Result
from ndtstats.units import assured, percent, quantity

COVERED = 0.95  # the share of flaws that the undersizing allowance covers


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SizingAccuracy(Result):
    """What `assess_sizing` found. It can be the `sizing_error` of a zone or of a risk.

    Attributes:
        bias: The mean of measured less true; negative where flaws are undersized.
        bias_interval: It, with its two-sided interval.
        rmse: The root of the mean squared error.
        intercept, slope, sd: The least-squares line of measured on true, and the scatter about it.
        scatter_grows, p_growth: Whether that scatter grows with size, and the test's p-value.
        allowance: Add it to a measured size, and 95 % of flaws like these are no larger.
        within: The share within the tolerance, and the verdict; None without a tolerance.
        limits: The error that each pair may have; None without a tolerance.
        confidence, reference_sd: As used.
        pairs: The sizes, their rows, and how the table was read.
        checks: Of the line and its scatter.

    Example:
        >>> from ndtstats.pod import assess_sizing
        >>> assess_sizing([1, 2, 3, 4], [2, 3, 4, 5]).rmse
        1.0
    """

    bias: float
    bias_interval: Interval[float]
    rmse: float
    intercept: float
    slope: float
    sd: float
    scatter_grows: bool
    p_growth: float
    allowance: float
    within: Within | None
    limits: Floats | None
    confidence: float
    reference_sd: float
    pairs: Pairs
    checks: tuple[Check, ...]
    _line: Line

    @property
    def unit(self) -> str | None:
        return self.pairs.unit

    @property
    def size_range(self) -> tuple[float, float]:
        """Of the true sizes."""
        return float(self.pairs.true.min()), float(self.pairs.true.max())

    @property
    def error(self) -> ErrorLaw:
        """The law that later analyses take: any growth of scatter, and no reference's error."""
        return self._line.law

    @property
    def size_matters(self) -> bool:
        """Whether large flaws are clearly undersized more than the rest."""
        line = self._line
        flattens = self.error.slope < 1 - 2 * np.sqrt(line.variance / line.spread) - 1e-9
        largest = self.size_range[1]
        needed = largest - self.band(largest).lower[0]
        return bool((self.scatter_grows or flattens) and needed > self.allowance + 0.1 * self.rmse)

    @checked
    def band(self, true: ArrayLike) -> Interval[Floats]:
        """The mean measurement of each true size, and the limits that 5 % pass on each side."""
        sizes = as_sizes(true, "true")
        ends = (self._line.limit(sizes, share) for share in (1 - COVERED, COVERED))
        return Interval(self.error.mean(sizes), *ends)

    @checked
    def allowance_at(self, measured: ArrayLike) -> Floats:
        """The allowance for each measured size, which covers 95 % of flaws of any one true size."""
        sizes = as_sizes(measured, "measured", any_shape=True)
        return self._line.largest_true(sizes, COVERED) - sizes

    @property
    def allowances(self) -> dict[str, Any]:
        """At round measured sizes over the range of the trial."""
        even = np.linspace(self.pairs.measured.min(), self.pairs.measured.max(), 6)
        sizes = np.unique([float(f"{size:.2g}") for size in even])
        allowance = self.allowance_at(sizes)
        beyond = sizes + allowance > self.size_range[1]
        return {"measured": sizes, "allowance": allowance, "extrapolated": beyond}

    def title(self) -> str:
        return f"Sizing accuracy, from {len(self.pairs.true):,} flaws"

    def facts(self) -> list[tuple[str, str]]:
        unit, sign = self.unit, "−" if self.slope < 0 else "+"
        facts = [
            ("bias", self.bias_interval.describe(unit, f"{percent(self.confidence)} interval ")),
            ("RMSE", quantity(self.rmse, unit)),
            ("undersizing allowance", quantity(self.allowance, unit)),
            (
                "line",
                f"measured = {quantity(self.intercept)} {sign} {quantity(abs(self.slope))} × true",
            ),
            ("scatter about it", f"sd {quantity(self.sd, unit)}"),
            ("scatter grows with size", "yes" if self.scatter_grows else "not shown"),
        ]
        if within := self.within:
            bound = f"at least {assured(within.lower)} with {percent(self.confidence)} confidence"
            facts.insert(0, ("within tolerance", f"{assured(within.share)} ({bound})"))
        return facts

    def _columns(self) -> dict[str, Any]:
        return self.table

    @property
    def table(self) -> dict[str, Any]:
        """Each flaw, with its error."""
        error = self.pairs.measured - self.pairs.true
        columns = {"row": self.pairs.rows, "true": self.pairs.true, "measured": self.pairs.measured}
        inside = {} if self.limits is None else {"within": np.abs(error) <= self.limits}
        return {**columns, "error": error, **inside}

    def _document(self) -> dict[str, Any]:
        answers = {key: value for key, value in super()._document().items() if key != "limits"}
        reading = self.pairs.reading
        return answers | {
            "bias_interval": self.bias_interval[1:],
            "allowances": self.allowances,
            "error": self.error._asdict(),
            "pairs": len(self.pairs.true),
            "rows_left_out": reading.rows_left_out if reading else 0,
            "size_range": self.size_range,
            "unit": self.unit,
        }
