"""The posterior of the correction: measured = offset + gain × simulated + noise."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from ndtstats.arguments import Floats, Ints
from ndtstats.errors import NoEstimateError

_STEPS = 150


@dataclass(frozen=True)
class Measurements:
    """`mean` and `variance` are the simulation's at each flaw, with a row for each draw to make.

    `censored` is -1 or 1 where the signal is only a limit. Repeats of a flaw share a weight of 1.
    """

    signal: Floats
    censored: Ints
    weight: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Correction:
    """Posterior draws."""

    offset: Floats
    gain: Floats
    scatter: Floats


def draw_corrections(
    data: Measurements, gain: float | None, rng: np.random.Generator
) -> Correction:
    """One Metropolis chain for each draw, all advanced together.

    A state is (the signal at the mean flaw, the gain, the log of the total standard deviation).
    Its flat prior is Jeffreys's for a regression, whose bounds are exact, cut off where the
    total scatter would be less than the simulated one.
    """
    centre = np.average(data.mean, axis=1, weights=data.weight)
    typical = np.average(data.variance, axis=1, weights=data.weight)
    offsets = data.mean - centre[:, None]
    limits = data.censored != 0

    def extra_variance(state: Floats) -> Floats:
        return np.exp(2 * state[:, 2]) - state[:, 1] ** 2 * typical

    def log_density(state: Floats) -> Floats:
        extra, slope = extra_variance(state), state[:, 1:2]
        variance = slope**2 * data.variance + np.abs(extra)[:, None] + 1e-300
        score = (data.signal - state[:, :1] - slope * offsets) / np.sqrt(variance)
        terms = -(score**2 + np.log(variance)) / 2
        terms[:, limits] = log_ndtr(-data.censored[limits] * score[:, limits])
        return np.where(extra >= 0, terms @ data.weight, -np.inf)

    state = _start(data, offsets, typical, gain, rng)
    density = log_density(state)
    for _ in range(_STEPS * (3 if limits.any() else 1)):
        # Differences between chains have the posterior's own scale and direction.
        pair = rng.integers(len(state), size=(2, len(state)))
        proposal = state + rng.uniform(0.1, 1.2) * (state[pair[0]] - state[pair[1]])
        proposed = log_density(proposal)
        accepted = proposed - density > -rng.exponential(size=len(state))
        state[accepted], density[accepted] = proposal[accepted], proposed[accepted]
    level, slope, _ = state.T
    return Correction(level - slope * centre, slope, np.sqrt(extra_variance(state)))


def _start(
    data: Measurements,
    offsets: Floats,
    typical: Floats,
    gain: float | None,
    rng: np.random.Generator,
) -> Floats:
    """The exact posterior of a plain regression, moved to where the prior is not cut off."""
    weight, count = data.weight, len(offsets)
    level = np.average(data.signal, weights=weight)
    leverage = offsets**2 @ weight
    if gain is None and not leverage.min() > 1e-12 * typical.max():
        raise NoEstimateError(
            "The simulated signal is the same for all measured flaws, so they cannot tell the "
            "gain. Measure flaws of other sizes, or hold `gain` at a value."
        )
    slope = offsets @ (weight * data.signal) / leverage if gain is None else np.full(count, gain)
    squares = (data.signal - level - slope[:, None] * offsets) ** 2 @ weight
    freedom = weight.sum() - (2 if gain is None else 1)
    # The floor is reached by measurements that lie exactly on the line.
    least = slope**2 * typical * rng.uniform(1, 1.2, count) + 1e-12 * np.var(data.signal) + 1e-100
    sd = np.sqrt(np.maximum(squares / rng.chisquare(freedom, count), least))
    if gain is None:
        slope = slope + sd * rng.standard_normal(count) / np.sqrt(leverage)
    sd = np.maximum(sd, 1.001 * np.abs(slope) * np.sqrt(typical))
    levels = level + sd * rng.standard_normal(count) / np.sqrt(weight.sum())
    return np.column_stack([levels, slope, np.log(sd)])
