"""From the runs of a signal model to a judged POD curve."""

from ndtstats.uncertainty.simulated.analysis import SimulatedPod, simulated_pod
from ndtstats.uncertainty.simulated.confirmation import Confirmation
from ndtstats.uncertainty.simulated.counting import runs_for_counting

__all__ = ["Confirmation", "SimulatedPod", "runs_for_counting", "simulated_pod"]
