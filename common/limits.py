"""The largest jobs accepted. Past a limit, refuse before any work starts."""

from ndtstats.errors import InputError

MAX_ROWS = 10_000_000
MAX_CELLS = 100_000_000
MAX_FILE_BYTES = 500_000_000
MAX_RUNS = 20_000_000
MAX_TUBES = 20_000_000
MAX_RESAMPLES = 100_000
_ROWS_AT_ONCE = 1_000_000


def check_limit(what: str, amount: float, limit: int, remedy: str) -> None:
    if amount > limit:
        raise InputError(f"{what}: {amount:,.0f} is over the limit of {limit:,}. {remedy}")


def blocks(rows: int) -> list[slice]:
    """Work done block by block reuses its memory, so its cost grows in step with the rows."""
    starts = range(0, rows, _ROWS_AT_ONCE)
    return [slice(start, min(start + _ROWS_AT_ONCE, rows)) for start in starts]
