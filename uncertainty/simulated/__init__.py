"""From the runs of a signal model to a judged POD curve."""

from ndtstats.uncertainty.simulated.analysis import SimulatedPod, simulated_pod

__all__ = ["SimulatedPod", "simulated_pod"]
