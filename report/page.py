"""The report: one HTML file that needs nothing else, with the answers first."""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ndtstats import stored
from ndtstats.report.csv_tables import columns_of, row_count
from ndtstats.report.findings import Block, Findings, Table
from ndtstats.results import Check
from ndtstats.text import printable
from ndtstats.units import quantity
from ndtstats.workflow.outcome import StudyResult

PARTS = {"data": "Data", "curves": "Curves", "checks": "Checks", "method": "Method"}
_WHOLE_TABLE_ROWS = 40
_CUT_TABLE_ROWS = 15
_MOST_COLUMNS = 10
_LONGEST_SETTING = 200


@dataclass(frozen=True)
class Saved:
    """The file in which a block was saved, and a figure's SVG."""

    filename: str
    svg: bytes = b""

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


def render_report(result: StudyResult, saved: Mapping[int, Saved]) -> str:
    """`saved` is keyed by the `id` of each table, plot and attachment."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(
        result=result,
        parts=[
            (part, heading, shown)
            for part, heading in PARTS.items()
            if (shown := _with(result, part))
        ],
        settings=list(_flattened(stored.plain(result.provenance["settings"]), "")),
        saved=lambda block: saved[id(block)],
        runs_of=_runs_of,
        excerpt=_excerpt,
        check_tally=_check_tally,
    )
    return printable(page)


def _with(result: StudyResult, part: str) -> list[tuple[Findings, Sequence[Block]]]:
    return [(found, getattr(found, part)) for found in result.findings if getattr(found, part)]


def _runs_of(blocks: Sequence[Block]) -> list[tuple[str, list[Block]]]:
    """Neighbours of one kind, so that checks share a table."""

    def kind(block: Block) -> str:
        return "str" if isinstance(block, str) else type(block).__name__

    return [(name, list(run)) for name, run in groupby(blocks, kind)]


def _check_tally(found: Findings) -> str:
    checks = [block for block in found.checks if isinstance(block, Check)]
    failed = [check.name for check in checks if check.passed is not None and not check.passed]
    undecided = sum(check.passed is None for check in checks)
    tally = [
        (len(checks) - len(failed) - undecided, "passed"),
        (undecided, "undecided"),
        (len(failed), f"failed ({', '.join(failed)})"),
    ]
    return ", ".join(f"{number} {verdict}" for number, verdict in tally if number)


@dataclass(frozen=True)
class _Excerpt:
    headings: list[str]
    is_text: list[bool]
    rows: list[tuple[str, ...]]
    note: str


def _excerpt(table: Table) -> _Excerpt:
    columns, total = columns_of(table), row_count(table)
    count = total if total <= _WHOLE_TABLE_ROWS else _CUT_TABLE_ROWS
    shown = [list(column[:count]) for column in columns[:_MOST_COLUMNS]]
    cuts = [f"{count} of {total:,} rows"] * (count < total)
    cuts += [f"{len(shown)} of {len(columns)} columns"] * (len(shown) < len(columns))
    return _Excerpt(
        headings=list(table.columns)[:_MOST_COLUMNS],
        is_text=[any(isinstance(value, str) for value in column) for column in shown],
        rows=list(zip(*(map(_readable, column) for column in shown), strict=True)),
        note=f"The first {' and '.join(cuts)}. All are in" if cuts else "Also in",
    )


def _readable(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value != value:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or (isinstance(value, float) and abs(value) < 1e9 and value % 1 == 0):
        return f"{value:.0f}" if abs(value) < 10_000 else f"{value:,.0f}"
    return quantity(value) if isinstance(value, float) else str(value)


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
