"""From inspections to a judged POD curve: estimators, bounds and diagnostics."""

from ndtstats.pod.averaged import average_detection
from ndtstats.pod.berens.hit_miss import fit_hit_miss
from ndtstats.pod.berens.signal_response import fit_signal_response
from ndtstats.pod.binomial import demonstrate, false_call_rate
from ndtstats.pod.compare import compare_models
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.known import known_curve
from ndtstats.pod.noise import fit_noise
from ndtstats.pod.nonparametric import fit_kernel, fit_quantile
from ndtstats.pod.planning import plan_study
from ndtstats.pod.points import fit_points, tabulated_curve
from ndtstats.pod.sampled import SampledCurve

__all__ = [
    "PodCurve",
    "SampledCurve",
    "average_detection",
    "compare_models",
    "demonstrate",
    "false_call_rate",
    "fit_hit_miss",
    "fit_kernel",
    "fit_noise",
    "fit_points",
    "fit_quantile",
    "fit_signal_response",
    "known_curve",
    "plan_study",
    "tabulated_curve",
]
