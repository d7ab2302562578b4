"""What a section hands to the terminal, the report and the stored files. All text is plain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from ndtstats.results import Check

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Facts:
    """Labelled values, already formatted."""

    title: str
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Saved as `<name>.csv`, and in the workbook.

    `columns` maps each heading to its values, or is a function that does when they are wanted.
    The report shows only the first rows of a long table, unless it must be listed `whole`.
    """

    name: str
    title: str
    columns: Mapping[str, Any] | Callable[[], Mapping[str, Any]]
    in_report: bool = True
    whole: bool = False

    @cached_property
    def cells(self) -> dict[str, Any]:
        """The columns, each as an array or a list."""
        given = self.columns() if callable(self.columns) else self.columns
        cells = {
            str(key): each if hasattr(each, "flat") else list(each) for key, each in given.items()
        }
        if len(set(map(len, cells.values()))) > 1:
            raise ValueError(f"the columns of the table {self.name} differ in length")
        return cells

    @property
    def row_count(self) -> int:
        return max(map(len, self.cells.values()), default=0)


@dataclass(frozen=True)
class Plot:
    """Saved under `figures/<name>`. `draw` is called only when the figure is wanted."""

    name: str
    caption: str
    draw: Callable[["Axes"], object]
    height: float = 3.6  # inches, at the report's fixed width


@dataclass(frozen=True)
class Attachment:
    """A text file saved beside the report."""

    filename: str
    title: str
    content: str


@dataclass(frozen=True)
class Verdict:
    """Whether the user's requirement is met; None if the data cannot show it. `text` says why."""

    met: bool | None
    text: str

    @property
    def word(self) -> str:
        return {True: "met", False: "not met", None: "cannot be shown"}[self.met]


Block: TypeAlias = str | Facts | Table | Plot | Check | Attachment


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What the summary and the report say of one analysis.

    Attributes:
        key: The analysis's key in result.json.
        title: The chapter's heading.
        answer: A sentence or two in plain words.
        verdict: On the user's requirement, if one was stated.
        headline: The few labelled figures behind the answer.
        listing: More of them for the terminal, where the report has a table instead.
        curves, checks, data, method: The chapter's parts. The first plot is its main figure.
        outcome: What the section found, from which `warnings` and `result` come.

    Example:
        >>> from ndtstats.workflow import run_study
        >>> result = run_study({"sampling": {"tubes": 10_000, "inspected": 300, "found": 0}})
        >>> result.findings[0].result["left"]["q90"]  # as Roussel and Cizelj give
        75
    """

    key: str
    title: str
    answer: str
    verdict: Verdict | None = None
    headline: Sequence[tuple[str, str]] = ()
    listing: Sequence[tuple[str, str]] = ()
    data: Sequence[Block] = ()
    curves: Sequence[Block] = ()
    checks: Sequence[Block] = ()
    method: Sequence[Block] = ()
    outcome: Any = field(default=None, repr=False)

    @property
    def warnings(self) -> Sequence[str]:
        return self.outcome.warnings

    @cached_property
    def result(self) -> Mapping[str, Any]:
        """What result.json holds under `key`."""
        return self.outcome.stored()

    @property
    def blocks(self) -> list[Block]:
        return [*self.curves, *self.checks, *self.data, *self.method]

    @property
    def figure(self) -> Plot | None:
        """The main figure."""
        return next((each for each in (*self.curves, *self.data) if isinstance(each, Plot)), None)
