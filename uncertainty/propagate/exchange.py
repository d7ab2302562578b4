"""A design whose runs are made elsewhere: it goes out as CSV, and results come back by run id."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, Ints
from ndtstats.checked import checked
from ndtstats.csv_text import csv_bytes
from ndtstats.errors import InputError
from ndtstats.files import write_atomic
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate import imported, rounding
from ndtstats.uncertainty.propagate.design import added_sizes, checked_sizes, draw_values
from ndtstats.uncertainty.propagate.runs import Runs

if TYPE_CHECKING:
    from ndtstats.tables import Column, Table
    from ndtstats.tables.reader import TableLike

_RUN_ID = re.compile(r"run-[0-9a-f]{8}-\d+")


@checked
class Design:
    """Runs for a solver that ndtstats cannot call: `save` them, make them, and `read` them back.

    Each of its `ids` holds a hash of its whole batch, so results of another design never match.

    Args:
        parameters: Their laws give the values of each run.
        size: The flaw size of each run.
        design: "monte-carlo", "latin-hypercube" or "sobol".
        add_runs: The counts of further batches, which change no earlier run.
        constants: Further columns, the same in every run.
        seed: Of the draws.

    Example:
        >>> from ndtstats.uncertainty import Design, Parameters, expert_law
        >>> design = Design(Parameters({"tilt": expert_law(min=-5, max=5)}), [1, 2, 3])
        >>> design.read({"run_id": design.ids[::-1], "signal": [9, 4, 1]}).signal.tolist()
        [1.0, 4.0, 9.0]
    """

    def __init__(
        self,
        parameters: Parameters,
        size: ArrayLike,
        *,
        design: str = "monte-carlo",
        add_runs: Sequence[int] = (),
        constants: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> None:
        self._parameters, first = parameters, checked_sizes(size)
        self._constants = {**(constants or {}), **parameters.fixed}
        sizes = [first, *added_sizes(first, add_runs)]
        values = [draw_values(parameters, each, design, seed, n) for n, each in enumerate(sizes)]
        self._batches = [
            self._named(*batch) for batch in enumerate(zip(sizes, values, strict=True))
        ]
        self.ids = [run for batch in self._batches for run in batch]
        self._size, self._values = np.concatenate(sizes), np.concatenate(values)
        self._columns = {"size": self._size, **parameters.inputs(self._size, self._values)}
        self._columns |= {name: [value] * len(self.ids) for name, value in self._constants.items()}

    def _named(self, batch: int, drawn: tuple[Floats, Floats]) -> list[str]:
        size, values = drawn
        real = self._parameters.inputs(size, values, labels=False).values()
        # Rounded, since the last digits of a draw can differ from one machine to the next.
        mantissa, exponent = np.frexp(np.column_stack([size, *real]))
        digest = hashlib.sha256(mantissa.astype("<f4").tobytes() + exponent.astype("<i4").tobytes())
        described: list[object] = [self._parameters.names, self._constants]
        described += [each for each in (self._parameters.categories, batch) if each]
        digest.update(json.dumps(described, sort_keys=True).encode())
        prefix, count = f"run-{digest.hexdigest()[:8]}-", len(size)
        return [f"{prefix}{n:0{len(str(count))}}" for n in range(1, count + 1)]

    @checked
    def save(self, path: str | Path, results: "TableLike | None" = None) -> dict[Path, int]:
        """Write each batch of which `results` has no run yet, and count the runs in each file.

        The first batch goes to `path`, and later ones to "-2", "-3" beside it. A file that is
        there already is never overwritten.
        """
        done = set() if results is None else set(self._labels(results))
        written, start, path = {}, 0, Path(path)
        for number, ids in enumerate(self._batches, 1):
            rows, start = slice(start, start + len(ids)), start + len(ids)
            file = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
            if done & set(ids) or (number == 1 and done):
                continue
            if not file.exists():
                columns = {name: values[rows] for name, values in self._columns.items()}
                write_atomic(file, csv_bytes({"run_id": ids, **columns}))
            elif ids[0].rpartition("-")[0].encode() not in file.read_bytes():
                raise InputError(
                    f"{file} is not the design of the study as it now stands, and is not "
                    "overwritten. Move it away, or name another file in `design`."
                )
            written[file] = len(ids)
        return written

    @checked
    def read(
        self, table: "TableLike", *, column: str | int | None = None, on_failure: str = "stop"
    ) -> Runs:
        """The runs, from a table of `run_id` and the signal in `column`. An empty cell failed.

        Any inputs that the table also holds are checked against the design.
        """
        from ndtstats.tables import read_table

        read = read_table(table)
        order = np.array(self._match(self._labels(read), read.source))
        ids = read.find("run_id", imported.RUN_ID_WORDS)
        returned = imported.input_columns(read, self._parameters, self._constants)
        signals = imported.signal_column(read, column, {**returned, "run_id": ids})
        notes = read.reading({"run id": ids, "signal": signals}, explained=[*returned.values()])
        warnings = [*self._check_inputs(read, returned, order), *notes.warnings]
        return imported.runs_of(
            read.source,
            signals,
            order,
            self._size,
            self._values,
            self._parameters,
            warnings,
            on_failure,
            fair=True,
        )

    def _labels(self, table: "TableLike") -> list[str]:
        from ndtstats.tables import read_table

        ids = read_table(table).find("run_id", imported.RUN_ID_WORDS)
        labels = ids.labels()
        ids.require(labels != "", "a run id", "Copy it from the design, or delete the row.")
        return [label.lower() for label in labels.tolist()]

    def _check_inputs(
        self, table: "Table", returned: Mapping[str, "Column"], order: Ints
    ) -> list[str]:
        """Rounding passes, with a warning if it is coarse. Any other difference is an error."""
        warnings: list[str] = []
        faults = []
        for name, column in returned.items():
            if np.ndim(self._columns[name][0]):  # a list, which a cell cannot be compared with
                continue
            meant = np.asarray(self._columns[name])
            as_text = meant.dtype.kind not in "iuf"
            used = imported.cells_of(column, as_text)[order]
            given = ~imported.is_empty(used)
            if as_text:
                shift = given * (used != [str(each).casefold() for each in meant]) * 1.0
            else:
                meant, used = meant * 1.0, np.where(given, used, meant)
                shift = rounding.shifts(self._parameters, name, self._size, meant, used)
            differs = np.flatnonzero(shift > rounding.HARMLESS)
            worst = shift.argmax()
            if shift[worst] > rounding.RUINOUS or (
                len(differs) and not rounding.is_rounding(meant[differs], used[differs]).all()
            ):
                first = differs[order[differs].argmin()]
                faults.append((order[first], -len(differs), name, first))
            elif shift[worst] > rounding.COARSE:
                remedy = "If the solver was given these, run it again with all digits."
                warnings.append(
                    rounding.rounding_caveat(table.source, name, meant[worst], used[worst], remedy)
                )
        if faults:
            row, count, name, run = min(faults)
            raise InputError(
                f"{table.source}, row {table.rows[row]}, {returned[name]!r}: {self.ids[run]} has "
                f"{returned[name].texts()[row]}, but the design has {self._columns[name][run]} "
                f"({-count:,} of {len(order):,} runs differ). These are not the design's runs. "
                "Make them again with its values, or give the file as the `table` of [model].",
                cell=(int(table.rows[row]), returned[name].position),
            )
        return warnings

    def _match(self, labels: list[str], source: str) -> list[int]:
        """The row of the results for each run of the design."""
        from ndtstats.tables.table import listing

        counts, expected = Counter(labels), set(self.ids)
        others = [label for label in counts if label not in expected]
        ours = tuple(batch[0].rpartition("-")[0] for batch in self._batches)
        stale = {i for i in others if _RUN_ID.fullmatch(i) and not i.startswith(ours)}
        problems = {
            "Stale, from a design with other laws, sizes or seed. Restore that study, or move the "
            "results and the design away to export anew": [i for i in others if i in stale],
            "Foreign, not ids of this design. Correct them or delete their rows": [
                label for label in others if label not in stale
            ],
            "Duplicated. Keep one row for each": [i for i, count in counts.items() if count > 1],
            "Missing. Add their rows, with an empty signal for a run that failed": [
                run for run in self.ids if run not in counts
            ],
        }
        lines = [f"- {text}: {listing(ids)}." for text, ids in problems.items() if ids]
        if lines:
            raise InputError(
                "\n".join([f"The run ids in {source} do not match the design.", *lines])
            )
        rows = {label: row for row, label in enumerate(labels)}
        return [rows[run] for run in self.ids]
