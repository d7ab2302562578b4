"""Curves taken as known: formulas from the literature, and tables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.arguments import (
    Floats,
    as_sizes,
    as_vector,
    check_choice,
    check_number,
    check_positive,
    require_all,
)
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.sampled import SampledCurve


def _normal(size: Floats, q: float, median: float) -> Floats:
    with np.errstate(divide="ignore"):
        return special.ndtr(q * np.log(size / median))


def _normal_size(pod: float, q: float, median: float) -> float:
    return median * math.exp(special.ndtri(pod) / q)


def _logistic(size: Floats, q: float, midpoint: float) -> Floats:
    return -np.expm1(-q * size) * special.expit(q * (size - midpoint))


def _logistic_size(pod: float, q: float, midpoint: float) -> float:
    return midpoint + math.log((pod + math.exp(-q * midpoint)) / (1 - pod)) / q


def _exponential(size: Floats, rate: float, start: float, ceiling: float) -> Floats:
    return -ceiling * np.expm1(-rate * np.maximum(size - start, 0))


def _exponential_size(pod: float, rate: float, start: float, ceiling: float) -> float | None:
    return start - math.log1p(-pod / ceiling) / rate if pod < ceiling else None


def _step(size: Floats, start: float, ceiling: float) -> Floats:
    return np.where(size >= start, ceiling, 0.0)


def _step_size(pod: float, start: float, ceiling: float) -> float | None:
    return start if pod <= ceiling else None


class _Form(NamedTuple):
    pod: Callable[..., Floats]
    size: Callable[..., float | None]
    parameters: Mapping[str, float | None]  # with defaults


FORMS = {
    "normal": _Form(_normal, _normal_size, {"q": None, "median": None}),
    "logistic": _Form(_logistic, _logistic_size, {"q": None, "midpoint": None}),
    "exponential": _Form(
        _exponential, _exponential_size, {"rate": None, "start": 0.0, "ceiling": 1.0}
    ),
    "step": _Form(_step, _step_size, {"start": None, "ceiling": 1.0}),
    "constant": _Form(
        lambda size, value: np.full(size.shape, value), lambda pod, value: None, {"value": None}
    ),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FormulaCurve(PodCurve, kind="formula"):
    """`estimator` names the form, and `details["parameters"]` holds its parameters."""

    def __post_init__(self) -> None:
        parameters = _checked(self.estimator, self.details["parameters"])
        object.__setattr__(self, "details", {**self.details, "parameters": parameters})
        super().__post_init__()

    def _pod(self, size: Floats) -> Floats:
        return FORMS[self.estimator].pod(size, **self.details["parameters"])

    def _lower(self, size: Floats, confidence: float) -> Floats:
        return self._pod(size)

    def _draws(self, size: Floats, count: int, rng: np.random.Generator) -> Floats:
        return np.tile(self._pod(size), (count, 1))

    def _size_at(self, probability: float, confidence: float | None) -> float | None:
        # A known curve has no sampling error, so nothing supports a confidence statement.
        if confidence is not None:
            return None
        return FORMS[self.estimator].size(probability, **self.details["parameters"])

    def _kinks(self) -> Floats:
        start = self.details["parameters"].get("start")
        return np.array([start] if start else [], dtype=float)


def _checked(form: str, given: Mapping[str, float]) -> dict[str, float]:
    defaults = FORMS[check_choice("curve", form, FORMS)].parameters
    for name in given:
        check_choice(f"A parameter of the {form} curve", name, defaults)
    parameters = {}
    for name, default in defaults.items():
        value = given.get(name, default)
        if value is None:
            raise InputError(f"The {form} curve needs `{name}`. It takes {', '.join(defaults)}.")
        number = check_number(name, value)
        parameters[name] = (
            number if name == "start" and not number else check_positive(name, number)
        )
        if name in ("ceiling", "value") and number > 1:
            raise InputError(f"{name} is a probability; received {number:g}. Write 90 % as 0.9.")
    return parameters


def known_curve(form: str, *, unit: str | None = None, **parameters: float) -> PodCurve:
    """A formula, with no uncertainty.

    normal: q, median. logistic: q, midpoint. exponential: rate, start, ceiling.
    step: start, ceiling. constant: value.
    """
    return FormulaCurve(estimator=form, bound="none", unit=unit, details={"parameters": parameters})


def _points(size: ArrayLike, pod: ArrayLike) -> tuple[Floats, Floats]:
    sizes = as_sizes(size)
    values = as_vector("pod", pod, length=len(sizes))
    require_all("pod", values, (values >= 0) & (values <= 1), "between 0 and 1")
    order = np.argsort(sizes)
    return sizes[order], values[order]


def tabulated_curve(size: ArrayLike, pod: ArrayLike, *, unit: str | None = None) -> PodCurve:
    """Straight lines between the points of a table, with no uncertainty."""
    sizes, values = _points(size, pod)
    return SampledCurve(
        estimator="tabulated",
        bound="none",
        unit=unit,
        grid=sizes,
        estimate=values,
        replicates=values[None],
    )


def fit_points(
    size: ArrayLike, pod: ArrayLike, *, form: str = "normal", unit: str | None = None
) -> PodCurve:
    """The normal, logistic or exponential form nearest to a few points, by least squares."""
    from scipy.optimize import least_squares

    sizes, values = _points(size, pod)
    check_choice("form", form, ("normal", "logistic", "exponential"))
    names = list(FORMS[form].parameters)
    if len(np.unique(sizes)) < len(names) or values[-1] <= values[0]:
        raise NoEstimateError(
            f"The {form} form needs {len(names)} or more points at different sizes, with POD "
            "rising. Add points, or use a tabulated curve."
        )
    scale = sizes.mean()
    in_size_units = {"normal": [1, scale], "logistic": [1 / scale, scale]}
    factors = np.array(in_size_units.get(form, [1 / scale, scale, 1]))
    upper = [1.0 if name == "ceiling" else np.inf for name in names]
    fits = [
        least_squares(
            lambda guess: FORMS[form].pod(sizes, *(guess * factors)) - values,
            [steepness, place, 0.95][: len(names)],
            bounds=(1e-9, upper),
            xtol=1e-12,
            ftol=1e-12,
        )
        for steepness in (1, 5)
        for place in (0.1, 0.5, 1)
    ]
    best = min(fits, key=lambda fit: fit.cost)
    miss = float(np.abs(best.fun).max())
    return FormulaCurve(
        estimator=form,
        bound="none",
        unit=unit,
        details={
            "parameters": dict(zip(names, best.x * factors, strict=True)),
            "largest_miss": miss,
        },
        warnings=(f"The {form} form misses a point by {miss:.2f} in POD. Try another form.",)
        if miss > 0.05
        else (),
    )
