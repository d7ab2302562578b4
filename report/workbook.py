"""What results.xlsx holds: the summary, the settings and every table."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ndtstats import stored
from ndtstats.report.findings import Facts, Table
from ndtstats.report.opening import LEVELS, outcome_of
from ndtstats.report.xlsx import write_xlsx
from ndtstats.results import Check, level_of, worst_first

if TYPE_CHECKING:
    from ndtstats.workflow import StudyResult

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_048_576, 16_384, 31  # in Excel
_LONGEST_LIST = 12
_FIGURE = re.compile(r"(-?(?:0|[1-9]\d*(?:,\d{3})*)(?:\.\d+)?(?:e[-+]\d+)?)(?: (\S+))?")


def write_workbook(result: "StudyResult", files: Mapping[int, str], path: Path) -> None:
    """`files` holds the CSV file of each table, by its `id`."""
    blocks = (block for found in result.answers for block in found.blocks)
    tables = {id(block): block for block in blocks if isinstance(block, Table)}
    sheets: dict[str, Table] = {}
    for table in tables.values():
        file = files[id(table)]
        name = file.removesuffix(".csv")[:_LONGEST_NAME]
        if name.lower() in ("history", *_OVERVIEW, *map(str.lower, sheets)):
            name = f"{name[: _LONGEST_NAME - 5]}~{len(sheets)}"
        if table.row_count >= _MOST_ROWS or len(table.cells) > _MOST_COLUMNS:
            pointer = f"Its {table.row_count:,} rows are in {file}, beside this workbook."
            table = Table(name, table.title, {"This table is too large for Excel": [pointer]})
        sheets[name] = table
    overview = {
        name.capitalize(): _table(headings, rows(result))
        for name, (headings, rows) in _OVERVIEW.items()
    }
    contents = _table(("Sheet", "Holds"), ((name, each.title) for name, each in sheets.items()))
    overview["List of tables"] = contents
    write_xlsx({name: each for name, each in overview.items() if each.row_count} | sheets, path)


def _table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    listed = list(rows)
    return Table("", "", {name: [row[n] for row in listed] for n, name in enumerate(headings)})


def _summary(result: "StudyResult") -> Iterator[tuple[Any, ...]]:
    yield "Study", "source", result.name, None
    for key, text in result.provenance["settings"].get("report", {}).items():
        yield "Study", key, text, None
    for found in (*result.answers, None):
        title = found.title if found else "Study"
        if found:
            yield title, "Answer", found.answer, None
            if found.verdict:
                yield title, f"Requirement {found.verdict.word}", found.verdict.text, None
            yield from ((title, label, *_figure(value)) for label, value in found.headline)
        for text in worst_first(found.warnings if found else result.general_warnings):
            yield title, LEVELS[level_of(text)], text, None


def _figure(text: str) -> tuple[Any, str | None]:
    """A number and its unit, if the text is no more than that."""
    match = _FIGURE.fullmatch(text)
    return (float(match[1].replace(",", "")), match[2]) if match else (text, None)


def _results(result: "StudyResult") -> Iterator[tuple[str, Any]]:
    for found in result.answers:
        answers = {key: value for key, value in found.result.items() if key != "curve"}
        yield from _leaves(stored.plain(answers), found.key, _LONGEST_LIST)


def _checks(result: "StudyResult") -> Iterator[tuple[Any, ...]]:
    for found in result.answers:
        for check in (block for block in found.blocks if isinstance(block, Check)):
            finding = f"{check.verdict} {check.next_step}".strip()
            yield found.title, check.name, outcome_of(check), check.p_value, finding


def _details(result: "StudyResult") -> Iterator[tuple[Any, ...]]:
    for found in result.answers:
        for facts in (block for block in found.blocks if isinstance(block, Facts)):
            for label, value in facts.rows:
                yield found.title, facts.title, label, *_figure(value)


def _settings(result: "StudyResult") -> Iterator[tuple[str, Any]]:
    record = stored.plain(result.provenance)
    for key, value in (record["settings"] | {k: record[k] for k in ("inputs", "versions")}).items():
        yield from _leaves(value, key, _MOST_ROWS // 16)


def _leaves(value: Any, key: str, longest: int) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _leaves(each, f"{key}.{name}", longest)
    elif isinstance(value, list) and len(value) <= longest:
        for number, each in enumerate(value, 1):
            yield from _leaves(each, f"{key}[{number}]" if len(value) > 1 else key, longest)
    else:
        yield key, f"{len(value):,} values, in result.json" if isinstance(value, list) else value


_OVERVIEW = {
    "summary": (("Analysis", "Item", "Value", "Unit"), _summary),
    "results": (("Key in result.json", "Value, in full precision"), _results),
    "checks": (("Analysis", "Check", "Outcome", "p-value", "Finding"), _checks),
    "details": (("Analysis", "Topic", "Item", "Value", "Unit"), _details),
    "settings": (("Key", "Value"), _settings),
}
