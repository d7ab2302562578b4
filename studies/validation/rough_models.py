"""Signal models that fool a smooth fit, each with its true a90."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import openturns as ot
from scipy.optimize import brentq
from scipy.special import ndtr

from ndtstats.uncertainty import Execution, Parameters, Simulation, ultrasonic_signal

SD = 0.4


@dataclass(frozen=True)
class Case:
    """`a90` is infinite where POD does not stay at 90 %."""

    simulation: Simulation
    sizes: tuple[float, float]
    threshold: float
    a90: float

    def runs(self, count, seed):
        return self.simulation.run(np.geomspace(*self.sizes, count), seed=seed)


def _altered(factor, pod, on_failure="stop"):
    """The signal is size × exp(gain) × `factor`; `pod` is the closed form of its POD."""
    laws = Parameters({"gain": ot.Normal(0, SD), "position": ot.Uniform(0, 1)})
    model = Simulation(
        lambda size, gain, position: size * np.exp(gain) * factor(size, position),
        laws,
        vectorized=True,
        execution=Execution(on_failure=on_failure),
    )
    a90 = brentq(lambda size: pod(size) - 0.9, 0.3, 6) if pod(6) > 0.9 else math.inf
    return Case(model, (0.3, 6.0), 1.0, a90)


def _found(signal):
    return ndtr(math.log(signal) / SD)


def _tilted(largest):
    """The gain is integrated exactly, and the tilt on a fine grid."""
    laws = Parameters({"tilt": ot.Normal(0, 4), "gain": ot.Normal(0, 1.5)})
    tilt = np.ravel(laws.laws["tilt"].computeQuantile((np.arange(4000) + 0.5) / 4000))

    def excess(size):
        return ndtr(20 * np.log10(ultrasonic_signal(size, tilt=tilt) / 7) / 1.5).mean() - 0.9

    a90 = brentq(excess, 4, 8) if excess(largest) > 0 else math.inf
    return Case(Simulation(ultrasonic_signal, laws, vectorized=True), (1.0, largest), 7.0, a90)


_BUILDERS = {
    "smooth": lambda: _altered(lambda size, at: 1, _found),
    "masked positions": lambda: _altered(
        lambda size, at: np.where((at > 0.61) & (at < 0.64), 0.02, 1),
        lambda size: 0.97 * _found(size) + 0.03 * _found(0.02 * size),
    ),
    "nulls with tilt": lambda: _tilted(8.0),
    "a jump": lambda: _altered(
        lambda size, at: np.where(at > 0.8, 0.5, 1),
        lambda size: 0.8 * _found(size) + 0.2 * _found(0.5 * size),
    ),
    "failed runs": lambda: _altered(
        lambda size, at: np.where(at < 0.04, np.nan, 1), lambda size: 0.96 * _found(size), "miss"
    ),
    "falls again": lambda: _altered(
        lambda size, at: np.where(at > 0.85, np.minimum(1, (3 / size) ** 4), 1),
        lambda size: 0.85 * _found(size) + 0.15 * _found(size * min(1, (3 / size) ** 4)),
    ),
}
NAMES = tuple(_BUILDERS)


@cache
def case(name):
    return _BUILDERS[name]()
