"""A table of runs made elsewhere, on a grid or in a box that need not follow the laws."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.results import Caveat
from ndtstats.uncertainty.describe.laws import naming
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.runs import Runs, apply_failure_rule
from ndtstats.units import agreed_unit

if TYPE_CHECKING:
    from ndtstats.tables import Column, Table
    from ndtstats.tables.reader import TableLike

RUN_ID_WORDS = ("run_id", "run", "id")
_SIGNAL_WORDS = ("signal", "amplitude", "response", "result", "output")
_OUTSIDE_THE_LAW = 6.0  # as a normal score


@checked
def read_runs(
    table: "TableLike",
    parameters: Parameters,
    *,
    column: str | int | None = None,
    constants: Mapping[str, Any] | None = None,
    on_failure: str = "stop",
) -> Runs:
    """Read runs that another program made, so that `fit_surrogate` can give a POD from them.

    Args:
        table: One run a row, with columns named `size` and after each uncertain parameter.
        parameters: Their laws. Of a fixed parameter's column, only rows at its value are used.
        column: The header or position of the signal, if it is not obvious.
        constants: Further fixed values, which choose rows in the same way.
        on_failure: What a row with no signal counts as: "stop", "miss" or "exclude".

    Returns:
        The runs, marked as not `fair`: they were not drawn from the laws.

    Example:
        >>> from ndtstats.uncertainty import Parameters, expert_law, read_runs
        >>> table = {"size": [1, 2, 3], "tilt": [0, 5, 0], "amplitude": [0.5, 0.8, 1.5]}
        >>> read_runs(table, Parameters({"tilt": expert_law(min=0, max=5)})).signal.tolist()
        [0.5, 0.8, 1.5]
    """
    from ndtstats.tables import read_table

    read = read_table(table)
    fixed = {**(constants or {}), **parameters.fixed}
    inputs = input_columns(read, parameters, fixed)
    for name in ("size", *parameters.names):
        if name not in inputs:
            _refuse_absent(read, name)
    signals = signal_column(read, column, inputs)
    size = inputs["size"].numbers()
    inputs["size"].require(~(size < 0), "0 or more")
    cells = {
        name: cells_of(inputs[name], name in parameters.categories) for name in parameters.names
    }
    whole = np.all([~is_empty(each) for each in (size, *cells.values())], axis=0)
    warnings = _reading_notes(read, inputs | {"signal": signals}, whole)
    values = np.column_stack([_coded(parameters, name, size, cells[name], whole) for name in cells])
    suits = {name: ~np.isnan(each) for name, each in zip(cells, values.T, strict=True)}
    suits |= {name: _holds(inputs[name], fixed[name]) for name in fixed if name in inputs}
    kept = whole
    for name, suited in suits.items():
        warnings += _set_aside(read, inputs[name], kept, suited, fixed.get(name))
        kept = kept & suited
    rows = np.flatnonzero(kept)
    _require_each_category(parameters, values[rows], read.source)
    return runs_of(
        read.source,
        signals,
        rows,
        size[rows],
        values[rows],
        parameters,
        warnings,
        on_failure,
        fair=False,
    )


def input_columns(
    table: "Table", parameters: Parameters, fixed: Mapping[str, Any]
) -> dict[str, "Column"]:
    """Those that the table has. Their units must be the laws'."""
    found = {}
    for name in ("size", *parameters.names, *fixed):
        try:
            table.columns_named(name)
        except InputError:
            continue
        found[name] = table.column(name)
        if law := parameters.described.get(name):
            agreed_unit(
                {
                    f"the law of {name}": law.unit,
                    f"{table.source}, {found[name]!r},": found[name].unit,
                }
            )
    return found


def signal_column(
    table: "Table", key: str | int | None, inputs: Mapping[str, "Column"]
) -> "Column":
    taken = {each.position for each in inputs.values()}
    if key is not None:
        if (column := table.column(key)).position in taken:
            raise InputError(
                f"{table.source}: {column!r} is an input. Name the signal in `column`."
            )
        return column
    others = [each for each in table.columns if each.position not in taken]
    found = [each for each in table.matching(_SIGNAL_WORDS) if each in others] or others
    if len(found) != 1 or found[0] in table.matching(RUN_ID_WORDS):
        raise table.undecided("column", found)
    return found[0]


def cells_of(column: "Column", as_text: bool) -> Any:
    """Numbers, or labels in lower case."""
    return np.array([*map(str.casefold, column.labels())], object) if as_text else column.numbers()


def is_empty(cells: Any) -> Bools:
    return np.asarray(cells == "" if cells.dtype == object else np.isnan(cells))


def runs_of(
    source: str,
    signals: "Column",
    rows: Ints,
    size: Floats,
    values: Floats,
    parameters: Parameters,
    warnings: list[str],
    on_failure: str,
    *,
    fair: bool,
) -> Runs:
    """Runs whose signals stand in `rows` of a column. An empty cell is a failed run."""
    signal = signals.numbers(infinite=True)[rows]
    failures = {
        run: f"{source}, row {signals.rows[rows[run]]}, has no signal."
        for run in np.flatnonzero(~np.isfinite(signal)).tolist()
    }
    runs = Runs(
        size=size,
        values=values,
        names=parameters.names,
        signal=signal,
        failures=failures,
        fair=fair,
        parameters=parameters,
        warnings=(*warnings, *parameters.warnings),
    )
    return apply_failure_rule(runs, on_failure)


def _refuse_absent(table: "Table", name: str) -> None:
    try:
        table.column(name)
    except InputError as error:
        what = "the flaw size" if name == "size" else "each uncertain parameter"
        raise InputError(
            f"{error} A table of runs needs a column for {what}, under that name."
        ) from None


def _coded(parameters: Parameters, name: str, size: Floats, cells: Any, whole: Bools) -> Floats:
    """A column of `Runs.values`; NaN where the law can never give the cell."""
    law = parameters.described[name]
    if law.labels:
        codes = {label.casefold(): code for code, label in enumerate(law.labels)}
        return np.array([codes.get(cell, np.nan) for cell in cells], float)
    if law.by_size is None:
        return np.asarray(cells)
    scores = np.full(len(size), np.nan)
    with naming(name):
        scores[whole] = law.by_size.scores(size[whole], cells[whole])
    return np.where(np.abs(scores) < _OUTSIDE_THE_LAW, scores, np.nan)


def _holds(column: "Column", value: Any) -> Bools:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return np.isclose(column.numbers(), value, rtol=1e-5, atol=0)
    return np.asarray(cells_of(column, True) == str(value).casefold())


def _set_aside(
    table: "Table", column: "Column", kept: Bools, suited: Bools, fixed: Any
) -> list[str]:
    from ndtstats.tables.table import row_listing

    if not (lost := kept & ~suited).any():
        return []
    wanted = "a value that its law can give" if fixed is None else f"the stated value, {fixed}"
    if not (kept & suited).any():
        raise InputError(
            f"{table.source}: no row of {column!r} has {wanted}. State a value that the table "
            "holds, or a law that covers its values."
        )
    text = (
        f"{table.source}: {lost.sum():,} rows were left out, as {column!r} does not have {wanted}: "
        f"{row_listing(table.rows[lost])}."
    )
    return [Caveat(text, "caution" if fixed is None else "note")]


def _require_each_category(parameters: Parameters, values: Floats, source: str) -> None:
    for name, labels in parameters.categories.items():
        seen = set(values[:, parameters.names.index(name)].tolist())
        if absent := [label for code, label in enumerate(labels) if code not in seen]:
            raise InputError(
                f"{source} has no run with {name} {absent[0]!r}, so nothing is known of it. "
                "Add such runs, or take it out of the list."
            )


def _reading_notes(table: "Table", used: Mapping[str, "Column"], whole: Bools) -> list[str]:
    """An input that varies with no law is averaged over the table's values, not the real ones."""
    from ndtstats.tables.table import listing
    from ndtstats.tables.unused import tells_status

    names = table.matching((*RUN_ID_WORDS, "index", "case", "no"))
    taken = {each.position for each in (*used.values(), *names)}
    spare = [c for c in table.columns if c.position not in taken and not tells_status(c)]
    advice = {"status": "Empty the signal of each run that failed."}
    notes = table.reading(used, kept=whole, explained=[*names, *spare], advice=advice).warnings
    varying = [each for each in spare if each.header and len(set(each.texts())) > 1]
    text = (
        f"{table.source}: {listing(varying)} changed from run to run, and went unused. If that is "
        "an input of the solver, the POD is not that of your laws: add it to the parameters."
    )
    return [*notes, *([text] if varying else [])]
