"""Known curves from a few points: joined by lines, or fitted by a formula."""

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_sizes, as_vector, check_choice, require_all
from ndtstats.checked import checked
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


@checked
def tabulated_curve(size: ArrayLike, pod: ArrayLike, *, unit: str | None = None) -> PodCurve:
    """Straight lines between the points of a table, with no uncertainty.

    Args:
        size: Two or more sizes.
        pod: POD at each.
        unit: Of the sizes.

    Returns:
        The curve, which is 0 below the first size.

    Example:
        >>> from ndtstats.pod import tabulated_curve
        >>> tabulated_curve([1, 3], [0, 1]).a50
        2.0
    """
    sizes, values = _points(size, pod)
    return SampledCurve(
        estimator="tabulated",
        bound="none",
        unit=unit,
        grid=sizes,
        estimate=values,
        replicates=values[None],
    )


@checked
def fit_points(
    size: ArrayLike, pod: ArrayLike, *, form: str = "normal", unit: str | None = None
) -> PodCurve:
    """The formula nearest to a few points, by least squares.

    Args:
        size: The sizes of the points.
        pod: POD at each.
        form: "normal", "logistic", "log-logistic" or "exponential", as in `known_curve`.
        unit: Of the sizes.

    Returns:
        A curve with no uncertainty, which warns if it misses a point by over 0.05.

    Example:
        >>> from ndtstats.pod import fit_points
        >>> round(fit_points([2, 6], [0.5, 0.9], form="log-logistic").details["parameters"]["b"], 4)
        2.0
    """
    from scipy.optimize import least_squares

    sizes, values = _points(size, pod)
    check_choice("form", form, ("normal", "logistic", "log-logistic", "exponential"))
    names = list(FORMS[form].parameters)
    if len(np.unique(sizes)) < len(names) or values[-1] <= values[0]:
        raise NoEstimateError(
            f"The {form} form needs {len(names)} or more points at different sizes, with POD "
            "rising. Add points, or use a tabulated curve."
        )
    scale = sizes.mean()
    per_size = ("rate", "q") if form != "normal" else ()
    sized = ("median", "midpoint", "x0", "start")
    factors = np.array([scale ** ((name in sized) - (name in per_size)) for name in names])
    upper = [1.0 if name == "ceiling" else np.inf for name in names]
    fits = [
        least_squares(
            lambda guess: FORMS[form].pod(sizes, *(guess * factors)) - values,
            [
                place if name in sized else 0.95 if name == "ceiling" else steepness
                for name in names
            ],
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
