"""A law chosen for measured values, with tests that allow for its estimated parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_vector, check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.limits import check_limit
from ndtstats.results import Result
from ndtstats.uncertainty.describe.laws import Law, named_law
from ndtstats.uncertainty.describe.randomness import seeded_openturns

_FEWEST_VALUES = 5
_MOST_VALUES = 100_000
_ENOUGH_VALUES = 30
_LEVEL = 0.05


def _normal(values: Floats) -> dict[str, float]:
    return {"mean": values.mean(), "sd": values.std()}


def _lognormal(values: Floats) -> dict[str, float]:
    return {f"log_{key}": value for key, value in _normal(np.log(values)).items()}


def _uniform(values: Floats) -> dict[str, float]:
    # The range seen is always too narrow: widen it by the average gap at each end.
    gap = np.ptp(values) / (len(values) - 1)
    return {"min": values.min() - gap, "max": values.max() + gap}


def _gumbel(values: Floats) -> dict[str, float]:
    from scipy.optimize import brentq

    excess = values - values.min()
    spread = excess.mean()

    def score(share: float) -> float:
        weights = np.exp(-excess / (share * spread))
        return 1 - share - weights @ excess / weights.sum() / spread

    scale = spread * brentq(score, 1e-9, 1)
    return {
        "location": values.min() - scale * np.log(np.exp(-excess / scale).mean()),
        "scale": scale,
    }


def _weibull(values: Floats) -> dict[str, float]:
    mirrored = _gumbel(-np.log(values))
    return {"shape": 1 / mirrored["scale"], "scale": math.exp(-mirrored["location"])}


def _gamma(values: Floats) -> dict[str, float]:
    from scipy.optimize import brentq
    from scipy.special import digamma

    gap = -np.log(values / values.mean()).mean()
    if gap < 1e-6:  # The equation loses its digits where the law is all but normal.
        shape = values.mean() ** 2 / values.var()
    else:
        shape = brentq(lambda k: math.log(k) - digamma(k) - gap, 0.4 / gap, 1.1 / gap)
    return {"shape": shape, "scale": values.mean() / shape}


_ESTIMATORS: dict[str, Callable[[Floats], dict[str, float]]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "weibull": _weibull,
    "gamma": _gamma,
    "gumbel": _gumbel,
    "exponential": lambda values: {"mean": values.mean()},
    "uniform": _uniform,
}
_POSITIVE_ONLY = ("lognormal", "weibull", "gamma", "exponential")


@dataclass(frozen=True)
class Candidate:
    """One of the laws that `fit_law` tried.

    Attributes:
        name: As `named_law` takes it.
        numbers: Its fitted numbers.
        bic: The lower, the better the fit.
        p_kolmogorov: The p-value of the Kolmogorov-Smirnov test.
        p_chi_square: That of the chi-square test; None where its classes would be too few.

    Example:
        >>> from ndtstats.uncertainty import Candidate
        >>> Candidate("normal", {"mean": 0, "sd": 1}, 80.0, 0.01, None).rejected
        True
    """

    name: str
    numbers: dict[str, float]
    bic: float
    p_kolmogorov: float
    p_chi_square: float | None

    @property
    def rejected(self) -> bool:
        """At 5 % for the two tests together."""
        p_values = [p for p in (self.p_kolmogorov, self.p_chi_square) if p is not None]
        return min(p_values) <= _LEVEL / len(p_values)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LawFit(Result):
    """What `fit_law` found. It serves wherever a law does.

    Attributes:
        law: The best one, as an OpenTURNS law.
        candidates: All that were tried, the best first.
        values: The measurements.
        warnings: Doubts about the fit.

    Example:
        >>> from ndtstats.uncertainty import fit_law
        >>> fit_law([1, 2, 3, 4, 5], candidates=["exponential"]).candidates[0].numbers
        {'mean': 3.0}
    """

    law: Law
    candidates: tuple[Candidate, ...]
    values: Floats

    def title(self) -> str:
        return f"Laws fitted to {len(self.values)} values, the best first"

    def facts(self) -> list[tuple[str, str]]:
        return [
            (item.name, f"BIC {item.bic:.1f}, {'rejected' if item.rejected else 'not rejected'}")
            for item in self.candidates
        ]

    def _document(self) -> dict[str, Any]:
        return {"candidates": self.candidates, "values": self.values, "warnings": self.warnings}

    def _columns(self) -> dict[str, Any]:
        keys = ("name", "bic", "p_kolmogorov", "p_chi_square", "rejected")
        return {key: [getattr(item, key) for item in self.candidates] for key in keys}


@checked
def fit_law(values: ArrayLike, *, candidates: Sequence[str] | None = None, seed: int = 0) -> LawFit:
    """Choose a law for measured values: of those that tests do not reject, the lowest BIC.

    Args:
        values: 5 to 100,000 measurements.
        candidates: The laws to try; by default normal, lognormal, weibull, gamma, gumbel,
            exponential and uniform.
        seed: Of the tests.

    Returns:
        The best law, and how each candidate fared.

    Example:
        >>> from ndtstats.uncertainty import fit_law
        >>> fit_law([1, 2, 3, 4, 5], candidates=["normal"]).law.getMean()[0]
        3.0
    """
    data = as_vector("values", values)
    check_limit("Values to fit", len(data), _MOST_VALUES, "Fit a random part of them.")
    if len(data) < _FEWEST_VALUES or np.ptp(data) <= 1e-12 * np.abs(data).max():
        raise InputError(
            f"Fitting a law needs {_FEWEST_VALUES} or more values that are not all equal; "
            f"received {len(data)}. With fewer, state bounds, a mean and an sd instead."
        )
    fits = [_candidate(name, data, seed) for name in _usable(candidates, data)]
    fits.sort(key=lambda fit: (fit.rejected, fit.bic))
    warnings = []
    if fits[0].rejected:
        warnings.append(
            f"The tests reject every law tried, the {fits[0].name} law in use included. Look at "
            "the histogram for outliers, two groups or coarse rounding, or state the law yourself."
        )
    if len(data) < _ENOUGH_VALUES:
        warnings.append(
            f"With {len(data)} values the tests can hardly tell laws apart, and the error of the "
            f"fit is not carried into the POD bound. Measure {_ENOUGH_VALUES} or more."
        )
    law = named_law(fits[0].name, **fits[0].numbers)
    return LawFit(law=law, candidates=tuple(fits), values=data, warnings=tuple(warnings))


def _usable(candidates: Sequence[str] | None, data: Floats) -> list[str]:
    possible = [name for name in _ESTIMATORS if data.min() > 0 or name not in _POSITIVE_ONLY]
    for name in candidates or ():
        if check_choice("candidate", name, _ESTIMATORS) not in possible:
            raise InputError(
                f"A {name} law holds only values above 0, and the data reach {data.min():g}. "
                "Take it out of the candidates."
            )
    return list(dict.fromkeys(candidates or possible))


def _candidate(name: str, data: Floats, seed: int) -> Candidate:
    """The p-values come from refitting samples of the fitted law (a parametric bootstrap).

    The usual tables assume a law fixed in advance, and would pass almost any fitted one.
    """
    numbers = {key: float(value) for key, value in _ESTIMATORS[name](data).items()}
    law = named_law(name, **numbers)
    count = len(data)
    bic = len(numbers) * math.log(count) - 2 * np.sum(law.computeLogPDF(data[:, None]))
    classes = min(count // 5, round(2 * count**0.4))
    with seeded_openturns(seed):
        resampled = [
            _distances(name, np.array(law.getSample(count)).ravel(), classes)
            for _ in range(199 if count <= 2000 else 39)
        ]
    as_far = np.sum(np.array(resampled) >= _distances(name, data, classes), axis=0)
    kolmogorov, chi_square = ((1 + as_far) / (1 + len(resampled))).tolist()
    testable = classes > len(numbers) + 1
    return Candidate(name, numbers, float(bic), kolmogorov, chi_square if testable else None)


def _distances(name: str, values: Floats, classes: int) -> tuple[float, float]:
    """Kolmogorov's distance to the fitted law, and Pearson's sum over equally likely classes."""
    law = named_law(name, **_ESTIMATORS[name](values))
    levels = np.array(law.computeCDF(np.sort(values)[:, None])).ravel()
    count = len(levels)
    kolmogorov = np.abs(levels - (np.arange(count) + 0.5) / count).max() + 0.5 / count
    counts, _ = np.histogram(levels, classes, (0, 1))
    return kolmogorov, (counts**2).sum() * classes / count - count
