"""From inspections to a judged POD curve: estimators, bounds and diagnostics."""

from ndtstats.pod.analysis import analyse_pod
from ndtstats.pod.averaged import AverageDetection, average_detection
from ndtstats.pod.berens.hit_miss import fit_hit_miss
from ndtstats.pod.berens.pod_map import PodMap, pod_map
from ndtstats.pod.berens.signal_response import fit_signal_response
from ndtstats.pod.binomial import Demonstration, FalseCallRate, demonstrate, false_call_rate
from ndtstats.pod.compare import Comparison, compare_models
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.judgement import PodAnalysis
from ndtstats.pod.known import known_curve
from ndtstats.pod.messages import size_name, size_warnings
from ndtstats.pod.noise import Noise, fit_noise
from ndtstats.pod.nonparametric import fit_kernel, fit_quantile
from ndtstats.pod.observations import SignalData, signal_data
from ndtstats.pod.planning import StudyPlan, plan_study
from ndtstats.pod.points import fit_points, tabulated_curve
from ndtstats.pod.rare_misses import RareMissCurve
from ndtstats.pod.sampled import SampledCurve
from ndtstats.pod.sizing import SizingAccuracy, assess_sizing
from ndtstats.pod.tables.reader import guess_columns, read_inspections

__all__ = [
    "AverageDetection",
    "Comparison",
    "Demonstration",
    "FalseCallRate",
    "Inspections",
    "Noise",
    "PodAnalysis",
    "PodCurve",
    "PodMap",
    "RareMissCurve",
    "SampledCurve",
    "SignalData",
    "SizingAccuracy",
    "StudyPlan",
    "analyse_pod",
    "assess_sizing",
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
    "guess_columns",
    "known_curve",
    "plan_study",
    "pod_map",
    "read_inspections",
    "signal_data",
    "size_name",
    "size_warnings",
    "tabulated_curve",
]
