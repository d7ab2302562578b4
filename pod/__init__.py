"""POD curves, their estimators, bounds and diagnostics."""

from ndtstats.pod.averaged import average_detection
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.known import fit_points, known_curve, tabulated_curve

__all__ = ["PodCurve", "average_detection", "fit_points", "known_curve", "tabulated_curve"]
