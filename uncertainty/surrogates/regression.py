"""What the methods of a surrogate have in common, on standardised inputs."""

from abc import ABC, abstractmethod

import numpy as np

from ndtstats.arguments import Floats, Ints

DRAWS = 400
MOST_JUDGED = 5000


class Regression(ABC):
    """A fitted function, with `DRAWS` plausible errors, each of which is a function too.

    It `used` the first so many runs. `residuals` are the errors of its `rows`, each left out.
    `expected` is the standard deviation that the fit itself gives to each of these, and `noise`
    that of what the function leaves unexplained in a single run.
    """

    used: int
    rows: Ints
    residuals: Floats
    expected: Floats
    noise: float
    # Misfit is not noise: it can have one sign along the whole threshold. This share of it may.
    systematic = 0.5

    @abstractmethod
    def mean(self, inputs: Floats) -> Floats: ...

    @abstractmethod
    def spread(self, inputs: Floats) -> Floats:
        """The standard deviation of `errors`."""

    @abstractmethod
    def errors(self, inputs: Floats, count: int) -> Floats:
        """The first `count` plausible errors of `mean`, one a column."""


def trend(inputs: Floats) -> Floats:
    return np.column_stack([np.ones(len(inputs)), inputs])


def student_factors(freedom: int, rng: np.random.Generator) -> Floats:
    """Multipliers that turn normal errors into Student's, as the variance is only estimated."""
    return np.sqrt(freedom / rng.chisquare(freedom, DRAWS))
