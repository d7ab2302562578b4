"""Sample inspection of steam generator tubes: what it leaves, and how large it must be."""

from ndtstats.reliability.tubes.planning import SamplePlan, chance_of_finding, plan_sample
from ndtstats.reliability.tubes.posterior import TubePosterior, tube_posterior
from ndtstats.reliability.tubes.priors import tube_prior

__all__ = [
    "SamplePlan",
    "TubePosterior",
    "chance_of_finding",
    "plan_sample",
    "tube_posterior",
    "tube_prior",
]
