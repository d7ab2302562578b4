"""The laws of the influence parameters, and the dependence between them."""

from ndtstats.uncertainty.describe.dependence import Dependence
from ndtstats.uncertainty.describe.described import DescribedLaw
from ndtstats.uncertainty.describe.expert import expert_law
from ndtstats.uncertainty.describe.fitted import Candidate, LawFit, fit_law
from ndtstats.uncertainty.describe.laws import named_law
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.describe.stated import describe_law

__all__ = [
    "Candidate",
    "Dependence",
    "DescribedLaw",
    "LawFit",
    "Parameters",
    "describe_law",
    "expert_law",
    "fit_law",
    "named_law",
]
