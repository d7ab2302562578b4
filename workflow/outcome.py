"""What one run of a study found, and where it came from."""

import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Any, Protocol

from ndtstats import __version__, stored
from ndtstats.results import Result

if TYPE_CHECKING:
    from ndtstats.pod import PodCurve

__all__ = ["StudyResult"]

# The libraries that can change a number.
_LIBRARIES = ("numpy", "scipy", "openturns", "statsmodels", "scikit-learn")
# These prepare the answers of the others, and so are told after them.
_SUPPORTING = ("simulation", "surrogate", "calibration")


def versions() -> dict[str, str]:
    found = {"ndtstats": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):  # a system package may come without its metadata
            found[library] = version(library)
    return found


def reporting() -> Any:
    """The one way from a study to the folder that words and draws its results."""
    from ndtstats import report

    return report


class Outcome(Protocol):
    """What one section found: the library's results, and the settings that asked for them."""

    @property
    def warnings(self) -> Sequence[str]: ...

    def stored(self) -> Mapping[str, Any]:
        """The section's key in result.json."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StudyResult(Result):
    """What a study found. `result["pod"]` is that key of result.json.

    Attributes:
        name: The study file with its folder, or else the table.
        outcomes: For each section that ran, the library's own results.
        provenance: Versions, the seed, the settings and the hashes of the input files.
        curve: The study's POD curve, if it has one.
        warnings: Those of all sections.

    Example:
        >>> from ndtstats.workflow import run_study
        >>> result = run_study({"sampling": {"tubes": 10_000, "inspected": 300, "found": 0}})
        >>> result["sampling"]["left"]["q90"]
        75
    """

    name: str
    outcomes: Mapping[str, Any]
    provenance: Mapping[str, Any]
    curve: "PodCurve | None"

    @cached_property
    def findings(self) -> tuple[Any, ...]:
        """The `ndtstats.report.Findings` of each section, in the order of running."""
        return reporting().findings_of(self)

    @property
    def answers(self) -> list[Any]:
        return sorted(self.findings, key=lambda found: found.key in _SUPPORTING)

    @property
    def general_warnings(self) -> list[str]:
        """Those that belong to no one analysis."""
        specific = {text for outcome in self.outcomes.values() for text in outcome.warnings}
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
            **{key: outcome.stored() for key, outcome in self.outcomes.items()},
        }

    def to_json(self) -> str:
        """The text of result.json."""
        return stored.to_json(self._document())

    def __getitem__(self, key: str) -> Any:
        return stored.plain(self._document()[key])
