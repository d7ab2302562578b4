"""The report: one HTML file that needs nothing else. The answers come first, then the chapters."""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ndtstats import stored
from ndtstats.report.excerpt import excerpt
from ndtstats.report.figures import render_svg
from ndtstats.report.findings import Attachment, Block, Facts, Findings, Plot, Table
from ndtstats.report.opening import LEVELS, cards_of, first_sentence, opening_of, outcome_of
from ndtstats.results import level_of, worst_first
from ndtstats.text import printable
from ndtstats.units import describe_p

if TYPE_CHECKING:
    from ndtstats.workflow import StudyResult

_PARTS = {"curves": "", "checks": "Checks", "data": "Data", "method": "Method"}
_DESCRIBED = {
    "procedure": "Procedure",
    "equipment": "Equipment",
    "specimens": "Specimens",
    "design": "Design of the experiment",
}
_LONGEST_SETTING = 200
_LONGEST_FOOTER = 90


class Page:
    """Draws each figure once, for the page and for its file.

    `names` holds the file of each table and attachment, by its `id`, if they were written.
    """

    def __init__(self, names: Mapping[int, str] | None = None) -> None:
        self._names, self._drawn = names or {}, dict[int, str]()

    def svg(self, plot: Plot) -> str:
        if id(plot) not in self._drawn:
            self._drawn[id(plot)] = render_svg(plot)
        return self._drawn[id(plot)]

    def chapter(self, found: Findings) -> str:
        parts: Any = _templates().get_template("parts.html").make_module(self._tools())
        return printable(f'<div class="ndt-report">{parts.chapter(found)}</div>')

    def report(
        self, result: "StudyResult", digest: str = "", beside: Sequence[tuple[str, str]] = ()
    ) -> str:
        """`digest` is that of result.json, and `beside` the files that belong to no chapter."""
        settings = stored.plain(result.provenance["settings"])
        about = {"title": "", "author": ""} | settings.pop("report", {})
        title = about["title"] or result.name
        versions = ", ".join(map(" ".join, result.provenance["versions"].items()))
        blocks = (block for found in result.answers for block in found.blocks)
        files = (each for each in blocks if isinstance(each, Table | Attachment))
        unshown = [(self._names.get(id(each)), each.title) for each in files if _file_only(each)]
        page = _templates().get_template("page.html")
        return printable(
            page.render(
                self._tools(),
                result=result,
                title=title,
                # Each letter is escaped, so that no title can end the stylesheet's string.
                footer="".join(f"\\{ord(each):06x}" for each in title[:_LONGEST_FOOTER]),
                about=about,
                described=[
                    (label, about[key]) for key, label in _DESCRIBED.items() if key in about
                ],
                opening=opening_of(result),
                record=[("Source", result.name), ("Versions", versions)],
                beside=[*beside, *(row for row in unshown if row[0])],
                settings=list(_flattened(settings, "")),
                digest=digest,
            )
        )

    def _tools(self) -> dict[str, Any]:
        return {
            "picture": lambda plot: (
                "data:image/svg+xml;base64," + base64.b64encode(self.svg(plot).encode()).decode()
            ),
            "file_of": lambda table: self._names.get(id(table), "the workbook"),
        }


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    tools = (cards_of, describe_p, excerpt, first_sentence, level_of, outcome_of, worst_first)
    environment.globals |= {tool.__name__: tool for tool in tools}
    environment.globals |= {"levels": LEVELS, "shown": _shown}
    return environment


def _file_only(block: Block) -> bool:
    return isinstance(block, Attachment) or (isinstance(block, Table) and not block.in_report)


def _shown(
    found: Findings, first: Plot | None
) -> Iterator[tuple[str, list[tuple[str, list[Block]]]]]:
    """Each heading with its blocks. Neighbours of one kind are grouped: checks share a table."""
    on_cards = {card.label for card in cards_of(found)}
    further = [row for row in found.headline if row[0] not in on_cards]
    for part, heading in _PARTS.items():
        blocks = [block for block in getattr(found, part) if not _file_only(block)]
        if part == "curves" and further:
            blocks.insert(0, Facts("Further figures", further))
        if blocks := [block for block in blocks if block is not first]:
            runs = groupby(blocks, lambda block: type(block).__name__)
            yield heading, [(kind, list(run)) for kind, run in runs]


def _flattened(settings: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict) and (
            not prefix or any(isinstance(v, dict) for v in value.values())
        ):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value not in ([], {}):
            text = json.dumps(value, ensure_ascii=False)
            yield (
                prefix + key,
                text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]} …",
            )
