"""Inspections as the [pod] section holds them, whether read from a table or simulated."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from numpy.typing import NDArray

from ndtstats.arguments import Bools, Floats, Ints
from ndtstats.report.findings import Facts


@dataclass(frozen=True, kw_only=True)
class Inspections:
    """One entry an inspection, row by row. `response` is hits or signals.

    `censored` covers cells such as "<50" and the declared limits, to which signals are clipped.
    `flaw` is None where no flaw repeats, and `inspector` where there is only one.
    """

    kind: Literal["hit-miss", "signal"]
    size: Floats
    response: Floats
    trials: Floats | None
    censored: Ints
    flaw: NDArray[Any] | None
    inspector: NDArray[Any] | None
    rows: Ints
    size_name: str
    size_unit: str | None
    signal_name: str
    signal_unit: str | None
    rows_left_out: int
    cells_left_out: int
    warnings: tuple[str, ...]
    facts: Facts


def signal_scale_for(asked: str | None, unit: str | None) -> str:
    """Log by default, but linear for decibels, which are logarithms already."""
    return asked or ("linear" if (unit or "").startswith("dB") else "log")


def subset(data: Inspections, rows: Bools) -> Inspections:
    columns = ("size", "response", "trials", "censored", "flaw", "inspector", "rows")
    present = {name: values for name in columns if (values := getattr(data, name)) is not None}
    return replace(data, **{name: values[rows] for name, values in present.items()})
