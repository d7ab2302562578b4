"""How reliable a non-destructive inspection is, and what it may have missed."""

from typing import TYPE_CHECKING, Any

from ndtstats.errors import ComputationError, InputError, NdtstatsError, NoEstimateError

if TYPE_CHECKING:
    from ndtstats.results import Caveat, Check, Interval

__version__ = "0.1.0"

__all__ = [
    "Caveat",
    "Check",
    "ComputationError",
    "InputError",
    "Interval",
    "NdtstatsError",
    "NoEstimateError",
    "__version__",
]


def __getattr__(name: str) -> Any:
    # These need NumPy, which `ndtstats --help` should not wait for.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ndtstats import results

    return getattr(results, name)
