"""The laws of the influence parameters, and the dependence between them."""

from ndtstats.uncertainty.describe.dependence import Dependence
from ndtstats.uncertainty.describe.expert import expert_law
from ndtstats.uncertainty.describe.fitted import fit_law
from ndtstats.uncertainty.describe.laws import named_law
from ndtstats.uncertainty.describe.parameters import Parameters

__all__ = ["Dependence", "Parameters", "expert_law", "fit_law", "named_law"]
