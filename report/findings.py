"""What a section hands to the terminal, the report and the stored files. All text is plain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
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
    """Saved whole as `<name>.csv`. `columns` maps each heading to its values."""

    name: str
    title: str
    columns: Mapping[str, Any]
    in_report: bool = True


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
    """What is shown of one analysis, which is `key` in result.json.

    `answer` is a sentence or two in plain words, and `headline` the few figures behind it.
    `listing` follows it in the terminal only, where the report has a table instead.
    `warnings` are caveats on this answer. The four lists of blocks make up its chapter, and the
    first plot in `curves` is its main figure.
    """

    key: str
    title: str
    answer: str
    verdict: Verdict | None = None
    result: Mapping[str, Any] = field(default_factory=dict)
    headline: Sequence[tuple[str, str]] = ()
    listing: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    data: Sequence[Block] = field(default_factory=list)
    curves: Sequence[Block] = field(default_factory=list)
    checks: Sequence[Block] = field(default_factory=list)
    method: Sequence[Block] = field(default_factory=list)

    def stored(self) -> Mapping[str, Any]:
        return self.result
