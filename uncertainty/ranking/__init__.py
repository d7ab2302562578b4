"""Which parameters matter: variance shares, the effect of shifted laws, and a reduced study."""

from ndtstats.uncertainty.ranking.indices import rank_parameters
from ndtstats.uncertainty.ranking.reduction import reduce_parameters
from ndtstats.uncertainty.ranking.shifts import shift_parameters

__all__ = ["rank_parameters", "reduce_parameters", "shift_parameters"]
