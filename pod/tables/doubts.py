"""Signs in an inspection table of something that the user has not declared."""

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.pod.tables.columns import Choice
from ndtstats.pod.tables.guesses import is_identifier, is_size, reads
from ndtstats.results import Caveat
from ndtstats.tables import Column, Table
from ndtstats.tables.table import listing, row_listing
from ndtstats.tables.unused import repeats_of, tells_status

ADVICE = {
    "status": "All rows were treated alike. Write a censored signal as <50 or >4095, give a site "
    "with no flaw the size 0, and leave out rows that do not count with `exclude`.",
    "count": "Each row was counted once. Give the hits and the flaws of each size in two columns, "
    "and name the second with --trials or the key `trials`.",
}


def further_repeats(
    table: Table, choice: Choice, unused: list[Column], size: Floats, response: Floats
) -> tuple[list[Column], list[str]]:
    """Unused columns that are named like the results, or behave like them; and their warning."""
    used, signals = choice.responses, choice.kind == "signal"
    named = repeats_of(used, unused)

    def behaves_alike(column: Column) -> bool:
        read = (lambda: column.signals()[0]) if signals else column.outcomes
        if is_size(column) or is_identifier(column) or not reads(read):
            return False
        values = read()
        both = ~np.isnan(values + response + size)
        if both.sum() < 10 or any(map(column.copies, used)):
            return False
        values, first = values[both], response[both]
        low, high = np.quantile(first, [0.1, 0.9])
        in_range = len(np.unique(values)) > both.sum() / 5 and low <= np.median(values) <= high
        rises = np.corrcoef(size[both].argsort().argsort(), values)[0, 1] > max(
            0.35, 3 / both.sum() ** 0.5
        )
        return bool(rises and (in_range or not signals) and not tells_status(column))

    found = [each for each in unused if each in named or behaves_alike(each)]
    role = "signal" if signals else "hit"
    text = (
        f"{table.source}: {listing(found)} went unused, but may hold further inspections of the "
        f"same flaws. To use them too, name each with --{role} or in the key `{role}`."
    )
    remedy = {role: [table.key_of(each) for each in (*used, *found)]}
    return found, [Caveat(text, "caution", "Use them all", remedy)] if found else []


def undeclared_repeat_warnings(
    table: Table, choice: Choice, size: Floats, kept: Bools
) -> list[str]:
    """Repeats taken for separate flaws make the bound too tight."""
    first = choice.repeats[0]
    if first.flaw_id is not None:
        return []
    given = (first.size, first.response, first.inspector, choice.group, *choice.covariates)
    sizes = size[kept].tolist()
    harm = "each row counts as a new flaw, and the bound is too optimistic"
    for column in filter(is_identifier, table.columns):
        if column in given or not column.repeats():
            continue
        pairs = [pair for pair in zip(column.labels()[kept], sizes, strict=True) if pair[0]]
        flaws, labels = len(set(pairs)), len({label for label, _ in pairs})
        # A specimen's label repeats too, but over flaws of different sizes.
        if flaws < len(pairs) and (flaws <= 1.1 * labels or 2 * flaws <= len(pairs)):
            text = (
                f"{table.source}: {column} repeats, with {flaws:,} flaws in {len(pairs):,} rows. "
                "If the same flaws were inspected again, name it with --flaw-id or the key "
                f"`flaw_id`; otherwise {harm}."
            )
            return [
                Caveat(text, "unsafe", "Take it as the flaw id", {"flaw_id": table.key_of(column)})
            ]
    if first.inspector is not None and 2 * len(set(sizes)) <= len(sizes):
        text = (
            f"{table.source}: if the inspectors saw the same flaws, name the column that labels "
            f"them with --flaw-id or the key `flaw_id`; otherwise {harm}."
        )
        return [Caveat(text, "unsafe")]
    return []


def gap_warnings(table: Table, choice: Choice, gaps: Bools, no_result: Bools) -> list[str]:
    warnings: list[str] = []
    if gaps.any():
        warnings.append(
            f"{table.source}: {gaps.sum():,} of {gaps.size:,} cells left out (a value is missing) "
            f"in {row_listing(table.rows[gaps.any(axis=1)])}. The rest of those rows is used."
        )
    if no_result.any():
        remedy = "write 0" if choice.kind == "hit-miss" else "write the noise floor as in <50"
        text = (
            f"If a missing result means that the flaw was not seen, {remedy}: leaving such flaws "
            "out makes the inspection look better than it is."
        )
        warnings.append(Caveat(text, "unsafe"))
    return warnings
