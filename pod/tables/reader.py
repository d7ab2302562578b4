"""From a table of inspections, in a wide, long or side-by-side layout, to flat arrays."""

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.pod.inspections import Inspections, signal_scale_for
from ndtstats.pod.observations import apply_limits
from ndtstats.pod.tables.columns import (
    ROLES,
    Names,
    choose_columns,
    obvious_roles,
    side_by_side,
)
from ndtstats.pod.tables.doubts import gap_warnings, undeclared_repeat_warnings
from ndtstats.pod.tables.labels import flaw_labels, inspector_labels
from ndtstats.tables import Column, Table, read_table
from ndtstats.tables.reader import TableLike
from ndtstats.tables.table import row_listing
from ndtstats.units import agreed_unit


@checked
def read_inspections(
    table: TableLike,
    *,
    size: Names = None,
    hit: Names = None,
    signal: Names = None,
    threshold: float | None = None,
    trials: Names = None,
    flaw_id: Names = None,
    inspector: Names = None,
    left_censor: float | None = None,
    right_censor: float | None = None,
    size_scale: str = "log",
    signal_scale: str | None = None,
    unit: str | None = None,
) -> Inspections:
    """Read a table of inspections. A column left unnamed is found if it is obvious.

    Args:
        table: A path, a DataFrame, a dict of columns or a `Table`.
        size: The column of flaw sizes: its header, or its position from 1.
        hit: The column of hits and misses, or one for each inspection.
        signal: The column of signals, or one for each inspection.
        threshold: The signal at which a flaw is called. With it, signals are looked for.
        trials: The column of flaws per row, where the hits are counts.
        flaw_id: The column whose label the rows of one flaw share.
        inspector: The column that says who inspected, in a long table.
        left_censor: Signals at or under this were too weak to measure.
        right_censor: Signals at or over this were too strong to measure.
        size_scale: The scale of the fit to come, which each size must suit.
        signal_scale: The same for signals.
        unit: The unit of size. A header that gives another is an error.

    Returns:
        One entry for each inspection, with warnings on what was left out or looks undeclared.

    Example:
        >>> from ndtstats.pod import read_inspections
        >>> data = read_inspections({"depth (mm)": [1, 2], "hit A": [0, 1], "hit B": [1, 1]})
        >>> data.size.tolist(), data.size_unit
        ([1.0, 1.0, 2.0, 2.0], 'mm')
    """
    table = read_table(table)
    named = dict(zip(ROLES, (size, hit, signal, trials, flaw_id, inspector), strict=True))
    choice = choose_columns(table, named, threshold)
    roles = choice.by_role()
    sizes, responses = [each.size for each in choice.repeats], choice.responses
    in_table = _shared_unit(table, sizes)
    unit = agreed_unit({"the study": unit, f"{table.source}, {sizes[0]},": in_table})
    signal_unit = _shared_unit(table, responses) if choice.kind == "signal" else None

    # Each of these has a row for each row of the table, and a column for each repeat.
    flaw_size = side_by_side(sizes, lambda column: _sizes(column, size_scale))
    counts = side_by_side([each.trials for each in choice.repeats], _trials)
    if choice.kind == "signal":
        scale = signal_scale_for(signal_scale, signal_unit)
        read = [_signals(column, left_censor, right_censor, scale) for column in responses]
        response, censored = (np.column_stack(part) for part in zip(*read, strict=True))
    else:
        response = _hits(table, responses, counts)
        censored = np.zeros(response.shape, np.int64)
    kept = ~np.isnan(flaw_size + response + (counts if counts.size else 0))
    labelled = {role.replace("_", " "): columns for role, columns in roles.items()}
    reading = table.reading(labelled, kept=kept.any(axis=1))
    flaw, flaw_warnings = flaw_labels(table, choice, flaw_size, kept)
    gaps = ~kept & kept.any(axis=1, keepdims=True)
    warnings = [
        *reading.warnings,
        *gap_warnings(table, choice, gaps, np.isnan(response) & ~np.isnan(flaw_size)),
        *flaw_warnings,
        *undeclared_repeat_warnings(table, choice, flaw_size[:, 0], kept[:, 0]),
    ]
    return Inspections(
        kind=choice.kind,
        size=flaw_size[kept],
        response=response[kept],
        trials=counts[kept] if counts.size else None,
        censored=censored[kept],
        flaw=flaw,
        inspector=inspector_labels(choice, kept),
        rows=table.rows[np.nonzero(kept)[0]],
        size_name=_shared_name(sizes, "size"),
        size_unit=unit,
        signal_name=_shared_name(responses, "signal"),
        signal_unit=signal_unit,
        rows_left_out=reading.rows_left_out,
        cells_left_out=int(gaps.sum()),
        warnings=tuple(warnings),
        columns={
            role: [table.key_of(each) for each in found] for role, found in roles.items() if found
        },
        reading=reading.facts,
    )


@checked
def guess_columns(table: TableLike) -> dict[str, list[str | int]]:
    """The roles that a table's columns obviously have, without fitting or refusing anything.

    Args:
        table: A path, a DataFrame, a dict of columns or a `Table`.

    Returns:
        For each role that is obvious, its columns: by header, or by position where that is
        needed. A `signal` still needs a threshold.

    Example:
        >>> from ndtstats.pod import guess_columns
        >>> guess_columns({"id": [1, 2], "depth": [0.5, 1.5], "echo": [12, 40]})
        {'size': ['depth'], 'signal': ['echo']}
    """
    table = read_table(table)
    roles = obvious_roles(table)
    return {role: [table.key_of(each) for each in found] for role, found in roles.items() if found}


def _shared_unit(table: Table, columns: list[Column]) -> str | None:
    return agreed_unit({f"{table.source}, {column},": column.unit for column in columns})


def _shared_name(columns: list[Column], otherwise: str) -> str:
    first = columns[0]
    only_a_unit = first.unit is not None and first.name == first.header
    alike = all(column.name == first.name for column in columns)
    return first.name if alike and first.header and not only_a_unit else otherwise


def _sizes(column: Column, scale: str) -> Floats:
    size = column.numbers()
    column.require(~(size < 0), "a size of 0 or more")
    if scale == "log":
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
    hits = side_by_side(columns, Column.numbers if trials.size else Column.outcomes)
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


def _signals(
    column: Column, left: float | None, right: float | None, scale: str
) -> tuple[Floats, Ints]:
    signal, marks = column.signals()
    held, censored, consistent = apply_limits(signal, marks, left, right)
    column.require(
        consistent, "censored on one side only", "Correct the cell or the censoring limit."
    )
    if scale != "linear":
        column.require(
            ~(signal <= 0) | (censored != 0),
            "above 0 on a log or Box-Cox scale",
            "If it is at the noise floor, give a left censoring limit above 0. "
            "Otherwise, as for signals in dB, set the signal scale to linear.",
        )
    return held, censored
