"""What one run of a study found, and where it came from."""

import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Any

from ndtstats import __version__, stored
from ndtstats.cli.findings import Findings
from ndtstats.results import Result

if TYPE_CHECKING:
    from ndtstats.pod import PodCurve

# The libraries that can change a number.
_LIBRARIES = ("numpy", "scipy", "openturns", "statsmodels")
# These prepare the answers of the others, and so are told after them.
_SUPPORTING = ("simulation", "surrogate", "calibration")


def versions() -> dict[str, str]:
    found = {"ndtstats": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):  # a system package may come without its metadata
            found[library] = version(library)
    return found


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StudyResult(Result):
    """`result["pod"]` is that key of result.json; `curve` is the study's POD curve, if any."""

    name: str
    findings: tuple[Findings, ...]
    provenance: Mapping[str, Any]
    curve: "PodCurve | None"

    @property
    def answers(self) -> list[Findings]:
        return sorted(self.findings, key=lambda found: found.key in _SUPPORTING)

    @property
    def general_warnings(self) -> list[str]:
        """Those that belong to no one analysis."""
        specific = {text for found in self.findings for text in found.warnings}
        return [text for text in self.warnings if text not in specific]

    def title(self) -> str:
        return f"Study {self.name}"

    def facts(self) -> list[tuple[str, str]]:
        return [(found.title, found.answer) for found in self.answers]

    def _document(self) -> dict[str, Any]:
        return {
            "format": stored.FORMAT,
            "provenance": self.provenance,
            "warnings": self.warnings,
            **{found.key: found.result for found in self.findings},
        }

    def to_dict(self) -> dict[str, Any]:
        return stored.plain(self._document())

    def to_json(self) -> str:
        return stored.to_json(self._document())

    def __getitem__(self, key: str) -> Any:
        return stored.plain(self._document()[key])
