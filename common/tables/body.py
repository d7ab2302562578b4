"""Under the header, tells rows of data from notes, and refuses rows that could be misread."""

import re

import numpy as np

from ndtstats.arguments import Bools
from ndtstats.errors import InputError
from ndtstats.tables.grid import Grid
from ndtstats.tables.layout import Layout
from ndtstats.tables.numerals import is_missing, looks_numeric

_LAST_ROWS = 12
_ERROR = re.compile(r"#[A-Z/0]+[!?]|###+")  # as a spreadsheet shows one
_TOTAL = r"(grand |sub-? ?)?(totals?|totale|totaal|sums?|summe|somme|suma|gesamt|итого|合計|合计)"
_STATISTIC = r"mean|average|avg|median|std\.? ?dev|stdev|sd|min|max|minimum|maximum|count|overall"
# A statistic's name with a number after it is a label, such as the side-drilled hole SD-4.
_SUMMARY = re.compile(rf"{_TOTAL}(\W.*)?|({_STATISTIC}|mittelwert|moyenne)(\W\D*)?", re.IGNORECASE)


def find_notes(body: Grid, layout: Layout) -> Bools:
    """Comments, repeats of the header, and lone lines of text under the table."""
    first = next(column for column in body.columns if (column != "").any())
    notes = np.strings.startswith(first, "#")
    for index in np.flatnonzero(notes).tolist():
        cells = body.row(index)
        notes[index] = not is_missing(first[index]) and not any(map(looks_numeric, cells))
        notes[index] &= not _ERROR.fullmatch(first[index])
    named = [(body.columns[i], text) for i, text in enumerate(layout.headers) if text]
    if named:
        notes |= np.logical_and.reduce([column == text for column, text in named])
    if sum((column[: len(first) // 2 + 1] != "").any() for column in body.columns) > 1:
        for index in range(len(first) - 1, 0, -1):
            cells = [cell for cell in body.row(index) if cell]
            if len(cells) > 1 or looks_numeric(cells[0]) or _ERROR.fullmatch(cells[0]):
                break
            notes[index] = True
    return notes


def refuse_summaries(body: Grid, source: str) -> None:
    """A total read as one more flaw or period would pass unseen."""
    count = len(body.rows)
    for column in body.columns:
        last = range(max(count - _LAST_ROWS, 1), count)
        suspects = [index for index in last if _SUMMARY.fullmatch(column[index])]
        for word in ("otal", "OTAL"):
            suspects += np.flatnonzero(np.strings.find(column, word) >= 0)[:_LAST_ROWS].tolist()
        for index in sorted(suspects):
            cells, label = body.row(index), column[index]
            leads = next(cell for cell in cells if cell) == label
            # A word that fills the column is a category, such as the grade "average".
            rare = np.count_nonzero(column == label) == 1 or "total" in label.lower()
            if leads and rare and _SUMMARY.fullmatch(label) and any(map(looks_numeric, cells)):
                raise InputError(
                    f"{source}, row {body.rows[index]}: {label!r} looks like a summary of other "
                    "rows, not data. Delete the row, or rename it if it is data."
                )


def refuse_commented_data(body: Grid, source: str) -> None:
    marked = np.strings.startswith(body.columns[0], "#")
    if not marked.all():
        for index in np.flatnonzero(marked):
            if looks_numeric(body.columns[0][index].lstrip("# ")):
                raise InputError(
                    f"{source}, row {body.rows[index]}, starts with # and holds data. "
                    "Delete the row to leave it out, or the # to keep it."
                )


def refuse_ragged(body: Grid, layout: Layout, header_width: int | None, source: str) -> None:
    """With a cell too many or too few, nobody can tell which column each value belongs to."""
    width = header_width or int(np.bincount(body.widths).argmax())
    longer = np.zeros(len(body.rows), dtype=bool)
    for column in body.columns[width:]:
        longer |= column != ""
    # Writers often drop the empty remarks at the end of a row.
    needed = max((index + 1 for index in layout.numeric if index < width), default=0)
    wrong = np.flatnonzero(longer | (body.widths < needed))
    if len(wrong):
        index = wrong[0]
        model = "the header has" if header_width else "most rows have"
        remedy = (
            "Name every column, and put quotes round any cell that holds the separator, such as "
            "a number with a decimal comma."
            if longer[index]
            else "Write NA where a value is missing."
        )
        raise InputError(
            f"{source}, row {body.rows[index]}, has {body.widths[index]} cells, but {model} "
            f"{width}. {remedy}"
        )
