"""Inspections with their names and units, whether read from a table or simulated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from ndtstats.arguments import Bools, Floats, Ints, as_sizes, as_vector, check_choice
from ndtstats.checked import checked
from ndtstats.pod.observations import censor
from ndtstats.results import Result

_PER_INSPECTION = ("rows", "flaw", "inspector", "group", "size", "response", "trials", "censored")


def signal_scale_for(asked: str | None, unit: str | None) -> str:
    """Log by default, but linear for decibels, which are logarithms already."""
    return asked or ("linear" if (unit or "").startswith("dB") else "log")


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inspections(Result):
    """The data behind a POD curve. Each array has one entry for each inspection.

    Attributes:
        kind: "hit-miss" or "signal".
        size: The flaw's size.
        response: Hits, or signals.
        trials: Flaws in each entry, where hits are counts.
        censored: -1 where the signal is at most the value held, 1 where at least, else 0.
        flaw: Labels of the flaws, or None where none repeats.
        inspector: Labels of the inspectors, or None where there is one.
        group: Labels of the groups whose rows are related, if the fit is to allow for them.
        covariates: For each further factor, its numbers or labels.
        rows: The row that each came from, as a spreadsheet numbers it.
        size_name: What the size is called.
        size_unit: Its unit.
        signal_name: What the signal is called.
        signal_unit: Its unit.
        group_name: What a group is called.
        blanks: Inspections of sites with no flaw.
        excluded: The reason for each row that the user left out.
        before_excluding: The inspections with those rows, if they can be read.
        rows_left_out: Rows that could not be used.
        cells_left_out: Missing results in rows that were used.
        columns: For each role, the columns that served, as keys would name them.
        reading: How the table was read, as labelled values.
        warnings: Doubts about the data. All but notes pass to a curve fitted to them.

    Example:
        >>> from ndtstats.pod import Inspections
        >>> data = Inspections(kind="signal", size=[1, 2, 3], response=[4, 30, 99])
        >>> data.censor(5, 99).censored.tolist()
        [-1, 0, 1]
    """

    kind: Literal["hit-miss", "signal"]
    size: Floats
    response: Floats
    trials: Floats | None = None
    censored: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    flaw: NDArray[Any] | None = None
    inspector: NDArray[Any] | None = None
    group: NDArray[Any] | None = None
    covariates: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    size_name: str = "size"
    size_unit: str | None = None
    signal_name: str = "signal"
    signal_unit: str | None = None
    group_name: str = "group"
    blanks: "Inspections | None" = None
    excluded: Mapping[int, str] = field(default_factory=dict)
    before_excluding: "Inspections | None" = None
    rows_left_out: int = 0
    cells_left_out: int = 0
    columns: Mapping[str, Sequence[str | int]] = field(default_factory=dict)
    reading: Sequence[tuple[str, str]] = ()
    # Unused columns that may tell groups apart.
    _labels: Sequence[Any] = ()

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, ("hit-miss", "signal"))
        size = as_sizes(self.size)
        arrays = {name: np.array(values) for name, values in self._arrays().items()}
        arrays |= {"size": size, "response": as_vector("response", self.response, length=len(size))}
        arrays.setdefault("censored", np.zeros(len(size), np.int64))
        arrays.setdefault("rows", np.arange(1, len(size) + 1))
        vars(self).update(arrays)
        super().__post_init__()

    @checked
    def signal_scale(self, asked: str | None = None) -> str:
        """The scale `asked` for, or else log; but linear for decibels."""
        return signal_scale_for(asked, self.signal_unit)

    @checked
    def censor(self, left: float | None, right: float | None) -> Self:
        """The same inspections, with signals at or beyond these limits censored."""
        response, censored = censor(self.response, self.censored, left, right)
        return replace(self, response=response, censored=censored)

    @checked
    def subset(self, kept: Bools) -> Self:
        """The inspections where `kept` is true."""
        arrays = {name: values[kept] for name, values in self._arrays().items()}
        factors = {name: np.asarray(values)[kept] for name, values in self.covariates.items()}
        return replace(self, **arrays, covariates=factors)

    @checked
    def detections(self, threshold: float | None) -> tuple[Floats, Floats]:
        """Hits and trials. A signal that is only known to be under some level is no hit."""
        trials = np.ones(len(self.size)) if self.trials is None else self.trials
        if self.kind == "signal" and threshold is not None:
            return ((self.response >= threshold) & (self.censored >= 0)).astype(float), trials
        return self.response, trials

    def title(self) -> str:
        return f"{len(self.size):,} inspections ({self.kind})"

    def facts(self) -> list[tuple[str, str]]:
        return list(self.reading)

    def _columns(self) -> dict[str, Any]:
        return {**self.covariates, **self._arrays()}

    def _arrays(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in _PER_INSPECTION}
        return {name: each for name, each in arrays.items() if each is not None and len(each)}
