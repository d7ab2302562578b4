"""The sampler of the paper's section 3.3 exactly as printed, but with a POD that rises.

It is wrong, and serves as the control that the validation must catch:
- the Weibull step proposes from the prior, and counts the prior again in the acceptance ratio;
- sizing errors are drawn from their prior, not from their conditional law;
- the log-normal step divides the sum of squares by n, and adds a degree of freedom;
- the threshold applies to true sizes.
"""

import numpy as np

from ndtstats.flaws.gibbs import GibbsSampler
from ndtstats.flaws.model import FlawModel


class PrintedSampler(GibbsSampler):
    def update_true_sizes(self):
        (zone,) = self.model.zones
        sizes = zone.measured + zone.sizing_error.sample(self.rng, self.true.shape)
        self.true = np.log(np.maximum(sizes, 1e-9))

    def update_size_law(self, chain, size, count):
        law = self.model.prior.size_law
        if law == "weibull":
            self._printed_weibull(chain, size, count)
        elif law == "lognormal":
            self._printed_lognormal(chain, size, count)
        else:
            super().update_size_law(chain, size, count)

    def _printed_weibull(self, chain, size, count):
        prior = self.prior

        def log_target(state):
            location, scale = prior.location_scale(*state)
            of_flaws = prior.standard.log_density((size - location[chain]) / scale[chain])
            # The paper's prior on the shape is uniform, and its density of the rate is gamma.
            of_rate = (1 - prior.rate_shape) * location - prior.rate_rate * np.exp(-location)
            return of_rate + self.total(chain, of_flaws) - count * np.log(scale)

        current = np.array([self.outer, self.inner])
        proposal = np.array(prior.sample(self.rng, self.chains))
        taken = self.accept(log_target(proposal) - log_target(current))
        self.outer, self.inner = np.where(taken, proposal, current)

    def _printed_lognormal(self, chain, size, count):
        prior, some = self.prior, np.maximum(count, 1)
        mean = self.total(chain, size) / some
        variance = self.total(chain, (size - mean[chain]) ** 2) / some
        weight = prior.mu_weight + count
        shift = mean - prior.mu_mean
        squares = prior.sum_of_squares + variance + prior.mu_weight * count / weight * shift**2
        sigma = np.sqrt(squares / self.rng.chisquare(prior.sigma_weight + 1 + count))
        self.outer = np.log(sigma)
        noise = self.rng.standard_normal(self.chains) / np.sqrt(weight)
        self.inner = count * shift / weight / sigma + noise


def run_sampler(zone, prior, chains, iterations, *, seed=0, printed=False):
    """Traces of the count and the parameters, one row for each chain."""
    likelihood = "paper" if printed else "exact"
    model = FlawModel(zones=(zone,), prior=prior, likelihood=likelihood, seed=seed)
    sampler = (PrintedSampler if printed else GibbsSampler)(model, np.zeros(chains, dtype=int))
    raw = sampler.run(iterations)
    return {"count": raw["count"], **prior.size.parameters(raw["location"], raw["scale"])}
