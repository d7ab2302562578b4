"""Roussel and Cizelj's closed forms and Beta approximations, all for perfect detection."""

import math
from dataclasses import dataclass

from scipy import special

from ndtstats.reliability.tubes.priors import TubePrior


@dataclass(frozen=True)
class ClosedForm:
    """The defective tubes left after a sample with none, and the probability that none is left."""

    mean: float
    variance: float
    p_none: float


@dataclass(frozen=True)
class BetaApproximation:
    """All defective tubes, found or not, as the tubes times a Beta(a, b) share."""

    prior: str
    a: float
    b: float
    mean: float
    q90: float
    q99: float


def closed_form(tubes: int, inspected: int, prior: TubePrior) -> ClosedForm | None:
    """Equations (30) to (32), for none found. The paper's binomial variance has the wrong sign."""
    unseen = tubes - inspected
    if prior.law == "binomial":
        p = prior.parameters["probability"]
        return ClosedForm(unseen * p, unseen * p * (1 - p), math.exp(unseen * math.log1p(-p)))
    if prior.law == "uniform":
        mean = unseen / (inspected + 2)
        spread = (tubes + 2) * (inspected + 1) / ((inspected + 2) * (inspected + 3))
        return ClosedForm(mean, mean * spread, (inspected + 1) / (tubes + 1))
    if prior.law != "triangular":
        return None
    # The paper's letters: half the population, and half the sample.
    big, n = tubes / 2, inspected / 2
    shared = big + n + 2 * big * n
    bracket = n + 2 * n**2 + big * (1 + n) * (2 * big * (1 + 2 * n) + 6 * n - 1)
    return ClosedForm(
        mean=(big - n) * (2 * n + 2 * big * (1 + 2 * n) - 1) / ((3 + 2 * n) * shared),
        variance=(1 + big)
        * unseen
        * (1 + 2 * n)
        * bracket
        / ((2 + n) * ((3 + 2 * n) * shared) ** 2),
        p_none=big * (1 + n) * (1 + 2 * n) / ((0.5 + big) * shared),
    )


def beta_approximations(
    tubes: int, inspected: int, found: int, prior: TubePrior
) -> tuple[BetaApproximation, ...]:
    """Equation (39), which treats the sample as drawn with replacement."""
    shapes = {"flat": (1.0, 1.0), "Jeffreys": (0.5, 0.5)}
    if prior.law == "beta-binomial" and (own := prior.beta_shapes(tubes)):
        shapes["as given"] = own
    approximations = []
    for name, (prior_a, prior_b) in shapes.items():
        a, b = prior_a + found, prior_b + inspected - found
        q90, q99 = (tubes * special.betaincinv(a, b, [0.9, 0.99])).tolist()
        approximations.append(BetaApproximation(name, a, b, tubes * a / (a + b), q90, q99))
    return tuple(approximations)
