"""Uncertain parameters, signal models, their runs, surrogates and the ranking of influences."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ndtstats.uncertainty.describe.dependence import Dependence
from ndtstats.uncertainty.describe.expert import expert_law
from ndtstats.uncertainty.describe.fitted import fit_law
from ndtstats.uncertainty.describe.laws import named_law
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.models.physics import eddy_current_signal, ultrasonic_signal
from ndtstats.uncertainty.models.program import Program
from ndtstats.uncertainty.propagate.execution import Execution
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.propagate.simulation import Simulation

if TYPE_CHECKING:
    from ndtstats.uncertainty.calibration import calibrate_pod
    from ndtstats.uncertainty.ranking import rank_parameters, reduce_parameters, shift_parameters
    from ndtstats.uncertainty.surrogates import (
        Surrogate,
        fit_surrogate,
        surrogate_pod,
        train_surrogate,
    )

__all__ = [
    "Dependence",
    "Execution",
    "Parameters",
    "Program",
    "Runs",
    "Simulation",
    "Surrogate",
    "calibrate_pod",
    "eddy_current_signal",
    "expert_law",
    "fit_law",
    "fit_surrogate",
    "named_law",
    "rank_parameters",
    "reduce_parameters",
    "shift_parameters",
    "surrogate_pod",
    "train_surrogate",
    "ultrasonic_signal",
]


def __getattr__(name: str) -> Any:
    """The analyses of runs load on first use, since every worker process imports this file."""
    if name in __all__:
        for package in ("ranking", "surrogates", "calibration"):
            module = import_module(f"{__name__}.{package}")
            if name in module.__all__:
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
