"""Laws by name, with parameters whose names leave no doubt about their meaning."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from ndtstats.arguments import Floats, as_vector, check_choice, check_number, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError, spelling_hint
from ndtstats.uncertainty.describe.scipy_laws import from_scipy, scipy_quantiles

# An OpenTURNS distribution. The library has no type annotations.
Law: TypeAlias = Any
# An OpenTURNS class, and the arguments of its constructor.
_Recipe: TypeAlias = tuple[Any, ...]

_POSITIVE = ("sd", "log_sd", "shape", "scale", "rate", "alpha", "beta", "median")
_LEAST_KEPT_MASS = 1e-9


def _lognormal_by_moments(mean: float, sd: float) -> _Recipe:
    variance = math.log1p((sd / check_positive("mean", mean)) ** 2)
    return "LogNormal", math.log(mean) - variance / 2, math.sqrt(variance)


def _beta_by_moments(mean: float, sd: float, min: float, max: float) -> _Recipe:
    check_moments(mean, sd, min, max)
    total = (mean - min) * (max - mean) / sd**2 - 1
    share = (mean - min) / (max - min)
    return "Beta", share * total, (1 - share) * total, min, max


def _gumbel_by_moments(mean: float, sd: float) -> _Recipe:
    scale = sd * math.sqrt(6) / math.pi
    return "Gumbel", scale, mean - np.euler_gamma * scale


def _discrete(values: Floats, weights: Floats | None = None) -> _Recipe:
    weights = np.ones(len(values)) if weights is None else weights
    if len(np.unique(values)) < 2 or len(weights) != len(values) or (weights <= 0).any():
        raise InputError("A discrete law needs two or more values, each with a weight above 0.")
    return "FiniteDiscreteDistribution", values[:, None], weights


# Each law has one function for each way to state it; the argument names are the keys.
_FORMS: dict[str, tuple[Callable[..., _Recipe], ...]] = {
    "normal": (lambda mean, sd: ("Normal", mean, sd),),
    "uniform": (lambda min, max: ("Uniform", min, max),),
    "triangular": (lambda min, mode, max: ("Triangular", min, mode, max),),
    "lognormal": (
        _lognormal_by_moments,
        lambda log_mean, log_sd: ("LogNormal", log_mean, log_sd),
        lambda median, log_sd: ("LogNormal", math.log(median), log_sd),
    ),
    "loguniform": (
        lambda min, max: ("LogUniform", math.log(check_positive("min", min)), math.log(max)),
    ),
    "exponential": (
        lambda mean: ("Exponential", 1 / check_positive("mean", mean)),
        lambda rate: ("Exponential", rate),
    ),
    "weibull": (lambda shape, scale, location=0.0: ("WeibullMin", scale, shape, location),),
    "gamma": (
        lambda shape, scale: ("Gamma", shape, 1 / scale),
        lambda shape, rate: ("Gamma", shape, rate),
        lambda mean, sd: ("Gamma", (check_positive("mean", mean) / sd) ** 2, mean / sd**2),
    ),
    "beta": (lambda alpha, beta, min, max: ("Beta", alpha, beta, min, max), _beta_by_moments),
    "gumbel": (lambda location, scale: ("Gumbel", scale, location), _gumbel_by_moments),
    "discrete": (_discrete,),
}


@checked
def named_law(name: str, **numbers: float | Sequence[float]) -> Law:
    """A common law, by its name and numbers whose meaning leaves no doubt.

    Args:
        name: normal, uniform, triangular, lognormal, loguniform, exponential, weibull, gamma,
            beta, gumbel or discrete.
        numbers: As in a study file. `mean` and `sd` always describe the quantity itself, never
            its logarithm.

    Returns:
        An OpenTURNS law.

    Example:
        >>> from ndtstats.uncertainty import named_law
        >>> round(named_law("lognormal", mean=2.0, sd=0.5).getStandardDeviation()[0], 6)
        0.5
    """
    import openturns as ot

    forms = _FORMS[check_choice("law", name.lower().replace("-", ""), _FORMS)]
    form = next((form for form in forms if _accepts(form, numbers)), None)
    if form is None:
        ways = "; or ".join(", ".join(_required(form)) for form in forms)
        bounded = {"min", "max"} & set(numbers) and "min" not in _required(forms[0])
        raise InputError(
            f"A {name} law takes {ways}. Received {', '.join(numbers) or 'nothing'}."
            + (" To bound it, write truncate = { min = ..., max = ... }." if bounded else "")
        )
    with _explained(f"The {name} law"):
        class_name, *arguments = form(**checked_numbers(numbers))
        return getattr(ot, class_name)(*arguments)


def named_forms() -> dict[str, list[list[str]]]:
    return {name: list(map(_required, forms)) for name, forms in _FORMS.items()}


def _accepts(form: Callable[..., _Recipe], numbers: Mapping[str, object]) -> bool:
    return set(_required(form)) <= set(numbers) <= set(inspect.signature(form).parameters)


def _required(form: Callable[..., _Recipe]) -> list[str]:
    keys = inspect.signature(form).parameters
    return [key for key, item in keys.items() if item.default is item.empty]


def checked_numbers(numbers: Mapping[str, Any]) -> dict[str, Any]:
    good: dict[str, Any] = {}
    for key, value in numbers.items():
        if key in ("values", "weights"):
            good[key] = as_vector(key, value)
        else:
            good[key] = (check_positive if key in _POSITIVE else check_number)(key, value)
    low, high = good.get("min", -math.inf), good.get("max", math.inf)
    if low >= high:
        raise InputError(f"min ({low:g}) must be below max ({high:g}).")
    if not low <= good.get("mode", low) <= high:
        raise InputError(f"mode ({good['mode']:g}) must lie between min and max.")
    return good


def check_moments(mean: float, sd: float | None, low: float, high: float) -> None:
    """Refuse a mean and a standard deviation that no law between the bounds can have."""
    if not low < mean < high:
        raise InputError(f"mean ({mean:g}) must lie strictly between min and max.")
    largest = math.sqrt((mean - low) * (high - mean))
    if sd is not None and sd >= largest:
        raise InputError(
            f"No law between {low:g} and {high:g} with mean {mean:g} has sd {sd:g}. "
            f"Give an sd below {largest:.4g}, or widen the bounds."
        )


def openturns_law(name: str, arguments: Mapping[str, float] | Sequence[Any]) -> Law:
    """Any OpenTURNS law, from its parameters by name or its constructor's arguments in order."""
    import openturns as ot

    classes = {
        key: item
        for key, item in vars(ot).items()
        if isinstance(item, type) and issubclass(item, ot.DistributionImplementation)
    }
    if name not in classes:
        raise InputError(f"OpenTURNS has no law {name!r}. {spelling_hint(name, classes)}")
    with _explained(f"The law {name}"):
        if not isinstance(arguments, Mapping):
            return check_law(name, classes[name](*arguments))
        law = check_law(name, classes[name]())
        keys = list(law.getParameterDescription())
        if set(arguments) != set(keys):
            raise InputError(
                f"The arguments of {name} are {', '.join(keys)}, as OpenTURNS defines them. "
                f"Received {', '.join(arguments) or 'none'}."
            )
        law.setParameter([arguments[key] for key in keys])
        return law


def check_law(name: str, law: Law) -> Law:
    """The OpenTURNS law that `law` is, holds, or stands for as a SciPy distribution."""
    import openturns as ot

    law = law if getattr(law, "law", None) is None else law.law
    if scipy_quantiles(law):
        with _explained(f"The SciPy law of {name}"):
            law = from_scipy(law)
    if not isinstance(law, ot.Distribution | ot.DistributionImplementation):
        raise InputError(
            f"{name} must be an OpenTURNS law, a frozen SciPy distribution or a number; "
            f"received {law!r:.80}."
        )
    if law.getDimension() != 1:
        raise InputError(
            f"{name} must be a law of one variable; it has {law.getDimension()}. "
            "Give each parameter its own law, and link them by a dependence."
        )
    return law


def truncated(law: Law, low: float | None, high: float | None) -> Law:
    """The law of the values between the bounds. Its mean and sd are no longer those of `law`."""
    import openturns as ot

    bounds = {key: end for key, end in (("min", low), ("max", high)) if end is not None}
    if not checked_numbers(bounds):
        raise InputError("truncate needs a min, a max, or both.")
    # OpenTURNS reads an interval's open end as a number, so the law's own range closes it.
    span = law.getRange()
    interval = ot.Interval(
        span.getLowerBound()[0] if low is None else float(low),
        span.getUpperBound()[0] if high is None else float(high),
    )
    if law.computeProbability(interval) < _LEAST_KEPT_MASS:
        raise InputError("The law has next to no values inside truncate's bounds. Check both.")
    with _explained("The truncated law"):
        if low is None:
            return ot.TruncatedDistribution(law, float(high or 0), ot.TruncatedDistribution.UPPER)
        if high is None:
            return ot.TruncatedDistribution(law, float(low), ot.TruncatedDistribution.LOWER)
        return ot.TruncatedDistribution(law, interval)


def quantiles(law: Law, probabilities: Floats) -> Floats:
    # OpenTURNS's range ends where 1e-14 is left, so no quantile beyond that is any better.
    inside = np.clip(probabilities, 1e-14, 1 - 1e-14)
    return np.array(law.computeQuantile(inside)).ravel()


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The law of {name!r}: {error}") from None


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, RuntimeError, ArithmeticError) as error:
        reason = str(error).splitlines()[0].split(" : ")[-1].removeprefix("Error: ")
        raise InputError(f"{what} cannot be built ({reason}). Check its numbers.") from None
