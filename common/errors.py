"""The one error family. Every message names what is wrong and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class NdtstatsError(Exception):
    """Base of every error that ndtstats raises on purpose."""


class InputError(NdtstatsError, ValueError):
    """A file, setting or argument is wrong. The command exits with status 2."""


class NoEstimateError(InputError):
    """The input is well formed, but cannot support an answer."""


class ComputationError(NdtstatsError):
    """A computation or a solver failed on valid input. The command exits with status 1."""


def spelling_hint(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return f"Choose from: {', '.join(map(repr, by_lower_case.values()))}."
