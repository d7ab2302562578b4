"""From a table of inspections, in a wide, long or side-by-side layout, to flat arrays."""

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.cli.sections.pod.inspection_columns import choose_columns, side_by_side
from ndtstats.cli.sections.pod.inspection_doubts import (
    gap_warnings,
    pile_up_warnings,
    undeclared_repeat_warnings,
)
from ndtstats.cli.sections.pod.inspection_labels import flaw_labels, inspector_labels
from ndtstats.cli.sections.pod.inspections import Inspections, signal_scale_for
from ndtstats.errors import InputError
from ndtstats.pod.observations import apply_limits
from ndtstats.report.findings import Facts
from ndtstats.tables import Column, Table
from ndtstats.tables.table import row_listing
from ndtstats.units import agreed_unit
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import PodSettings


def read_inspections(settings: PodSettings, context: Context) -> Inspections:
    """Read the table, and make its size unit the study's."""
    table = context.read_table(settings)
    choice = choose_columns(table, settings)
    roles = choice.by_role()
    sizes, responses = [each.size for each in choice.repeats], choice.responses
    context.adopt_unit(f"{table.source}, {sizes[0]},", _shared_unit(table, sizes))
    signal_unit = _shared_unit(table, responses) if choice.kind == "signal" else None

    # Each of these has a row for each row of the table, and a column for each repeat.
    size = side_by_side(sizes, lambda column: _sizes(column, settings))
    trials = side_by_side([each.trials for each in choice.repeats], _trials)
    if choice.kind == "signal":
        read = [_signals(column, settings, signal_unit) for column in responses]
        response, censored = (np.column_stack(part) for part in zip(*read, strict=True))
    else:
        response = _hits(table, responses, trials)
        censored = np.zeros(response.shape, np.int64)
    kept = ~np.isnan(size + response + (trials if trials.size else 0))
    reading = table.reading(roles, kept=kept.any(axis=1))
    flaw, flaw_warnings = flaw_labels(table, choice, size, kept)
    gaps = ~kept & kept.any(axis=1, keepdims=True)
    warnings = [
        *reading.warnings,
        *gap_warnings(table, choice, gaps, np.isnan(response) & ~np.isnan(size)),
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
        inspector=inspector_labels(choice, kept),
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


def _signals(column: Column, settings: PodSettings, unit: str | None) -> tuple[Floats, Ints]:
    signal, marks = column.signals()
    held, censored, consistent = apply_limits(
        signal, marks, settings.left_censor, settings.right_censor
    )
    column.require(
        consistent, "censored on one side only", "Correct the cell or the censoring limit."
    )
    if signal_scale_for(settings.signal_scale, unit) != "linear":
        column.require(
            ~(signal <= 0) | (censored != 0),
            "above 0 on a log or Box-Cox scale",
            "If it is at the noise floor, give a left censoring limit above 0. "
            "Otherwise, as for signals in dB, set the signal scale to linear.",
        )
    return held, censored
