"""Reads the sizes that an inspection measured."""

from dataclasses import dataclass

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.tables import Reading
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.flaws import InspectionSettings

_SIZE_WORDS = ("size", "measured", "height", "depth", "length", "extent", "h", "a", "taille")
_REMEDY = "Remove it, lower the threshold, or count such indications with `small_indications`."


@dataclass(frozen=True)
class Indications:
    """`measured` are at or above the threshold, and `under` counts the rest."""

    measured: Floats
    under: int
    reading: Reading | None


def read_indications(
    place: InspectionSettings, threshold: float, context: Context, *, keep_small: bool
) -> Indications:
    floor = 0.0 if keep_small else threshold
    expected = f"at or above the threshold of {threshold:g}"
    reading = None
    if place.measured is not None:
        sizes = np.array(place.measured, dtype=float)
        if np.any(sizes < floor):
            raise InputError(f"The measured size {sizes.min():g} must be {expected}. {_REMEDY}")
    else:
        table = context.read_table(place)
        column = (
            table.find("column", _SIZE_WORDS)
            if place.column is None
            else table.column(place.column)
        )
        sizes = column.numbers()
        context.adopt_unit(f"{table.source}, {column!r},", column.unit)
        kept = ~np.isnan(sizes)
        column.require(~kept | (sizes > 0), "a size above 0")
        column.require(~kept | (sizes >= floor), expected, _REMEDY)
        reading, sizes = table.reading({"size": column}, kept=kept), sizes[kept]
    return Indications(sizes[sizes >= threshold], int(np.sum(sizes < threshold)), reading)
