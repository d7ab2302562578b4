"""The data-augmentation Gibbs sampler, with all chains advanced together.

It completes the data with the missed flaws and the true sizes, and uses no integral over size,
so it checks the quadrature independently. All sizes in the state are logarithms.
"""

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints, generator
from ndtstats.flaws.laws import bounded_exp
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.size_grid import size_grid
from ndtstats.flaws.size_priors import LognormalPrior, WeibullPrior
from ndtstats.flaws.sizing import SizingError
from ndtstats.limits import check_limit

MAX_FLAWS_AT_ONCE = 5_000_000
USE_QUADRATURE = 'The sampler simulates every flaw. Use engine = "quadrature".'


class GibbsSampler:
    """Chain i follows the curve draw `rows[i]`."""

    def __init__(self, model: FlawModel, rows: Ints) -> None:
        self.model, self.rows, self.prior = model, rows, model.prior.size
        self.rng = generator(model.seed, 3)
        self.chains = len(rows)
        self._tabulate()
        # Scattered starts, from the middle four fifths of the prior.
        starts = np.array(self.prior.sample(self.rng, self.chains))
        middle = np.quantile(self.prior.sample(self.rng, 200), [0.1, 0.9], axis=1)[..., None]
        self.outer, self.inner = np.clip(starts, *middle)
        count = model.prior.count
        self.mean = np.full(self.chains, model.counts.shape / (count.rate or 1.0))
        true = np.concatenate([zone.sizing_error.true_size(zone.measured) for zone in model.zones])
        self.true = np.tile(np.log(np.where(true > 0, true, model.measured)), (self.chains, 1))
        indications = model.small_indications
        # NaN marks an artefact.
        self.small = np.full((self.chains, indications.count if indications else 0), np.nan)

    def _tabulate(self) -> None:
        model = self.model
        sides = model.breakpoints[:, None] * (1 + np.array([-1e-9, 1e-9]))
        sizes = np.union1d(size_grid(model, level=3).sizes, sides)
        self._log_sizes = np.log(sizes)
        self._fates = model.fates(sizes)
        self._pod = [model.pod_of_found(zone, sizes) for zone in model.zones]

    def _look_up(self, table: Floats, chain: Ints, size: Floats) -> Floats:
        place = np.interp(size, self._log_sizes, np.arange(len(self._log_sizes)))
        left = np.minimum(place.astype(int), len(self._log_sizes) - 2)
        row = self.rows[chain]
        return (left + 1 - place) * table[row, left] + (place - left) * table[row, left + 1]

    def run(self, iterations: int) -> dict[str, Floats]:
        """Each trace has one row for each chain."""
        names = ("count", "poisson_mean", "mean_size", "location", "scale")
        traces = np.empty((len(names), self.chains, iterations))
        for iteration in range(iterations):
            traces[:, :, iteration] = self.step()
        return dict(zip(names, traces, strict=True))

    def step(self) -> tuple[Floats, ...]:
        self.update_true_sizes()
        self.update_small_indications()
        chain, size = self.draw_unseen()
        for known in (self.true, self.small):
            flaw = ~np.isnan(known)
            chain = np.concatenate([chain, np.nonzero(flaw)[0]])
            size = np.concatenate([size, known[flaw]])
        count = self.total(chain, None)
        prior = self.model.prior.count
        self.mean = self.rng.gamma(prior.shape + count) / (prior.rate + 1)
        self.update_size_law(chain, size, count)
        mean_size = self.total(chain, bounded_exp(size)) / np.where(count > 0, count, np.nan)
        return count, self.mean, mean_size, *self.law

    @property
    def law(self) -> tuple[Floats, Floats]:
        return self.prior.location_scale(self.outer, self.inner)

    def total(self, chain: Ints, values: Floats | None) -> Floats:
        return np.bincount(chain, values, self.chains).astype(float)

    def draw_flaws(self, chain: Ints) -> Floats:
        location, scale = self.law
        return location[chain] + scale[chain] * self.prior.standard.sample(self.rng, chain.shape)

    def draw_unseen(self) -> tuple[Ints, Floats]:
        """Thin a fresh Poisson vessel: this draws the number and the sizes together."""
        check_limit("Flaws in one sweep", self.mean.sum(), MAX_FLAWS_AT_ONCE, USE_QUADRATURE)
        chain = np.repeat(np.arange(self.chains), self.rng.poisson(self.mean))
        size = self.draw_flaws(chain)
        unseen = self.rng.random(len(size)) < self._look_up(self._fates.unseen, chain, size)
        return chain[unseen], size[unseen]

    def update_true_sizes(self) -> None:
        """Metropolis steps that propose from the error's law, towards its conditional law."""
        chain = np.arange(self.chains)[:, None]
        location, scale = (values[:, None] for values in self.law)
        end = 0
        for zone, pod in zip(self.model.zones, self._pod, strict=True):
            end += len(zone.measured)
            error = zone.sizing_error
            if not (error.scatters and len(zone.measured)):
                continue
            current = self.true[:, end - len(zone.measured) : end]
            scatter = SizingError(error.law, 1.0).sample(self.rng, current.shape)
            proposed = error.true_size(zone.measured, -scatter)
            both = np.array([np.log(np.clip(proposed, 1e-300, 1e100)), current])
            weight = self.prior.standard.log_density((both - location) / scale) - both
            weight += np.log(self._look_up(pod, chain, both) + 1e-300)
            # A scatter that grows spreads the proposals thinly over large sizes.
            weight += np.log(error.spread + error.sd_growth * np.exp(both))
            possible = (proposed > 0) & (proposed < np.inf)
            np.copyto(current, both[0], where=possible & self.accept(weight[0] - weight[1]))

    def update_small_indications(self) -> None:
        """Offer each a new identity from the prior; keep it if it would give such an indication."""
        if self.model.small_indications is None or not self.small.size:
            return
        prior = self.model.small_indications.artefacts
        artefacts = self.rng.gamma(prior.shape + np.isnan(self.small).sum(axis=1)) / (
            prior.rate + 1
        )
        chain = np.indices(self.small.shape)[0]
        size = self.draw_flaws(chain)
        is_flaw = self.rng.random(size.shape) * (self.mean + artefacts)[chain] < self.mean[chain]
        seen = self.rng.random(size.shape) < self._look_up(self._fates.small, chain, size)
        self.small = np.where(is_flaw, np.where(seen, size, self.small), np.nan)

    def accept(self, log_ratio: Floats) -> Bools:
        return -self.rng.standard_exponential(log_ratio.shape) < log_ratio

    def update_size_law(self, chain: Ints, size: Floats, count: Floats) -> None:
        prior = self.prior
        if isinstance(prior, LognormalPrior):
            self._update_lognormal(prior, chain, size, count)
        elif isinstance(prior, WeibullPrior) and prior.shape_min == prior.shape_max == 1:
            exposure = prior.rate_rate + self.total(chain, bounded_exp(size))
            self.inner = np.log(exposure / (self.rng.gamma(prior.rate_shape + count) + 1e-250))
        else:
            assert isinstance(prior, WeibullPrior)
            self._update_weibull(prior, chain, size, count)

    def _update_lognormal(
        self, prior: LognormalPrior, chain: Ints, size: Floats, count: Floats
    ) -> None:
        weight = prior.mu_weight + count
        shift = self.total(chain, size - prior.mu_mean) / weight
        squares = self.total(chain, (size - prior.mu_mean - shift[chain]) ** 2)
        squares += prior.sum_of_squares + prior.mu_weight * shift**2
        chi_square = self.rng.chisquare(prior.sigma_weight + count) + 1e-100
        sigma = np.minimum(np.sqrt(squares / chi_square), 1e100)
        self.outer = np.log(sigma)
        self.inner = shift / sigma + self.rng.standard_normal(self.chains) / np.sqrt(weight)

    def _update_weibull(
        self, prior: WeibullPrior, chain: Ints, size: Floats, count: Floats
    ) -> None:
        """Random-walk Metropolis on each coordinate, with steps that suit the number of flaws."""

        def log_target(state: Floats) -> Floats:
            location, scale = prior.location_scale(*state)
            of_flaws = prior.standard.log_density((size - location[chain]) / scale[chain])
            return prior.log_density(*state) + self.total(chain, of_flaws) - count * np.log(scale)

        shape = (prior.shape_min + prior.shape_max) / 2
        by_flaw = ((prior.shape_max - prior.shape_min) / (4 * shape)) ** 2
        information = [0.3 + count * by_flaw, prior.rate_shape + count * shape**2]
        state = np.array([self.outer, self.inner])
        current = log_target(state)
        for axis in (1,) if prior.one_dimensional else (1, 0, 1):
            proposal = state.copy()
            proposal[axis] += 2 * self.rng.standard_normal(self.chains) / np.sqrt(information[axis])
            proposed = log_target(proposal)
            taken = self.accept(proposed - current)
            state, current = np.where(taken, proposal, state), np.where(taken, proposed, current)
        self.outer, self.inner = state
