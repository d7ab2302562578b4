"""What the sections of one study share: its files, and the results that earlier ones hand on."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ndtstats.errors import InputError
from ndtstats.files import sha256_of
from ndtstats.units import agreed_unit
from ndtstats.workflow.outcome import Outcome
from ndtstats.workflow.schema.base import TableSource

if TYPE_CHECKING:
    from ndtstats.flaws import FlawPosterior
    from ndtstats.pod import PodCurve
    from ndtstats.tables import Table
    from ndtstats.uncertainty import Runs, Simulation

# A section's `prepare` reads and checks its input, and returns the work still to do.
Job: TypeAlias = Callable[[], Outcome]


@dataclass(kw_only=True)
class Context:
    folder: Path
    seed: int
    study_file: Path | None = None
    out: Path | None = None
    unit: str | None = None
    signal_unit: str | None = None
    size_range: tuple[float, float] | None = None
    input_hashes: dict[str, str] = field(default_factory=dict)
    # Objects of a study given as a dict, by the name that stands for each in the settings.
    given: dict[str, Any] = field(default_factory=dict)
    # Told what is being done, how much is done and of how much. It may raise to stop the work.
    progress: Callable[[str, int, int], None] = lambda *_: None
    outcomes: dict[str, Any] = field(default_factory=dict)

    simulation: "Simulation | None" = None
    runs: "Runs | None" = None
    curve: "PodCurve | None" = None
    flaws: "FlawPosterior | None" = None

    def input_file(self, name: str) -> Path:
        """Find a file that the study names, and record its hash for the provenance."""
        path = self.folder / name
        self.input_hashes[name] = sha256_of(path)
        return path

    def read_table(self, source: TableSource) -> "Table":
        from ndtstats.tables import read_table

        if source.table is None:
            raise InputError("The key `table` is missing. Name the file that holds the data.")
        table = read_table(
            self.given[name] if (name := source.table) in self.given else self.folder / name,
            sheet=source.sheet,
            encoding=source.encoding,
            decimal=source.decimal,
        )
        if name in self.given:
            cells = repr([(column.header, column.texts()) for column in table.columns])
            self.input_hashes[name] = hashlib.sha256(cells.encode()).hexdigest()
        else:
            self.input_file(name)
        return table

    def read_curve(self, name: str) -> "PodCurve":
        """A saved curve, or the curve in a saved result."""
        from ndtstats.pod import PodCurve

        curve = self.given.get(name)
        if curve is None:
            curve = PodCurve.from_json(self.input_file(name).read_bytes(), name)
        if not isinstance(curve, PodCurve):
            raise InputError(f"{name} must be a file's name or a POD curve; received {curve!r}.")
        self.adopt_unit(name, curve.unit)
        return curve

    def adopt_unit(self, source: str, unit: str | None) -> None:
        """Take a source's size unit as the study's; it is an error if the study has another."""
        self.unit = agreed_unit({"the study": self.unit, source: unit})
