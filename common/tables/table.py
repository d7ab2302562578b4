"""A table that has been read: choosing its columns, and telling what was done."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ndtstats.arguments import Bools, Ints
from ndtstats.checked import checked
from ndtstats.errors import InputError, spelling_hint
from ndtstats.results import Caveat, Level
from ndtstats.tables.column import Column
from ndtstats.tables.decoding import depends_on_code_page, looks_garbled
from ndtstats.tables.headers import tidy, words_of
from ndtstats.tables.unused import OVERLOOKED, overlooked_among

_MOST_LISTED = 12
_SET_ENCODING = "Name the code page with --encoding or the key `encoding`, or save as UTF-8."


@checked
@dataclass(frozen=True)
class Reading:
    """How an analysis used a table.

    Attributes:
        facts: Labelled values for a report.
        warnings: What the user must be told.
        rows_left_out: Rows that could not be used.
        named: Unused columns that a warning names.

    Example:
        >>> from ndtstats.tables import read_table
        >>> table = read_table({"time": [3, 5], "event": [1, 0]})
        >>> table.reading({"time": table.column("time")}).named
        ('event' (column 2),)
    """

    facts: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...]
    rows_left_out: int
    named: tuple[Column, ...] = ()


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Table:
    """A table as `read_table` gives it.

    Attributes:
        source: Its name in messages.
        columns: From left to right.
        rows: The numbers that a spreadsheet shows for the rows of data.

    Example:
        >>> from ndtstats.tables import read_table
        >>> read_table({"size": [1.5, 2.0]}).rows.tolist()
        [2, 3]
    """

    source: str
    columns: tuple[Column, ...]
    rows: Ints
    _form: tuple[tuple[str, str], ...]
    _note_rows: Ints
    _blank_rows: Ints
    _code_page_assumed: bool
    _may_be_one_column: bool

    def __repr__(self) -> str:
        return f"{self.source}: {len(self):,} rows of {listing(self.columns)}"

    def __len__(self) -> int:
        return len(self.rows)

    @checked
    def column(self, key: str | int) -> Column:
        """By header, in any letter case and with or without its unit, or by position from 1."""
        found = self.columns_named(key)
        if len(found) > 1:
            raise InputError(
                f"{self.source} has several columns {key!r}: {listing(found)}. "
                "Choose one by its position."
            )
        return found[0]

    @checked
    def columns_named(self, key: str | int) -> list[Column]:
        """Like `column`, but a header may repeat. Digits are a header if there is one like them,
        and otherwise a position; "#3" is always a position."""
        text = tidy(str(key))
        digits = text.removeprefix("#")
        placed = [
            each for each in self.columns if digits.isdecimal() and each.position == int(digits)
        ]
        named = self._with_header(text) if isinstance(key, str) and text else []
        if named and placed and named != placed:
            caution = (
                f"{text!r} was taken as the header of column {named[0].position}. "
                f"For the column at that position, write #{digits}."
            )
            return [replace(each, _caution=caution) for each in named]
        if found := named or placed:
            return found
        headers = [each.header for each in self.columns if each.header]
        hint = spelling_hint(text, headers) if headers and not digits.isdecimal() else ""
        if not hint.startswith("Did"):
            hint = f"It has {listing(self.columns)}."
        if self._code_page_assumed and depends_on_code_page("".join(headers)):
            hint += f" The file is not UTF-8. {_SET_ENCODING}"
        raise InputError(f"{self.source} has no column {key!r}. {hint}")

    @checked
    def key_of(self, column: Column) -> str | int:
        """How a study names `column`: by its header, or by position if that is not clear."""
        namesakes = [each.position for each in self._with_header(column.header)]
        clear = namesakes == [column.position] and not column.header.lstrip("#").isdecimal()
        return column.header if column.header and clear else column.position

    @checked
    def without(self, rows: Collection[int]) -> "Table":
        """The table less these `rows`, numbered as in a spreadsheet."""
        if stray := sorted(set(rows) - set(self.rows.tolist())):
            raise InputError(
                f"{self.source} has no row {stray[0]} of data. Its data are in rows {self.rows[0]} "
                f"to {self.rows[-1]}, as a spreadsheet numbers them."
            )
        kept = ~np.isin(self.rows, list(rows))
        if not kept.any():
            raise InputError(f"{self.source} has no row left. Exclude fewer.")
        return self.subset(kept)

    @checked
    def subset(self, kept: Bools) -> "Table":
        """The rows where `kept` is true."""
        columns = tuple(
            replace(each, rows=self.rows[kept], _cells=each._cells[kept]) for each in self.columns
        )
        return replace(self, columns=columns, rows=self.rows[kept])

    def _with_header(self, text: str) -> list[Column]:
        words = words_of(text) if not text.lstrip("#").isdecimal() else ()
        tests: list[Callable[[Column], bool]] = [
            lambda each: each.header == text,
            lambda each: each.header.casefold() == text.casefold(),
            lambda each: bool(words) and "".join(words_of(each.header)) == "".join(words),
            lambda each: bool(words and each.header) and words_of(each.name) == words,
        ]
        return next(filter(None, (list(filter(test, self.columns)) for test in tests)), [])

    @checked
    def matching(self, words: Collection[str]) -> list[Column]:
        """The columns whose name is one of `words`, or failing that, has one of them in it."""
        phrases = [" ".join(words_of(word)) for word in words]
        named = [each for each in self.columns if each.header]
        exact = [each for each in named if " ".join(words_of(each.name)) in phrases]
        return exact or [
            each
            for each in named
            if any(f" {phrase} " in f" {' '.join(words_of(each.header))} " for phrase in phrases)
        ]

    @checked
    def find(self, role: str, words: Collection[str]) -> Column:
        """The one obvious column for `role`, which is also the flag or key that would name it."""
        found = self.matching(words) or (list(self.columns) if len(self.columns) == 1 else [])
        if len(found) == 1:
            return found[0]
        raise self.undecided(role, found)

    @checked
    def undecided(self, role: str, candidates: Collection[Column]) -> InputError:
        """The error for a role that no column, or more than one, obviously has."""
        problem = "several columns could" if candidates else "no column obviously would"
        return InputError(
            f"{self.source}: {problem} serve as `{role}`. Choose, by header or position, from "
            f"{listing(candidates or self.columns)}."
        )

    @checked
    def reading(
        self,
        chosen: Mapping[str, Column | Iterable[Column]],
        *,
        kept: Bools | None = None,
        void: Bools | None = None,
        explained: Collection[Column] = (),
        advice: Mapping[str, str] | None = None,
    ) -> Reading:
        """Tell which column served each role, and warn of what was left out.

        Args:
            chosen: The columns of each role.
            kept: The rows that had the values needed.
            void: Among the others, those that count no items, and so lose nothing.
            explained: Unused columns that the caller has dealt with. Any other that looks like
                a status, a count or a further repeat is named in a warning.
            advice: What to do about a "status", a "count" or a "repeat", in a sentence.
        """
        roles = {
            role: [each] if isinstance(each, Column) else list(each)
            for role, each in chosen.items()
        }
        used = [column for columns in roles.values() for column in columns]
        if self._may_be_one_column and all(each.position == 1 for each in used):
            raise InputError(
                f"{self.source} may hold two columns, or one with decimal commas. "
                "State the decimal mark with --decimal or the key `decimal`."
            )
        empty = self.rows[:0] if kept is None else self.rows[~kept]
        if len(empty) == len(self):
            raise InputError(f"{self.source} has no row with values in {listing(used)}.")
        notes = [*filter(None, (column._caution for column in used)), *self._code_page(used)]
        warnings: list[str] = [Caveat(text, "note") for text in notes]
        idle = self.rows[:0] if void is None else self.rows[void]
        skipped = {
            "a value is missing": np.union1d(np.setdiff1d(empty, idle), self._blank_rows),
            "text, not data": self._note_rows,
            "the count is 0": idle,
        }
        used_rows, left_out = len(self) - len(empty), sum(map(len, skipped.values()))
        warnings += [
            Caveat(
                f"{self.source}: {len(rows):,} of {used_rows + left_out:,} rows left out "
                f"({reason}): {row_listing(rows)}. Check that this is meant.",
                "note" if rows is idle else "caution",
            )
            for reason, rows in skipped.items()
            if len(rows)
        ]
        taken = {column.position for column in (*used, *explained)}
        unused = [column for column in self.columns if column.position not in taken]
        overlooked = overlooked_among(unused, used)
        for kind, columns in overlooked.items():
            seeming, remedy = OVERLOOKED[kind]
            text = f"{self.source}: {listing(columns)} went unused, but {seeming}."
            level: Level = "caution" if kind == "repeat" else "unsafe"
            warnings.append(Caveat(f"{text} {(advice or {}).get(kind, remedy)}", level))
        facts = [
            *self._form,
            *(
                (f"Column for {role}", listing(columns))
                for role, columns in roles.items()
                if columns
            ),
            ("Rows", f"{used_rows:,} used, {left_out:,} left out"),
        ]
        named = tuple(column for columns in overlooked.values() for column in columns)
        return Reading(tuple(facts), tuple(dict.fromkeys(warnings)), left_out, named)

    def _code_page(self, used: list[Column]) -> list[str]:
        """Numbers read the same in every code page; names, and the units in them, do not."""
        headers = [each.header for each in used if depends_on_code_page(each.header)]
        if not (self._code_page_assumed and headers):
            return []
        problem = f"{self.source} is not UTF-8, and as Windows-1252 a header reads {headers[0]!r}."
        if any(map(looks_garbled, headers)):
            raise InputError(f"{problem} {_SET_ENCODING}")
        return [f"{problem} If that is wrong: {_SET_ENCODING[0].lower()}{_SET_ENCODING[1:]}"]


def listing(items: Collection[object]) -> str:
    """The first few, and how many more there are."""
    shown = ", ".join(map(str, list(items)[:_MOST_LISTED]))
    return (
        shown if len(items) <= _MOST_LISTED else f"{shown} and {len(items) - _MOST_LISTED:,} more"
    )


def row_listing(rows: Ints | list[int]) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {listing(np.asarray(rows).tolist())}"
