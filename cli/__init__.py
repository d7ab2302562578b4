"""The command. `run_study` and `plot` are those of `ndtstats.workflow` and `ndtstats.report`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ndtstats.report import plot
    from ndtstats.workflow import run_study

__all__ = ["plot", "run_study"]


def __getattr__(name: str) -> Any:
    # On first use, since `ndtstats --help` passes through this file.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ndtstats import report, workflow

    return getattr(report if name == "plot" else workflow, name)
