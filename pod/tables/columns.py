"""Which columns of an inspection table hold what: those named, or else the obvious ones."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ndtstats.errors import InputError
from ndtstats.pod.tables.guesses import (
    alike,
    is_inspector,
    is_total,
    obvious_responses,
    obvious_sizes,
)
from ndtstats.tables import Column, Table
from ndtstats.tables.headers import words_of
from ndtstats.tables.table import listing

# A column's header or its position from 1, or several of them.
Names: TypeAlias = str | int | Sequence[str | int] | None
ROLES = ("size", "hit", "signal", "trials", "flaw_id", "inspector", "group", "covariate")


@dataclass(frozen=True)
class Repeat:
    """One column of results, with the columns that go with it."""

    response: Column
    size: Column
    trials: Column | None
    flaw_id: Column | None
    inspector: Column | None


@dataclass(frozen=True)
class Choice:
    """With `by_inspector`, the groups are the inspectors, who may be columns of results."""

    kind: Literal["hit-miss", "signal"]
    repeats: list[Repeat]
    group: Column | None
    by_inspector: bool
    covariates: list[Column]

    @property
    def responses(self) -> list[Column]:
        return [each.response for each in self.repeats]

    def by_role(self) -> dict[str, list[Column]]:
        roles: dict[str, list[Column | None]] = {
            "size": [each.size for each in self.repeats],
            "signal" if self.kind == "signal" else "hit": [*self.responses],
            "trials": [each.trials for each in self.repeats],
            "flaw_id": [each.flaw_id for each in self.repeats],
            "inspector": [each.inspector for each in self.repeats],
            "group": [self.group],
            "covariate": [*self.covariates],
        }
        return {
            role: list(dict.fromkeys(column for column in columns if column is not None))
            for role, columns in roles.items()
        }


def choose_columns(table: Table, given: Mapping[str, Names], threshold: float | None) -> Choice:
    def named(keys: Names) -> list[Column]:
        if isinstance(keys, str | int):
            return table.columns_named(keys)
        return [] if keys is None else [column for key in keys for column in named(key)]

    group = given.get("group")
    by_inspector = group == "inspector" and not table.matching(["inspector"])
    sizes, hits, signals, trials, flaw_ids, inspectors, groups, covariates = (
        [] if key == "group" and by_inspector else named(given.get(key)) for key in ROLES
    )
    if hits and signals:
        raise InputError("Give hit columns or signal columns, not both.")
    if len(groups) > 1:
        raise InputError(f"{table.source}: choose one of {listing(groups)} as the group.")
    responses = hits or signals
    # Labels may serve twice, and the size as a flaw id says that equal sizes are the same flaw.
    for columns in (
        flaw_ids,
        [*sizes, *inspectors],
        [*sizes, *groups],
        [*sizes, *groups, *covariates],
    ):
        _refuse_twice(table, [*columns, *responses, *trials])
    others = (*sizes, *responses, *trials, *flaw_ids, *inspectors, *covariates)
    free = [each for each in table.columns if each.position not in {o.position for o in others}]
    is_signal = bool(signals) or (not hits and threshold is not None)
    if trials and is_signal:
        raise InputError("Trials go with counts of hits, not with signals. Leave them out.")
    if not (trials or is_signal):
        trials = [column for column in free if words_of(column.header) == ("trials",)]
    found = [each for each in free if is_inspector(each) and (flaw_ids or each.labels().all())][:1]
    free = [column for column in free if column not in (*trials, *found, *groups)]
    responses = responses or obvious_responses(table, free, is_signal, counted=bool(trials))
    free = [column for column in free if column not in responses]
    if not (trials or is_signal) and responses[0].is_numeric and (responses[0].numbers() > 1).any():
        trials = totals if len(totals := list(filter(is_total, free))) == 1 else []
    sizes = sizes or obvious_sizes(table, [each for each in free if each not in trials])
    inspectors = inspectors or (found if len(responses) == 1 else [])
    repeats = [
        Repeat(
            response,
            _partner(table, sizes, responses, response),
            *(
                _partner(table, columns, responses, response) if columns else None
                for columns in (trials, flaw_ids, inspectors)
            ),
        )
        for response in responses
    ]
    by_inspector |= bool(groups) and groups == inspectors and len(responses) == 1
    kind: Literal["signal", "hit-miss"] = "signal" if is_signal else "hit-miss"
    return Choice(kind, repeats, groups[0] if groups else None, by_inspector, covariates)


def _refuse_twice(table: Table, columns: list[Column]) -> None:
    positions = [column.position for column in columns]
    for column in columns:
        if positions.count(column.position) > 1:
            raise InputError(f"{table.source}: {column} is named twice. Give it one role.")


def obvious_roles(table: Table) -> dict[str, list[Column]]:
    """As hits if that works, else as signals, else whichever single roles are clear."""
    for threshold in (None, 0.0):
        with suppress(InputError):
            return choose_columns(table, {}, threshold).by_role()
    roles: dict[str, list[Column]] = {}
    for role in ("hit", "signal"):
        with suppress(InputError):
            free = list(table.columns)
            roles = roles or {role: obvious_responses(table, free, role == "signal", counted=False)}
    with suppress(InputError):
        taken = [column for columns in roles.values() for column in columns]
        roles["size"] = obvious_sizes(table, [each for each in table.columns if each not in taken])
    return roles


def _partner(
    table: Table, columns: list[Column], responses: list[Column], response: Column
) -> Column:
    """Of side-by-side blocks, the column in the block of `response`."""
    if len(columns) == 1:
        return columns[0]
    if len(columns) == len(responses):
        return columns[responses.index(response)]
    before = [column for column in columns if column.position < response.position]
    apart = all(right.position - left.position > 1 for left, right in pairwise(columns))
    if before and apart and alike(columns):
        return before[-1]
    raise InputError(
        f"{table.source}: cannot tell which of {listing(columns)} goes with {response}. "
        "Name one such column, or one for each column of results, by position."
    )


def side_by_side(columns: list[Any], read: Callable[[Column], NDArray[Any]]) -> NDArray[Any]:
    """Empty where there are no columns. A column that repeats is read once."""
    values = {column: read(column) for column in dict.fromkeys(columns) if column is not None}
    return np.column_stack([values[column] for column in columns]) if values else np.empty(0)
