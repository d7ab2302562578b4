"""POD curves, their estimators, bounds and diagnostics."""

from ndtstats.pod.averaged import average_detection
from ndtstats.pod.berens.hit_miss import fit_hit_miss
from ndtstats.pod.berens.signal_response import fit_signal_response
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.known import fit_points, known_curve, tabulated_curve

__all__ = [
    "PodCurve",
    "average_detection",
    "fit_hit_miss",
    "fit_points",
    "fit_signal_response",
    "known_curve",
    "tabulated_curve",
]
