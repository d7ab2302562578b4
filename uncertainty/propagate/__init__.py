"""Running a signal model over a design: workers, the run store and the rule for failed runs."""

from ndtstats.uncertainty.propagate.exchange import Design
from ndtstats.uncertainty.propagate.execution import Execution
from ndtstats.uncertainty.propagate.imported import read_runs
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.propagate.simulation import Simulation

__all__ = ["Design", "Execution", "Runs", "Simulation", "read_runs"]
