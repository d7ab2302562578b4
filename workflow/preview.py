"""What a form shows before a study runs: a table with its columns' likely roles, and a law."""

from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from ndtstats import stored
from ndtstats.arguments import check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.tables import Column
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.base import TableSource
from ndtstats.workflow.schema.study import Study

__all__ = ["Preview"]

_MOST_ROWS = 2000


@checked
class Preview:
    """Looks at a study's inputs one by one, for a form. All answers are plain JSON values.

    Args:
        folder: Where the files that the study names are.

    Example:
        >>> round(Preview(".").law({"law": "uniform", "min": 2, "max": 4})["mean"], 9)
        3.0
    """

    def __init__(self, folder: str | Path) -> None:
        self._context = Context(folder=Path(folder), seed=0)

    @checked
    def sheets(self, table: str) -> list[str]:
        """The sheets of a workbook. A text file has none."""
        from ndtstats.tables.decoding import read_bytes
        from ndtstats.tables.workbook import sheet_names

        return sheet_names(read_bytes(self._context.folder / table))

    @checked
    def table(self, section: str, keys: Mapping[str, Any], row: int = 0) -> dict[str, Any]:
        """The cells of a section's table, up to `row` at least, and the columns that `keys` name.

        A role that `keys` leave open is guessed, as running the section would.
        """
        options = Study.options()[check_choice("section", section, Study.options())].table
        source = {key: keys[key] for key in TableSource.model_fields if key in keys}
        table = self._context.read_table(TableSource.model_construct(**source))
        guess = getattr(import_module(f"ndtstats.workflow.sections.{section}"), "guess", None)
        guessed = guess(table) if guess else {}
        last = max(int(table.rows.searchsorted(row)) + 5, _MOST_ROWS)
        shown = slice(last - _MOST_ROWS, last)

        def positions(names: Any) -> list[int]:
            found: list[Column] = []
            for name in names if isinstance(names, list | tuple) else [names]:
                with suppress(InputError):
                    found += table.columns_named(name)
            return [column.position for column in found]

        roles = [option.key for option in options if option.picks == "column"]
        return stored.plain(
            {
                "count": len(table),
                "rows": table.rows[shown],
                "columns": [_described(column, shown) for column in table.columns],
                "named": {role: positions(keys[role]) for role in roles if keys.get(role)},
                "guessed": {role: positions(guessed[role]) for role in roles if role in guessed},
            }
        )

    @checked
    def law(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """Points of a law's density, with its mean, quantiles and description."""
        from ndtstats.workflow.sections.laws import law_points

        study = Study.check({"parameters": {"law": keys}}, lambda path: str(path[-1]))
        return law_points("this quantity", study.parameters["law"], self._context)

    def law_forms(self) -> dict[str, list[list[str]]]:
        """For each named law, the sets of keys that can state it."""
        from ndtstats.workflow.sections.laws import law_forms

        return law_forms()


def _described(column: Column, shown: slice) -> dict[str, Any]:
    numbers = None
    for read in (column.outcomes, lambda: column.signals()[0]):
        with suppress(InputError):
            numbers = read()[shown]
    return {
        "position": column.position,
        "header": column.header,
        "name": column.header or column.name,
        "cells": column.texts()[shown],
        "numbers": numbers,
    }
