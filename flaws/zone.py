"""What an inspection found, and how it looked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import (
    Bools,
    Floats,
    as_vector,
    check_count,
    check_number,
    check_positive,
    check_probability,
    require_all,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.flaws.prior import Gamma
from ndtstats.flaws.sizing import SizingError
from ndtstats.limits import check_limit
from ndtstats.pod import PodCurve
from ndtstats.tables import Reading, Table, read_table
from ndtstats.tables.reader import TableLike
from ndtstats.units import agreed_unit, check_depth, quantity, whole_wall

MAX_SMALL_INDICATIONS = 50_000
_SIZE_WORDS = ("size", "measured", "height", "depth", "length", "extent", "h", "a", "taille")
_REMEDY = "Remove it, lower the threshold, or count such indications with `small_indications`."


@checked
@dataclass(frozen=True, eq=False, init=False)
class Zone:
    """One inspected zone or vessel, with the flaws that were reported in it.

    Args:
        curve: The inspection's POD.
        measured: The reported sizes, or a table of them; `[]` if there was none.
        column: The table's column of sizes, if it is not obvious.
        threshold: A flaw is reported if measured at or above it.
        keep_small: Take listed sizes under the threshold as small indications, not as errors.
        sizing_error: How measured sizes differ from true ones; or the result of `assess_sizing`.
        coverage: The share of the volume that was inspected.
        thickness: The wall, which no flaw can pass.
        volume: Zones hold flaws in proportion to it.
        name: Tells the zones apart.
        unit: Of the sizes.

    Example:
        >>> from ndtstats.pod import known_curve
        >>> Zone(known_curve("step", start=1.0), {"Depth (mm)": [4.4, 3.2]}, threshold=2).unit
        'mm'
    """

    curve: PodCurve
    measured: Floats
    under: int
    reading: Reading | None
    threshold: float
    sizing_error: SizingError
    coverage: float
    thickness: float
    volume: float
    notes: tuple[str, ...]
    name: str
    unit: str | None

    def __init__(
        self,
        curve: PodCurve,
        measured: "ArrayLike | TableLike",
        *,
        column: str | int | None = None,
        threshold: float = 0.0,
        keep_small: bool = False,
        sizing_error: Any = None,
        coverage: float = 1.0,
        thickness: float | None = None,
        volume: float = 1.0,
        name: str = "vessel",
        unit: str | None = None,
    ) -> None:
        if not isinstance(curve, PodCurve):
            raise InputError(f"curve must be a POD curve; received {type(curve).__name__}.")
        if check_number("threshold", threshold) < 0:
            raise InputError(f"threshold must be 0 or more; received {threshold:g}.")
        unit = agreed_unit({"the POD curve": curve.unit, "the list of measured sizes": unit})
        wall = np.inf if thickness is None else check_positive("thickness", thickness)
        floor = 0 if keep_small else threshold
        listed, reading, unit = _read(measured, column, floor, wall, unit)
        check_depth("threshold", threshold, wall := min(wall, whole_wall(unit)), unit)
        sizes = listed[listed >= threshold]
        sizes.setflags(write=False)
        if not check_probability("coverage", coverage, closed=True) and len(listed):
            raise InputError(f"Zone {name!r} has a coverage of 0, but reports flaws. Correct one.")
        error = SizingError.of(sizing_error, unit)
        # An error too small to integrate over changes nothing.
        if error.spread < 1e-9 * sizes.max(initial=threshold):
            error = replace(error, spread=0.0)
        possible = error.true_size(sizes, min(error.cut, 6)) > 0
        require_all("measured", sizes, possible, "more than the sizing error's bias alone gives")
        vars(self).update(
            curve=curve,
            measured=sizes,
            under=len(listed) - len(sizes),
            reading=reading,
            threshold=float(threshold),
            sizing_error=error,
            coverage=float(coverage),
            thickness=wall,
            notes=(
                *(reading.warnings if reading else ()),
                *SizingError.warnings_of(sizing_error, sizes),
            ),
            volume=check_positive("volume", volume),
            name=name,
            unit=unit,
        )

    @cached_property
    def with_rare_misses(self) -> "Zone":
        """The same zone, with a curve that gets only the credit that its trials can show."""
        twin = object.__new__(Zone)
        vars(twin).update(vars(self), curve=self.curve.with_rare_misses or self.curve)
        return twin

    @checked
    def outside_data(self, size: Floats) -> Bools:
        """Where the curve rests on its rule for sizes that its data do not cover."""
        smallest, largest = self.curve.size_range or (0.0, np.inf)
        return (size < smallest) | (size > largest)


def _read(
    source: Any, key: str | int | None, floor: float, wall: float, unit: str | None
) -> tuple[Floats, Reading | None, str | None]:
    expected = f"at or above the threshold of {floor:g}"
    if not (isinstance(source, str | Path | Mapping | Table) or hasattr(source, "columns")):
        sizes = as_vector("measured", source)
        require_all("measured", sizes, sizes > 0, "above 0")
        require_all("measured", sizes, sizes >= floor, f"{expected}, or a small indication")
        require_all("measured", sizes, sizes <= min(wall, whole_wall(unit)), _within(wall, unit))
        return sizes, None, unit
    table = read_table(source)
    column = table.find("column", _SIZE_WORDS) if key is None else table.column(key)
    sizes = column.numbers()
    unit = agreed_unit({"the study": unit, f"{table.source}, {column!r},": column.unit})
    kept = ~np.isnan(sizes)
    column.require(~kept | (sizes > 0), "a size above 0")
    column.require(~kept | (sizes >= floor), expected, _REMEDY)
    column.require(~kept | (sizes <= min(wall, whole_wall(unit))), _within(wall, unit))
    return sizes[kept], table.reading({"size": column}, kept=kept), unit


def _within(wall: float, unit: str | None) -> str:
    return f"no deeper than the wall ({quantity(min(wall, whole_wall(unit)), unit)})"


def shared_unit(zones: Sequence[Zone]) -> str | None:
    return agreed_unit({f"zone {zone.name!r}": zone.unit for zone in zones})


@checked
@dataclass(frozen=True, kw_only=True)
class SmallIndications:
    """Indications under the threshold, in all zones together: small flaws and artefacts.

    Attributes:
        count: Their number. By default, the sizes under the threshold that the zones list.
        artefacts_mean, artefacts_sd: Of the gamma prior on the mean number of artefacts.

    Example:
        >>> SmallIndications(count=9, artefacts_mean=2, artefacts_sd=1).artefacts
        Gamma(shape=4.0, rate=2.0)
    """

    count: int = None  # type: ignore[assignment]
    artefacts_mean: float
    artefacts_sd: float

    def __post_init__(self) -> None:
        if self.count is not None:
            object.__setattr__(self, "count", check_count("count", self.count))
        check_positive("artefacts_mean", self.artefacts_mean)
        check_positive("artefacts_sd", self.artefacts_sd)
        check_limit(
            "Indications under the threshold",
            self.count or 0,
            MAX_SMALL_INDICATIONS,
            "Leave them out of the model.",
        )

    @checked
    def among(self, zones: Sequence[Zone]) -> "SmallIndications":
        """With the count that these zones list."""
        listed = sum(zone.under for zone in zones)
        if not any(zone.threshold for zone in zones):
            raise InputError("small_indications lie under a threshold. Give the `threshold`.")
        if self.count is None and not listed:
            raise InputError(
                "small_indications needs a `count`, as no measured size is under the threshold."
            )
        if self.count is not None and listed not in (0, self.count):
            raise InputError(
                f"small_indications.count is {self.count}, but {listed} of the measured sizes "
                "are under the threshold. Remove the count, or those sizes."
            )
        return replace(self, count=self.count or listed)

    @property
    def artefacts(self) -> Gamma:
        return Gamma.of(self.artefacts_mean, self.artefacts_sd)
