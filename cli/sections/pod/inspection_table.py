"""From a table of inspections, in a wide, long or side-by-side layout, to flat arrays."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ndtstats.arguments import Bools, Floats, Ints
from ndtstats.cli.context import Context
from ndtstats.cli.findings import Facts
from ndtstats.cli.sections.pod.inspection_columns import Choice, choose_columns
from ndtstats.cli.sections.pod.inspection_doubts import (
    pile_up_warnings,
    undeclared_repeat_warnings,
)
from ndtstats.cli.sections.pod.settings import PodSettings
from ndtstats.errors import InputError
from ndtstats.tables import Column, Table
from ndtstats.tables.table import row_listing
from ndtstats.units import agreed_unit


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


def read_inspections(settings: PodSettings, context: Context) -> Inspections:
    """Read the table, and make its size unit the study's."""
    table = context.read_table(settings)
    choice = choose_columns(table, settings)
    roles = choice.by_role()
    sizes, responses = [each.size for each in choice.repeats], _responses(choice)
    context.adopt_unit(f"{table.source}, {sizes[0]},", _shared_unit(table, sizes))
    signal_unit = _shared_unit(table, responses) if choice.kind == "signal" else None

    # Each of these has a row for each row of the table, and a column for each repeat.
    size = _side_by_side(sizes, lambda column: _sizes(column, settings))
    trials = _side_by_side([each.trials for each in choice.repeats], _trials)
    if choice.kind == "signal":
        read = [_signals(column, settings, signal_unit) for column in responses]
        response, censored = (np.column_stack(part) for part in zip(*read, strict=True))
    else:
        response = _hits(table, responses, trials)
        censored = np.zeros(response.shape, np.int64)
    kept = ~np.isnan(size + response + (trials if trials.size else 0))
    reading = table.reading(roles, kept=kept.any(axis=1))
    flaw, flaw_warnings = _flaws(table, choice, size, kept)
    gaps = ~kept & kept.any(axis=1, keepdims=True)
    warnings = [
        *reading.warnings,
        *_gap_warnings(table, choice, gaps, np.isnan(response) & ~np.isnan(size)),
        *flaw_warnings,
        *undeclared_repeat_warnings(table, choice, size[:, 0], kept[:, 0]),
        *(pile_up_warnings(response[kept & (censored == 0)]) if choice.kind == "signal" else ()),
    ]
    return Inspections(
        kind=choice.kind,
        size=size[kept],
        response=response[kept],
        trials=trials[kept] if trials.size else None,
        censored=censored[kept],
        flaw=flaw,
        inspector=_inspectors(choice, kept),
        rows=table.rows[np.nonzero(kept)[0]],
        size_name=_shared_name(sizes, "size"),
        size_unit=context.unit,
        signal_name=_shared_name(responses, "signal"),
        signal_unit=signal_unit,
        rows_left_out=reading.rows_left_out,
        cells_left_out=int(gaps.sum()),
        warnings=tuple(warnings),
        facts=Facts("How the table was read", reading.facts),
    )


def _responses(choice: Choice) -> list[Column]:
    return [each.response for each in choice.repeats]


def _side_by_side(columns: list[Any], read: Callable[[Column], NDArray[Any]]) -> NDArray[Any]:
    """Empty where there are no columns. A column that repeats is read once."""
    values = {column: read(column) for column in dict.fromkeys(columns) if column is not None}
    return np.column_stack([values[column] for column in columns]) if values else np.empty(0)


def _shared_unit(table: Table, columns: list[Column]) -> str | None:
    return agreed_unit({f"{table.source}, {column},": column.unit for column in columns})


def _shared_name(columns: list[Column], otherwise: str) -> str:
    first = columns[0]
    only_a_unit = first.unit is not None and first.name == first.header
    alike = all(column.name == first.name for column in columns)
    return first.name if alike and first.header and not only_a_unit else otherwise


def _sizes(column: Column, settings: PodSettings) -> Floats:
    size = column.numbers()
    column.require(~(size < 0), "a size of 0 or more")
    if settings.size_scale == "log":
        column.require(
            size != 0,
            "above 0 on a log scale",
            "Delete rows that have no flaw, or set the size scale to linear.",
        )
    return size


def _trials(column: Column) -> Floats:
    trials = column.numbers()
    column.require(~((trials < 1) | (trials % 1 > 0)), "a whole number of trials, 1 or more")
    return trials


def _hits(table: Table, columns: list[Column], trials: Floats) -> Floats:
    hits = _side_by_side(columns, Column.numbers if trials.size else Column.outcomes)
    if trials.size:
        wrong = (hits < 0) | (hits > trials) | (hits % 1 > 0)
        for column, faults in zip(columns, wrong.T, strict=True):
            column.require(~faults, "a whole number of hits, from 0 to the trials")
    elif np.isnan(hits).any() and (hits == 1).any() and not (hits == 0).any():
        raise InputError(
            f"{table.source} has hits and empty cells "
            f"({row_listing(table.rows[np.isnan(hits).any(axis=1)])}), but no miss. "
            "Write 0 for each miss, and delete the rows that were not inspected."
        )
    return hits


def _signals(column: Column, settings: PodSettings, unit: str | None) -> tuple[Floats, Ints]:
    signal, marks = column.signals()
    left = -np.inf if settings.left_censor is None else settings.left_censor
    right = np.inf if settings.right_censor is None else settings.right_censor
    if left >= right:
        raise InputError(
            f"The left censoring limit ({left:g}) must be below the right ({right:g})."
        )
    column.require(
        ~(((marks > 0) & (signal < left)) | ((marks < 0) & (signal > right))),
        "censored on one side only",
        "Correct the cell or the censoring limit.",
    )
    censored = np.where(marks != 0, marks, (signal >= right).astype(np.int64) - (signal <= left))
    if signal_scale_for(settings.signal_scale, unit) != "linear":
        column.require(
            ~(signal <= 0) | (censored != 0),
            "above 0 on a log or Box-Cox scale",
            "If it is at the noise floor, give a left censoring limit above 0. "
            "Otherwise, as for signals in dB, set the signal scale to linear.",
        )
    return np.clip(signal, left, right), censored


def _gap_warnings(table: Table, choice: Choice, gaps: Bools, no_result: Bools) -> list[str]:
    warnings = []
    if gaps.any():
        warnings.append(
            f"{table.source}: {gaps.sum():,} of {gaps.size:,} cells left out (a value is missing) "
            f"in {row_listing(table.rows[gaps.any(axis=1)])}. The rest of those rows is used."
        )
    if no_result.any():
        remedy = "write 0" if choice.kind == "hit-miss" else "write the noise floor as in <50"
        warnings.append(
            f"If a missing result means that the flaw was not seen, {remedy}: leaving such flaws "
            "out makes the inspection look better than it is."
        )
    return warnings


def _labels(columns: list[Any], kept: Bools, what: str) -> NDArray[Any]:
    labels = _side_by_side(columns, Column.labels)
    for column, blank in zip(columns, (kept & (labels == "")).T, strict=True):
        column.require(~blank, f"the {what}'s label", "Fill it in on every row.")
    return labels


def _flaws(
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
            f"{size[other]:g} in row {rows[other]}. Give each flaw one size and a label of its own."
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


def _inspectors(choice: Choice, kept: Bools) -> NDArray[Any] | None:
    responses = _responses(choice)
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
