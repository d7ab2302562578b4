"""Sample inspection of steam generator tubes: what it leaves, and how large it must be."""

from ndtstats.reliability.tubes.planning import (
    SamplePlan,
    chance_of_finding,
    left_by_sample,
    plan_sample,
)
from ndtstats.reliability.tubes.posterior import TubePosterior, tube_posterior
from ndtstats.reliability.tubes.priors import TubePrior, tube_prior

__all__ = [
    "SamplePlan",
    "TubePosterior",
    "TubePrior",
    "chance_of_finding",
    "left_by_sample",
    "plan_sample",
    "tube_posterior",
    "tube_prior",
]
