"""Runs made elsewhere: the design goes out as CSV, and the results come back by run id."""

import hashlib
import json
import re
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.files import write_atomic
from ndtstats.report import findings
from ndtstats.report.csv_tables import write_csv
from ndtstats.tables import Table
from ndtstats.tables.table import listing
from ndtstats.uncertainty import Runs, Simulation
from ndtstats.uncertainty.models.base import Model
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.base import TableSource
from ndtstats.workflow.schema.simulation import ModelSettings

_RUN_ID = re.compile(r"run-[0-9a-f]{8}-\d+")
_SIGNAL_WORDS = ("signal", "amplitude", "response", "result", "output")


class ImportedModel(Model):
    """Stands for a solver that ndtstats cannot call."""

    runnable = False

    def __init__(self, results: str) -> None:
        super().__init__()
        self.label = f"Runs made elsewhere ({results})"

    def check(self, names: Sequence[str]) -> None:
        """Any name can head a column of the design."""

    def signal(self, size: Any, inputs: Mapping[str, Any]) -> Any:
        raise InputError(f"{self.label} cannot be repeated here. Give `python` or `command`.")

    def identity(self) -> str:
        return self.label


class Exchange:
    """A run id holds a hash of the whole design, so results of another design never match."""

    def __init__(
        self, settings: ModelSettings, simulation: Simulation, size: Floats, values: Floats
    ) -> None:
        self._settings, self._size, self._values = settings, size, values
        self._names, self._constants = simulation.call.names, simulation.call.constants
        # Rounded, since the last digits of a draw can differ from one machine to the next.
        mantissa, exponent = np.frexp(np.column_stack([size, values]))
        digest = hashlib.sha256(mantissa.astype("<f4").tobytes() + exponent.astype("<i4").tobytes())
        digest.update(json.dumps([self._names, self._constants], sort_keys=True).encode())
        self._prefix = f"run-{digest.hexdigest()[:8]}-"
        self.ids = [f"{self._prefix}{n:0{len(str(len(size)))}}" for n in range(1, len(size) + 1)]
        self.design_name = settings.design or "design.csv"

    def export(self, context: Context) -> str:
        """Write the design, unless it is there already. Returns the next step, in words."""
        path = context.folder / self.design_name
        if not path.exists():
            columns: dict[str, Any] = {"run_id": self.ids, "size": self._size}
            columns |= dict(zip(self._names, self._values.T, strict=True))
            columns |= {name: [value] * len(self.ids) for name, value in self._constants.items()}
            with tempfile.TemporaryDirectory() as folder:
                draft = Path(folder, "design.csv")
                write_csv(findings.Table("design", "", columns), draft)
                write_atomic(path, draft.read_bytes())
        elif self._prefix.encode() not in path.read_bytes():
            raise InputError(
                f"{path} is not the design of the study as it now stands, and is not overwritten. "
                "Move it away, or name another file in `design`."
            )
        return (
            f"The design of {len(self.ids):,} runs is in {path}. Run them, save the columns "
            f"run_id and signal as {context.folder / str(self._settings.results)}, with an empty "
            "signal for a run that failed, and run the study again."
        )

    def read(self, context: Context) -> tuple[Runs, tuple[str, ...]]:
        """The runs in the design's order, before the rule for failures, and notes on the file."""
        settings = self._settings
        reading = settings.model_dump(include={"sheet", "encoding", "decimal"})
        table = context.read_table(TableSource(table=settings.results, **reading))
        ids = table.find("run_id", ("run_id", "run", "id"))
        signals = (
            table.find("column", _SIGNAL_WORDS)
            if settings.column is None
            else table.column(settings.column)
        )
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
            names=self._names,
            signal=signal,
            failures=failures,
        )
        return runs, (*notes, *self._size_doubts(table, order))

    def _match(self, labels: list[str], source: str) -> list[int]:
        """The row of the results for each run of the design."""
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

    def _size_doubts(self, table: Table, order: list[int]) -> list[str]:
        """A column of sizes is not needed, but can show that rows were mixed up."""
        columns = [column for column in table.columns if column.name.lower() == "size"]
        if not columns:
            return []
        differs = np.flatnonzero(np.abs(columns[0].numbers()[order] - self._size) > self._size / 20)
        if not len(differs):
            return []
        return [
            f"{table.source} has sizes that differ from the design's, which are the ones used: "
            f"{listing([self.ids[row] for row in differs])}. Check that its rows were not mixed up."
        ]
