"""Curves taken as known: formulas from the literature."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Floats, check_choice, check_number, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.pod.curve import PodCurve


def _normal(size: Floats, q: float, median: float) -> Floats:
    with np.errstate(divide="ignore"):
        return special.ndtr(q * np.log(size / median))


def _normal_size(pod: float, q: float, median: float) -> float:
    return median * math.exp(special.ndtri(pod) / q)


def _logistic(size: Floats, q: float, midpoint: float) -> Floats:
    return -np.expm1(-q * size) * special.expit(q * (size - midpoint))


def _logistic_size(pod: float, q: float, midpoint: float) -> float:
    return midpoint + math.log((pod + math.exp(-q * midpoint)) / (1 - pod)) / q


def _log_logistic(size: Floats, x0: float, b: float) -> Floats:
    with np.errstate(divide="ignore"):
        return special.expit(b * np.log(size / x0))


def _log_logistic_size(pod: float, x0: float, b: float) -> float:
    return x0 * math.exp(special.logit(pod) / b)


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
    "log-logistic": _Form(_log_logistic, _log_logistic_size, {"x0": None, "b": None}),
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


@checked
def known_curve(form: str, *, unit: str | None = None, **parameters: float) -> PodCurve:
    """A curve that is a formula, with no uncertainty.

    Args:
        form: "normal", "logistic", "log-logistic", "exponential", "step" or "constant".
        unit: Of the sizes.
        parameters: normal: q, median. logistic: q, midpoint. log-logistic: x0, b.
            exponential: rate, start, ceiling. step: start, ceiling. constant: value.

    Returns:
        The curve, valid at every size.

    Example:
        >>> from ndtstats.pod import known_curve
        >>> round(known_curve("log-logistic", x0=2.0, b=2.0).a90, 6)  # 1 - 1 / (1 + 3²)
        6.0
    """
    return FormulaCurve(estimator=form, bound="none", unit=unit, details={"parameters": parameters})
