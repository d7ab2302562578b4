"""Known curves from a few points: joined by lines, or fitted by a formula."""

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_sizes, as_vector, check_choice, require_all
from ndtstats.errors import NoEstimateError
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.known import FORMS, FormulaCurve
from ndtstats.pod.sampled import SampledCurve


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
