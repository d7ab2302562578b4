"""Whether components age, from failures that are only seen at inspections."""

from ndtstats.reliability.ageing.analysis import AgeingAnalysis, analyse_ageing
from ndtstats.reliability.ageing.bayes import LifetimePosterior, fit_lifetime_bayes
from ndtstats.reliability.ageing.comparison import MethodComparison, compare_lifetime_fits
from ndtstats.reliability.ageing.data import inspection_counts, lifetimes
from ndtstats.reliability.ageing.fit import LifetimeFit, fit_lifetime
from ndtstats.reliability.ageing.forms import InspectionCounts, Lifetimes
from ndtstats.reliability.ageing.hazard import DelayedWearFit, Hazard, fit_delayed_wear
from ndtstats.reliability.ageing.planning import AgeingPlan, plan_ageing
from ndtstats.reliability.ageing.rates import RateModels, fit_rates
from ndtstats.reliability.ageing.table import read_ageing_table
from ndtstats.reliability.ageing.verdict import AgeingVerdict, assess_ageing

__all__ = [
    "AgeingAnalysis",
    "AgeingPlan",
    "AgeingVerdict",
    "DelayedWearFit",
    "Hazard",
    "InspectionCounts",
    "LifetimeFit",
    "LifetimePosterior",
    "Lifetimes",
    "MethodComparison",
    "RateModels",
    "analyse_ageing",
    "assess_ageing",
    "compare_lifetime_fits",
    "fit_delayed_wear",
    "fit_lifetime",
    "fit_lifetime_bayes",
    "fit_rates",
    "inspection_counts",
    "lifetimes",
    "plan_ageing",
    "read_ageing_table",
]
