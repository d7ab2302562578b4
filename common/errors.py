"""The one error family. Every message names what is wrong and the remedy."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class NdtstatsError(Exception):
    """Base of every error that ndtstats raises on purpose. Its message names the remedy.

    Example:
        >>> from ndtstats import InputError
        >>> issubclass(InputError, NdtstatsError)
        True
    """


class InputError(NdtstatsError, ValueError):
    """A file, setting or argument is wrong. The command exits with status 2.

    Attributes:
        cell: The row and the column's position, if one cell of a table is at fault.
        keys: For each study key at fault, as a path such as `("pod", "link")`, what is wrong.

    Example:
        >>> from ndtstats.tables import read_table
        >>> try:
        ...     read_table({"size": [1, 2, "two"]}).column("size").numbers()
        ... except InputError as error:
        ...     error.cell
        (4, 1)
    """

    def __init__(
        self,
        *message: object,
        cell: tuple[int, int] | None = None,
        keys: Mapping[tuple[str | int, ...], str] | None = None,
    ) -> None:
        super().__init__(*message)
        self.cell, self.keys = cell, dict(keys or {})


class NoEstimateError(InputError):
    """The input is well formed, but cannot support an answer.

    Example:
        >>> from ndtstats.pod import fit_hit_miss
        >>> try:
        ...     fit_hit_miss([1, 2, 3, 4, 5], [0, 0, 0, 0, 0])
        ... except NoEstimateError:
        ...     print("No flaw was found, so there is no curve.")
        No flaw was found, so there is no curve.
    """


class ComputationError(NdtstatsError):
    """A computation or a solver failed on valid input. The command exits with status 1.

    Example:
        >>> from ndtstats import InputError
        >>> issubclass(ComputationError, InputError)
        False
    """


def spelling_hint(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return f"Choose from: {', '.join(map(repr, by_lower_case.values()))}."


def explain(error: Exception) -> str:
    """Any error in a sentence, for those who should not meet a traceback."""
    if isinstance(error, NdtstatsError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Use fewer runs, resamples or rows."
    if isinstance(error, OSError):
        return str(error)
    return (
        f"ndtstats failed unexpectedly ({type(error).__name__}: {error}). "
        "Set NDTSTATS_DEBUG=1 and run again to see where."
    )
