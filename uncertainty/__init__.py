"""Uncertain parameters, signal models, their runs, surrogates and the ranking of influences."""

from typing import TYPE_CHECKING

from ndtstats.lazy import on_first_use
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

# Every worker process imports this file, and needs none of these.
__getattr__, __dir__ = on_first_use(__name__, __all__, ("ranking", "surrogates", "calibration"))
