"""What a Gaussian process and a polynomial chaos have in common, on standardised inputs."""

from abc import ABC, abstractmethod

import numpy as np

from ndtstats.arguments import Floats, Ints

DRAWS = 400


class Regression(ABC):
    """A fitted function, with `DRAWS` plausible errors, each of which is a function too.

    `rows` are the runs that the fit used, and `residuals` their leave-one-out errors.
    `expected` is the standard deviation that the fit itself gives to each of these, and `noise`
    that of what the function leaves unexplained in a single run.
    """

    rows: Ints
    residuals: Floats
    expected: Floats
    noise: float

    @abstractmethod
    def mean(self, inputs: Floats) -> Floats: ...

    @abstractmethod
    def spread(self, inputs: Floats) -> Floats:
        """The standard deviation of `errors`."""

    @abstractmethod
    def errors(self, inputs: Floats, count: int) -> Floats:
        """The first `count` plausible errors of `mean`, one a column."""


def some_rows(total: int, most: int, rng: np.random.Generator) -> Ints:
    return np.arange(total) if total <= most else np.sort(rng.choice(total, most, replace=False))


def student_factors(freedom: int, rng: np.random.Generator) -> Floats:
    """Multipliers that turn normal errors into Student's, as the variance is only estimated."""
    return np.sqrt(freedom / rng.chisquare(freedom, DRAWS))
