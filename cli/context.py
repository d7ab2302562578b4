"""What the sections of one study share: its files, and the results that earlier ones hand on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ndtstats.cli.findings import Findings
from ndtstats.cli.schema import TableSource
from ndtstats.errors import InputError
from ndtstats.files import sha256_of
from ndtstats.units import agreed_unit

if TYPE_CHECKING:
    from ndtstats.flaws import FlawPosterior
    from ndtstats.pod import PodCurve
    from ndtstats.tables import Table
    from ndtstats.uncertainty import Runs, Simulation

# A section's `prepare` reads and checks its input, and returns the work still to do.
Job: TypeAlias = Callable[[], Findings]


@dataclass(kw_only=True)
class Context:
    folder: Path
    seed: int
    study_file: Path | None = None
    out: Path | None = None
    unit: str | None = None
    signal_unit: str | None = None
    input_hashes: dict[str, str] = field(default_factory=dict)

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
            self.folder / source.table,
            sheet=source.sheet,
            encoding=source.encoding,
            decimal=source.decimal,
        )
        self.input_file(source.table)
        return table

    def read_curve(self, name: str) -> "PodCurve":
        """A saved curve, or the curve in a saved result."""
        from ndtstats.pod import PodCurve

        curve = PodCurve.from_json(self.input_file(name).read_bytes(), name)
        self.adopt_unit(name, curve.unit)
        return curve

    def adopt_unit(self, source: str, unit: str | None) -> None:
        """Take a source's size unit as the study's; it is an error if the study has another."""
        self.unit = agreed_unit({"the study": self.unit, source: unit})
