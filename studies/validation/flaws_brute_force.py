"""The flaw posterior the slow and obvious way: SciPy's laws on plain dense grids.

It shares no numerical code with the library, and the caller says where the posterior lies.
"""

import numpy as np
from scipy import special, stats


def _laws(size_prior, first, second):
    """A frozen law for each grid point, its parameters, and the log of its prior weight."""
    if hasattr(size_prior, "mu_mean"):
        mu, sigma = (axis.ravel() for axis in np.meshgrid(first, second))
        weight, half = size_prior.mu_weight, size_prior.sigma_weight / 2
        log_prior = stats.norm.logpdf(mu, size_prior.mu_mean, sigma / np.sqrt(weight))
        log_prior += stats.gamma.logpdf(sigma**-2, half, scale=size_prior.sigma_guess**-2 / half)
        log_prior += np.log(2 * sigma**-2 * np.ptp(first) * np.ptp(np.log(second)))
        log_prior -= np.log((len(first) - 1) * (len(second) - 1))
        law = stats.lognorm(sigma[:, None], scale=np.exp(mu)[:, None])
        return law, {"mu": mu, "sigma": sigma}, log_prior
    low, high = size_prior.shape_min, size_prior.shape_max
    nodes, weights = np.polynomial.legendre.leggauss(second if high > low else 1)
    shape, rate = (
        axis.ravel() for axis in np.meshgrid(low + (high - low) * (nodes + 1) / 2, first)
    )
    weights = weights / 2 * stats.beta.pdf((nodes + 1) / 2, size_prior.shape_r, size_prior.shape_t)
    log_prior = stats.gamma.logpdf(rate, size_prior.rate_shape, scale=1 / size_prior.rate_rate)
    log_prior += np.log(rate * np.tile(weights, len(first)) * np.log(first[1] / first[0]))
    law = stats.weibull_min(shape[:, None], scale=1 / rate[:, None])
    return law, {"shape": shape, "rate": rate}, log_prior


def _error_law(error):
    if error.law == "uniform":
        return stats.uniform(-error.spread / 2, error.spread)
    return stats.norm(0, error.spread)


def brute_force(zones, prior, critical_size, first, second=16, *, cells=600):
    """Posterior means, and the log evidence up to a constant that all size laws share.

    `first` is a geometric grid of rates and `second` a number of shapes; or they are an even
    grid of mu and a geometric grid of sigma.
    """
    law, parameters, log_weight = _laws(prior.size, first, second)
    edges = [critical_size * np.geomspace(0.01, 10, cells), [0, critical_size, np.inf]]
    for zone in zones:
        marks = np.r_[zone.threshold, zone.measured]
        half = zone.sizing_error.spread / 2
        edges += [marks - half, marks + half, zone.curve.breakpoints]
    edges = np.unique(np.maximum(np.concatenate(edges), 0))
    size = np.minimum((edges[1:] + edges[:-1]) / 2, 1.01 * edges[-2])
    with np.errstate(over="ignore", divide="ignore"):
        mass = -np.diff(law.sf(edges))
        chance = np.zeros(len(size))
        for zone in zones:
            pod, share = zone.curve.pod(size), zone.volume / sum(one.volume for one in zones)
            measured, repeats = np.unique(zone.measured, return_counts=True)
            if zone.sizing_error.spread:
                error = _error_law(zone.sizing_error)
                chance += share * pod * error.sf(zone.threshold - size)
                kernel = error.pdf(measured[:, None] - size) * pod
                log_weight += np.log(mass @ kernel.T) @ repeats
            else:
                chance += share * pod * (size >= zone.threshold)
                log_weight += law.logpdf(measured) @ repeats
    found = sum(len(zone.measured) for zone in zones)
    reported = mass @ chance
    exposure, power = np.maximum(prior.count.rate + reported, 1e-200), prior.count.shape + found
    log_weight -= power * np.log(exposure)
    weight = special.softmax(log_weight)
    critical = mass @ ((1 - chance) * (size > critical_size))
    return {
        "count": found + weight @ ((1 - reported) * power / exposure),
        **{name: weight @ values for name, values in parameters.items()},
        "p_missed_critical": weight @ -np.expm1(-power * np.log1p(critical / exposure)),
        "log_evidence": special.logsumexp(log_weight),
    }
