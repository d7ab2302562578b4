"""Which parameters matter: variance shares, the effect of shifted laws, and a reduced study."""

from ndtstats.uncertainty.ranking.indices import Ranking, rank_parameters
from ndtstats.uncertainty.ranking.plan import Sensitivity, SensitivityPlan
from ndtstats.uncertainty.ranking.reduction import Reduction, reduce_parameters
from ndtstats.uncertainty.ranking.shifts import Shifts, shift_parameters

__all__ = [
    "Ranking",
    "Reduction",
    "Sensitivity",
    "SensitivityPlan",
    "Shifts",
    "rank_parameters",
    "reduce_parameters",
    "shift_parameters",
]
