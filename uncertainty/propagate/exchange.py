"""A design whose runs are made elsewhere: it goes out as CSV, and results come back by run id."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.checked import checked
from ndtstats.csv_text import csv_bytes
from ndtstats.errors import InputError
from ndtstats.files import write_atomic
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.design import checked_sizes, draw_values
from ndtstats.uncertainty.propagate.runs import Runs, apply_failure_rule

_RUN_ID = re.compile(r"run-[0-9a-f]{8}-\d+")
_SIGNAL_WORDS = ("signal", "amplitude", "response", "result", "output")


@checked
class Design:
    """Runs for a solver that ndtstats cannot call: `save` them, make them, and `read` them back.

    Each of its `ids` holds a hash of the whole design, so results of another design never match.

    Args:
        parameters: Their laws give the values of each run.
        size: The flaw size of each run.
        design: "monte-carlo", "latin-hypercube" or "sobol".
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
        constants: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> None:
        self._parameters, self._size = parameters, checked_sizes(size)
        self._constants = {**(constants or {}), **parameters.fixed}
        self._values = draw_values(parameters, self._size, design, seed)
        # Rounded, since the last digits of a draw can differ from one machine to the next.
        mantissa, exponent = np.frexp(np.column_stack([self._size, self._values]))
        digest = hashlib.sha256(mantissa.astype("<f4").tobytes() + exponent.astype("<i4").tobytes())
        digest.update(json.dumps([parameters.names, self._constants], sort_keys=True).encode())
        self._prefix, count = f"run-{digest.hexdigest()[:8]}-", len(self._size)
        self.ids = [f"{self._prefix}{n:0{len(str(count))}}" for n in range(1, count + 1)]

    @checked
    def save(self, path: str | Path) -> None:
        """Write the design as CSV. A file that is there already is never overwritten."""
        if not (path := Path(path)).exists():
            columns: dict[str, Any] = {"run_id": self.ids, "size": self._size}
            columns |= dict(zip(self._parameters.names, self._values.T, strict=True))
            columns |= {name: [value] * len(self.ids) for name, value in self._constants.items()}
            write_atomic(path, csv_bytes(columns))
        elif self._prefix.encode() not in path.read_bytes():
            raise InputError(
                f"{path} is not the design of the study as it now stands, and is not overwritten. "
                "Move it away, or name another file in `design`."
            )

    @checked
    def read(
        self, table: Any, *, column: str | int | None = None, on_failure: str = "stop"
    ) -> Runs:
        """The runs, from a table of `run_id` and the signal in `column`. An empty cell failed."""
        from ndtstats.tables import read_table

        table = read_table(table)
        ids = table.find("run_id", ("run_id", "run", "id"))
        signals = table.find("column", _SIGNAL_WORDS) if column is None else table.column(column)
        labels = ids.labels()
        ids.require(labels != "", "a run id", "Copy it from the design, or delete the row.")
        order = self._match([label.lower() for label in labels.tolist()], table.source)
        signal = signals.numbers(infinite=True)[order]
        failures = {
            row: f"{table.source}, row {table.rows[order[row]]}, has no signal for {self.ids[row]}."
            for row in np.flatnonzero(~np.isfinite(signal)).tolist()
        }
        notes = table.reading({"run id": ids, "signal": signals}).warnings
        runs = Runs(
            size=self._size,
            values=self._values,
            names=self._parameters.names,
            signal=signal,
            failures=failures,
            warnings=(*notes, *self._parameters.warnings),
        )
        return apply_failure_rule(runs, on_failure)

    def _match(self, labels: list[str], source: str) -> list[int]:
        """The row of the results for each run of the design."""
        from ndtstats.tables.table import listing

        counts, expected = Counter(labels), set(self.ids)
        others = [label for label in counts if label not in expected]
        stale = {i for i in others if _RUN_ID.fullmatch(i) and not i.startswith(self._prefix)}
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
