"""POD against two sizes: the flaw's size, and a numeric covariate such as its depth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_floats, as_vector, check_choice
from ndtstats.checked import checked
from ndtstats.pod.berens.factors import named_columns
from ndtstats.pod.berens.hit_miss import fit_hit_miss
from ndtstats.pod.berens.signal_response import fit_signal_response
from ndtstats.pod.messages import size_name
from ndtstats.results import Result, level_of
from ndtstats.units import quantity


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PodMap(Result):
    """POD over two sizes, as `pod_map` gives it.

    Attributes:
        across: The covariate that is the second size.
        values: Its values.
        sizes: The first size's values.
        pod: A row for each of `values`, and a column for each of `sizes`.
        lower: The lower bound on `pod`, at each point on its own.
        a90: The size at `probability`, for each of `values`. NaN where there is none.
        a90_95: Its bound, likewise: the 90/95 contour.
        probability: The POD on the contours.
        confidence: Of the bounds.
        unit: Of `sizes`.

    Example:
        >>> from ndtstats.pod import pod_map
        >>> given = {"covariate": {"depth": [1, 1, 3, 3]}, "trials": 10, "bound": "wald"}
        >>> found = pod_map([1, 4, 1, 4], [1, 5, 5, 9], values=[1, 3], **given)
        >>> found.pod[0, -1].round(6).item()  # 5 of 10 at size 4 and depth 1
        0.5
    """

    across: str
    values: Floats
    sizes: Floats
    pod: Floats
    lower: Floats
    a90: Floats
    a90_95: Floats
    probability: float
    confidence: float
    unit: str | None

    def title(self) -> str:
        return f"{size_name(self.probability, self.confidence)} against {self.across}"

    def facts(self) -> list[tuple[str, str]]:
        bounds = [None if np.isnan(size) else size for size in self.a90_95]
        pairs = zip(self.values, bounds, strict=True)
        return [(quantity(value), quantity(size, self.unit)) for value, size in pairs]

    def _columns(self) -> dict[str, Floats]:
        names = size_name(self.probability), size_name(self.probability, self.confidence)
        return {self.across: self.values, names[0]: self.a90, names[1]: self.a90_95}


@checked
def pod_map(
    size: ArrayLike,
    response: ArrayLike,
    *,
    covariate: Any,
    across: str | None = None,
    values: ArrayLike | None = None,
    at: Mapping[str, Any] | None = None,
    threshold: float | None = None,
    probability: float = 0.9,
    confidence: float = 0.95,
    **options: Any,
) -> PodMap:
    """Map POD and its bound over the flaw's size and a second size, by one Berens fit a value.

    Args:
        size: The true size of each flaw.
        response: Signals if there is a `threshold`, and otherwise hits.
        covariate: Factors besides size, by name.
        across: The numeric covariate that is the second size; the first by default.
        values: Its values to map; nine from its smallest to its largest by default.
        at: The values of the other factors, which are otherwise averaged.
        threshold: A signal at or above it is a detection.
        probability: The POD on the contours.
        confidence: Of the bounds.
        **options: Further keywords of `fit_hit_miss` or `fit_signal_response`.

    Returns:
        The map, and the contours of a90 and a90/95.

    Example:
        >>> from ndtstats.pod import pod_map
        >>> given = {"covariate": {"depth": [1, 1, 3, 3]}, "trials": 10, "bound": "wald"}
        >>> found = pod_map([1, 4, 1, 4], [1, 5, 5, 9], values=[1, 3], **given)
        >>> found.pod[-1, -1].round(6).item()  # 9 of 10 at size 4 and depth 3
        0.9
    """
    columns = named_columns(covariate)
    across = check_choice("across", across or next(iter(columns), ""), columns)
    column = as_floats(across, columns[across])
    places = np.linspace(column.min(), column.max(), 9) if values is None else values
    fit: Any = fit_hit_miss if threshold is None else fit_signal_response
    options |= {"covariate": columns} | ({} if threshold is None else {"threshold": threshold})
    places = as_vector("values", places)
    curves = [fit(size, response, at={**(at or {}), across: each}, **options) for each in places]
    spaced = np.geomspace if curves[0].details["size_scale"] == "log" else np.linspace
    smallest, largest = curves[0].size_range
    sizes = spaced(smallest, largest, 60)
    unsafe = (text for curve in curves for text in curve.warnings if level_of(text) == "unsafe")
    return PodMap(
        across=across,
        values=places,
        sizes=sizes,
        pod=np.array([curve.pod(sizes) for curve in curves]),
        lower=np.array([curve.lower(sizes, confidence) for curve in curves]),
        a90=np.array([curve.size_at(probability) for curve in curves], float),
        a90_95=np.array([curve.size_at(probability, confidence) for curve in curves], float),
        probability=probability,
        confidence=confidence,
        unit=curves[0].unit,
        warnings=tuple(dict.fromkeys(unsafe)),
    )
