"""Laws of the scatter about the mean response. A hit/miss link is one of them, seen censored."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from ndtstats.arguments import Floats

# A function's value, and its first two derivatives.
Derivatives: TypeAlias = tuple[Floats, Floats, Floats]
_Term: TypeAlias = Callable[[Floats], Derivatives]
_Value: TypeAlias = Callable[[Floats], Floats]

STUDENT_DEGREES = 4


@dataclass(frozen=True)
class Law:
    log_pdf: _Term
    log_cdf: _Term
    log_sf: _Term
    quantile: Callable[[Any], Any]
    upper_quantile: Callable[[Any], Any]
    # log_cdf, log_pdf and log_sf without their derivatives, which is several times faster.
    log_chances: tuple[_Value, _Value, _Value]

    def pod(self, level: Floats) -> Floats:
        """A flaw is detected when `level` plus the scatter is 0 or more."""
        with np.errstate(all="ignore"):
            return np.exp(self.log_sf(-level)[0])

    def level(self, pod: float) -> float:
        return -float(self.upper_quantile(pod))


def _mirrored(term: _Term) -> _Term:
    def mirror(z: Floats) -> Derivatives:
        value, first, second = term(-z)
        return value, -first, second

    return mirror


def _from_density(log_pdf: _Term, log_cdf: Callable[[Floats], Floats]) -> _Term:
    def term(z: Floats) -> Derivatives:
        density, slope, _ = log_pdf(z)
        value = log_cdf(z)
        first = np.exp(density - value)
        return value, first, first * (slope - first)

    return term


def _symmetric(
    log_pdf: _Term, log_cdf: _Value, quantile: Callable[[Any], Any], term: _Term | None = None
) -> Law:
    term = term or _from_density(log_pdf, log_cdf)
    chances = (log_cdf, lambda z: log_pdf(z)[0], lambda z: log_cdf(-z))
    return Law(log_pdf, term, _mirrored(term), quantile, lambda p: -quantile(p), chances)


def _normal_pdf(z: Floats) -> Derivatives:
    return -0.5 * (z * z + math.log(2 * math.pi)), -z, np.broadcast_to(-1.0, z.shape)


def _logistic_cdf(z: Floats) -> Derivatives:
    small = np.exp(-np.abs(z))
    total = 1 + small
    first = np.where(z > 0, small, 1.0) / total
    return np.minimum(z, 0) - np.log(total), first, -small / (total * total)


def _logistic_pdf(z: Floats) -> Derivatives:
    value, first, second = _logistic_cdf(z)
    return 2 * value - z, 2 * first - 1, 2 * second


def _student_pdf(z: Floats) -> Derivatives:
    n = STUDENT_DEGREES
    base = n + z * z
    value = -0.5 * (n + 1) * np.log(base / n) - special.betaln(0.5, n / 2) - 0.5 * math.log(n)
    return value, -(n + 1) * z / base, (n + 1) * (z * z - n) / base**2


def _gumbel_cdf(z: Floats) -> Derivatives:
    hazard = np.exp(np.minimum(-z, 300))
    return -hazard, hazard, -hazard


def _gumbel_pdf(z: Floats) -> Derivatives:
    value, first, second = _gumbel_cdf(z)
    return value - z, first - 1, second


def _gumbel_mirror_cdf(z: Floats) -> Floats:
    return np.where(z < -35, z, np.log(-np.expm1(-np.exp(np.clip(z, -35, 300)))))


_LEFT_SKEWED = Law(
    _mirrored(_gumbel_pdf),
    _from_density(_mirrored(_gumbel_pdf), _gumbel_mirror_cdf),
    _mirrored(_gumbel_cdf),
    lambda p: np.log(-np.log1p(-p)),
    lambda p: np.log(-np.log(p)),
    (_gumbel_mirror_cdf, lambda z: _gumbel_pdf(-z)[0], lambda z: _gumbel_cdf(-z)[0]),
)

LAWS = {
    "normal": _symmetric(_normal_pdf, special.log_ndtr, special.ndtri),
    "logistic": _symmetric(
        _logistic_pdf,
        lambda z: np.minimum(z, 0) - np.log1p(np.exp(-np.abs(z))),
        special.logit,
        _logistic_cdf,
    ),
    "student": _symmetric(
        _student_pdf,
        lambda z: np.log(special.stdtr(STUDENT_DEGREES, z)),
        lambda p: special.stdtrit(STUDENT_DEGREES, p),
    ),
    "left-skewed": _LEFT_SKEWED,
    "right-skewed": Law(
        _gumbel_pdf,
        _gumbel_cdf,
        _mirrored(_LEFT_SKEWED.log_cdf),
        lambda p: -_LEFT_SKEWED.upper_quantile(p),
        lambda p: -_LEFT_SKEWED.quantile(p),
        (
            lambda z: _gumbel_cdf(z)[0],
            lambda z: _gumbel_pdf(z)[0],
            lambda z: _gumbel_mirror_cdf(-z),
        ),
    ),
}
LINKS = {
    "logit": "logistic",
    "probit": "normal",
    "cloglog": "right-skewed",
    "loglog": "left-skewed",
}
