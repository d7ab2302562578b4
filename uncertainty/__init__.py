"""Uncertain parameters, signal models, their runs, surrogates and the ranking of influences."""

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

__all__ = [
    "Dependence",
    "Execution",
    "Parameters",
    "Program",
    "Runs",
    "Simulation",
    "eddy_current_signal",
    "expert_law",
    "fit_law",
    "named_law",
    "ultrasonic_signal",
]
