"""Pairs of true and measured sizes, from arrays or from a table."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints, as_floats, as_sizes, require_all
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.limits import MAX_ROWS, check_limit
from ndtstats.tables import Column, Reading, Table
from ndtstats.units import agreed_unit

# "Field" is in neither: it is the tool in one trade, and the reference in another.
_WORDS = {
    "true": "true, actual, real, reference, ref, destructive, laboratory, lab, sectioned, known",
    "measured": "measured, reported, indicated, estimated, called, predicted, tool, ili, ndt, nde",
}


class Pairs(NamedTuple):
    true: Floats
    measured: Floats
    wall: Floats | None
    rows: Ints
    unit: str | None
    reading: Reading | None = None
    headers: Mapping[str, str] = {}


def from_arrays(true: Any, measured: Any, wall: Any, unit: str | None) -> Pairs:
    if true is None or measured is None or isinstance(true, str) or isinstance(measured, str):
        raise InputError(
            "Give `true` and `measured` as lists of sizes, or as columns of a `table`."
        )
    sizes = as_sizes(true, "true"), as_sizes(measured, "measured")
    if len(sizes[0]) != len(sizes[1]):
        counts = " and ".join(str(len(each)) for each in sizes)
        raise InputError(f"true and measured must be as long as each other; received {counts}.")
    return _checked(Pairs(*sizes, _walls(wall, len(sizes[0])), 1 + np.arange(len(sizes[0])), unit))


def from_table(table: Table, true: Any, measured: Any, wall: Any, unit: str | None) -> Pairs:
    keys = {"true": true, "measured": measured} | ({"wall": wall} if isinstance(wall, str) else {})
    columns = {role: table.column(key) for role, key in keys.items() if key is not None}
    for role in [role for role in _WORDS if role not in columns]:
        if len(found := _candidates(table, role, columns)) != 1:
            raise table.undecided(role, found)
        columns[role] = found[0]
    if len({column.position for column in columns.values()}) < len(columns):
        raise InputError(f"{table.source}: one column is named twice. Give each key its own.")
    columns = {role: columns[role] for role in keys}
    unit = agreed_unit(
        {"`unit`": unit} | {f"{table.source}, {c!r},": c.unit for c in columns.values()}
    )
    values = {role: column.numbers() for role, column in columns.items()}
    for role, column in columns.items():
        valid = values[role] > 0 if role == "wall" else values[role] >= 0
        column.require(valid | np.isnan(values[role]), "above 0" if role == "wall" else "0 or more")
    kept = np.isfinite(np.sum([*values.values()], axis=0))
    reading = table.reading(columns, kept=kept)
    walls = values["wall"][kept] if "wall" in values else _walls(wall, int(kept.sum()))
    headers = {role: column.header or column.name for role, column in columns.items()}
    sizes = values["true"][kept], values["measured"][kept]
    return _checked(Pairs(*sizes, walls, table.rows[kept], unit, reading, headers))


def _candidates(table: Table, role: str, taken: dict[str, Column]) -> list[Column]:
    used = {column.position for column in taken.values()}
    found = table.matching(_WORDS[role].split(", "))
    return [column for column in found if column.is_numeric and column.position not in used]


def _walls(wall: Any, count: int) -> Floats | None:
    if wall is None:
        return None
    walls = as_floats("wall", wall)
    if walls.shape not in ((), (count,)):
        raise InputError(f"wall must be one number, or {count}; received shape {walls.shape}.")
    require_all("wall", walls, np.isfinite(walls) & (walls > 0), "above 0")
    return np.broadcast_to(walls, count).copy()


def _checked(pairs: Pairs) -> Pairs:
    check_limit("Pairs", len(pairs.true), MAX_ROWS, "Use a random sample of them.")
    if len(pairs.true) < 3 or not np.ptp(pairs.true):
        raise NoEstimateError(
            "Sizing accuracy needs three or more flaws, not all of one true size; received "
            f"{len(pairs.true)}. Add flaws over the range of sizes that matters."
        )
    if pairs.wall is not None and (over := pairs.true > pairs.wall).any():
        raise InputError(
            f"Row {pairs.rows[over.argmax()]} has a true size of {pairs.true[over.argmax()]:g}, "
            "over its wall. Give the wall in the unit of the sizes. If they are in % of the wall, "
            "leave it out."
        )
    return pairs
