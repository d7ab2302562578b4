"""Signs in an inspection table of something that the user has not declared."""

from ndtstats.arguments import Bools, Floats
from ndtstats.pod.tables.columns import Choice, is_identifier
from ndtstats.results import Caveat
from ndtstats.tables import Table
from ndtstats.tables.table import row_listing


def undeclared_repeat_warnings(
    table: Table, choice: Choice, size: Floats, kept: Bools
) -> list[str]:
    """Repeats taken for separate flaws make the bound too tight."""
    first = choice.repeats[0]
    if first.flaw_id is not None:
        return []
    sizes = size[kept].tolist()
    harm = "each row counts as a new flaw, and the bound is too optimistic"
    for column in filter(is_identifier, table.columns):
        if (
            column.position in (first.size.position, first.response.position)
            or not column.repeats()
        ):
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
            return [Caveat(text, "unsafe", "Take it as the flaw id", {"flaw_id": column.position})]
    if first.inspector is not None and 2 * len(set(sizes)) <= len(sizes):
        return [
            f"{table.source}: if the inspectors saw the same flaws, name the column that labels "
            f"them with --flaw-id or the key `flaw_id`; otherwise {harm}."
        ]
    return []


def gap_warnings(table: Table, choice: Choice, gaps: Bools, no_result: Bools) -> list[str]:
    warnings = []
    if gaps.any():
        warnings.append(
            f"{table.source}: {gaps.sum():,} of {gaps.size:,} cells left out (a value is missing) "
            f"in {row_listing(table.rows[gaps.any(axis=1)])}. The rest of those rows is used."
        )
    if no_result.any():
        remedy = "write 0" if choice.kind == "hit-miss" else "write the noise floor as in <50"
        warnings.append(
            f"If a missing result means that the flaw was not seen, {remedy}: leaving such flaws "
            "out makes the inspection look better than it is."
        )
    return warnings
