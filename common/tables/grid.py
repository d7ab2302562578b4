"""A sheet or text file as columns of trimmed text, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from ndtstats.arguments import Ints
from ndtstats.limits import MAX_CELLS, MAX_ROWS, check_limit
from ndtstats.tables.numerals import TEXT, Cells

HEAD_ROWS = 500  # the layout of a table is worked out from this many rows
_CHUNK_ROWS = 250  # few enough to be freed before the garbage collector scans them


@dataclass(frozen=True)
class Grid:
    """Empty rows are gone. `rows` numbers the rest as a spreadsheet does; `widths` counts the
    cells that each was written with."""

    columns: list[Cells]
    rows: Ints
    widths: Ints

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def head(self) -> list[list[str]]:
        columns = [column[:HEAD_ROWS].tolist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def filled(self) -> Ints:
        return sum((column != "" for column in self.columns), np.zeros(len(self.rows), np.int64))

    def take(self, which: slice | Cells) -> "Grid":
        if not isinstance(which, slice) and which.all():
            return self
        return Grid(
            [column[which] for column in self.columns], self.rows[which], self.widths[which]
        )


def check_size(source: str, rows: int, columns: int) -> None:
    check_limit(f"Rows in {source}", rows, MAX_ROWS, "Split the table, or count equal rows.")
    check_limit(f"Cells in {source}", rows * columns, MAX_CELLS, "Keep only the columns you need.")


def build_grid(rows: Iterable[Sequence[str]], source: str) -> Grid:
    """Rows are packed a few hundred at a time, so that few Python strings live at once."""
    pieces: list[list[Cells]] = []
    widths: list[int] = []
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK_ROWS)):
        before = len(widths)
        widths += map(len, chunk)
        width = max(len(pieces), *widths[before:])
        check_size(source, len(widths), width)
        pieces += [[np.zeros(before, TEXT)] for _ in range(width - len(pieces))]
        for piece, cells in zip_longest(pieces, zip_longest(*chunk, fillvalue="")):
            packed = np.zeros(len(chunk), TEXT) if cells is None else np.array(cells, TEXT)
            piece.append(np.strings.strip(packed))
    columns = [np.concatenate(pieces.pop(0)) for _ in range(len(pieces))]
    grid = Grid(columns, np.arange(1, len(widths) + 1), np.array(widths, np.int64))
    return grid.take(grid.filled() > 0)
