"""Which flaw, inspector and group each cell of a table belongs to."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ndtstats.arguments import Bools, Floats, Ints
from ndtstats.errors import InputError
from ndtstats.pod.tables.columns import Choice, side_by_side
from ndtstats.tables import Column, Table
from ndtstats.tables.table import listing, row_listing


def _labels(columns: list[Any], kept: Bools, what: str) -> NDArray[Any]:
    labels = side_by_side(columns, Column.labels)
    for column, blank in zip(columns, (kept & (labels == "")).T, strict=True):
        column.require(~blank, f"the {what}'s label", "Fill it in on every row.")
    return labels


def flaw_labels(
    table: Table, choice: Choice, size: Floats, kept: Bools
) -> tuple[NDArray[Any] | None, list[str]]:
    warnings: list[str] = []
    if choice.repeats[0].flaw_id is not None:
        labels = _labels([each.flaw_id for each in choice.repeats], kept, "flaw")[kept]
        _require_one_size(table, labels, size[kept], table.rows[np.nonzero(kept)[0]])
    elif len(choice.repeats) > 1:
        labels, warnings = _flaws_by_row(table, size, kept)
    else:
        return None, []
    first = choice.repeats[0]
    counts_repeats = first.flaw_id is not None and first.trials is not None
    repeated = counts_repeats or len(set(labels.tolist())) < len(labels)
    return labels if repeated else None, warnings


def _require_one_size(table: Table, labels: NDArray[Any], size: Floats, rows: Ints) -> None:
    seen: dict[str, int] = {}
    first = np.array([seen.setdefault(label, index) for index, label in enumerate(labels)])
    differs = np.flatnonzero(~np.isclose(size, size[first], rtol=1e-9, atol=0))
    if len(differs):
        one, other = first[differs[0]], differs[0]
        raise InputError(
            f"{table.source}: flaw {labels[one]!r} has size {size[one]:g} in row {rows[one]} and "
            f"{size[other]:g} in row {rows[other]}. Give each flaw one size and a label of its "
            "own. For a crack measured as it grows, name the column with --group instead."
        )


def _flaws_by_row(table: Table, size: Floats, kept: Bools) -> tuple[NDArray[Any], list[str]]:
    """A row is one flaw, unless side-by-side blocks give it different sizes."""
    first_equal = np.column_stack([(size == each[:, None]).argmax(axis=1) for each in size.T])
    earliest = (~np.isnan(size)).argmax(axis=1)[:, None]
    apart = kept & (first_equal != earliest)
    by_row = np.array([f"row {row}" for row in table.rows.tolist()], dtype=object)
    labels = np.repeat(by_row[:, None], size.shape[1], axis=1)
    labels[apart] += [f", block {block + 1}" for block in first_equal[apart]]
    if not apart.any():
        return labels[kept], []
    differing = row_listing(table.rows[apart.any(axis=1)])
    ordered = np.sort(size, axis=0)
    if any(
        np.array_equal(ordered[:, 0], ordered[:, block], equal_nan=True)
        for block in np.unique(np.nonzero(apart)[1])
    ):
        raise InputError(
            f"{table.source}: the blocks hold the same sizes in different orders ({differing}). "
            "Sort them alike, or name a flaw id column that each block has."
        )
    return labels[kept], [
        f"{table.source}: the blocks give different sizes in {differing}, where they count as "
        "different flaws. If they are the same flaws, give each one size."
    ]


def inspector_labels(choice: Choice, kept: Bools) -> NDArray[Any] | None:
    responses = choice.responses
    uses = Counter(column.header for column in responses)
    names = [
        f"{each.header} (column {each.position})".strip()
        if uses[each.header] > 1 and each.header
        else each.header or each.name
        for each in responses
    ]
    labels = np.broadcast_to(np.array(names, dtype=object), kept.shape)
    if choice.repeats[0].inspector is not None:
        people = _labels([each.inspector for each in choice.repeats], kept, "inspector")
        one_column = len(choice.by_role()["inspector"]) == 1
        labels = people + ", " + labels if one_column and len(responses) > 1 else people
    return labels[kept] if len(set(labels[kept].tolist())) > 1 else None


def group_labels(table: Table, choice: Choice, kept: Bools) -> NDArray[Any] | None:
    if choice.group is not None:
        return _labels([choice.group] * kept.shape[1], kept, "group")[kept]
    inspectors = inspector_labels(choice, kept) if choice.by_inspector else None
    if choice.by_inspector and inspectors is None:
        raise InputError(
            f"{table.source} has one inspector, and no column 'inspector' to group by. "
            f"It has {listing(table.columns)}."
        )
    return inspectors
