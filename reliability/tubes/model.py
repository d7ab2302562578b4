"""Bayes's theorem for one bundle of tubes and one prior, at any sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.reliability.tubes.counts import CountLaw
from ndtstats.reliability.tubes.likelihood import Bundle
from ndtstats.reliability.tubes.priors import TubePrior


@dataclass(frozen=True, eq=False)
class TubeModel:
    bundle: Bundle
    prior: TubePrior

    @cached_property
    def log_prior(self) -> Floats:
        return self.prior.log_probabilities(self.bundle.tubes)

    @cached_property
    def before(self) -> CountLaw:
        return CountLaw.from_logs(self.log_prior)

    def left(self, inspected: int, found: int) -> CountLaw:
        return self.update(found, self.bundle.log_likelihood(inspected, found))

    def update(self, found: int, log_likelihood: Floats) -> CountLaw:
        """The posterior of the defective tubes not found."""
        log_weights = self.log_prior[found:] + log_likelihood
        if log_weights.max() > -np.inf:
            return CountLaw.from_logs(log_weights)
        if not self.bundle.detection.any():
            raise NoEstimateError(
                f"With a detection probability of 0 nothing can be found, but found is {found:,}. "
                "Correct one of them."
            )
        raise NoEstimateError(
            f"Finding {found:,} defective tubes in this sample is impossible under the prior "
            f"({self.prior}). Choose a prior that allows it, such as the uniform one."
        )

    def worth_in_tubes(self) -> float:
        """The prior's strength: a + b of the beta-binomial law with its mean and variance."""
        tubes, mean = self.bundle.tubes, self.before.mean
        binomial_variance = mean * (1 - mean / tubes)
        excess = self.before.sd**2 - binomial_variance
        if self.prior.law == "binomial" or excess <= 0:
            return np.inf if tubes > 1 else 0.0
        return (tubes - 1) * binomial_variance / excess - 1
