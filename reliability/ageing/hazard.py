"""A hazard to plan with: Weibull wear-out, which may start late, on top of random failures."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_floats, check_number, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.forms import AgeingData, InspectionCounts
from ndtstats.reliability.ageing.likelihood import count_log_likelihood
from ndtstats.reliability.ageing.maximum import require_information
from ndtstats.reliability.ageing.observation import Observation
from ndtstats.reliability.ageing.records import as_counts, merged, records_of
from ndtstats.results import Result
from ndtstats.units import quantity

_WEAR_SHAPES = (1.0, 20.0)


@checked
@dataclass(frozen=True)
class Hazard:
    """Weibull wear-out, on top of random failures.

    Args:
        shape, scale: Of the wear-out.
        onset: The age at which it starts.
        random_scale: The mean life from random failures, if there are any.

    Example:
        >>> from ndtstats.reliability import Hazard
        >>> float(Hazard(2, 10, onset=5).cumulative(25))
        4.0
    """

    shape: float
    scale: float
    _: KW_ONLY
    onset: float = 0.0
    random_scale: float | None = None

    def __post_init__(self) -> None:
        check_positive("shape", self.shape)
        check_positive("scale", self.scale)
        if check_number("onset", self.onset) < 0:
            raise InputError(f"onset must be 0 or more; received {self.onset:g}.")
        if self.random_scale is not None:
            check_positive("random_scale", self.random_scale)

    @checked
    def cumulative(self, time: ArrayLike) -> Floats:
        """The hazard summed from new to `time`."""
        age = as_floats("time", time)
        with np.errstate(over="ignore"):
            wear = (np.maximum(age - self.onset, 0) / self.scale) ** self.shape
        return np.minimum(wear, 1e100) + age / (self.random_scale or math.inf)

    @checked
    def failed_by(self, time: ArrayLike) -> Floats:
        """The share of new units that fail by `time`."""
        return -np.expm1(-self.cumulative(time))


def hazard_in_periods(hazard: Hazard, counts: InspectionCounts) -> Floats:
    return hazard.cumulative(counts.time) - hazard.cumulative(counts.start)


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DelayedWearFit(Result):
    """Random failures, then wear-out. Point estimates only.

    Attributes:
        hazard: As fitted.
        log_likelihood: On three parameters, to compare with another law's.
        unit: Of the times.

    Example:
        >>> from ndtstats.reliability import fit_delayed_wear, inspection_counts
        >>> fit_delayed_wear(inspection_counts([1, 2, 3], [5, 20, 70], 900), onset=1).hazard.onset
        1
    """

    hazard: Hazard
    log_likelihood: float
    unit: str | None

    def _document(self) -> dict[str, Any]:
        return vars(self.hazard) | {
            "log_likelihood": self.log_likelihood,
            "warnings": self.warnings,
        }

    def title(self) -> str:
        return f"Random failures, then wear-out from {quantity(self.hazard.onset, self.unit)}"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("mean life from random failures", quantity(self.hazard.random_scale, self.unit)),
            ("wear-out shape", quantity(self.hazard.shape)),
            ("wear-out scale", quantity(self.hazard.scale, self.unit)),
            ("log-likelihood", f"{self.log_likelihood:.2f}"),
        ]


@checked
def fit_delayed_wear(data: AgeingData, *, onset: float) -> DelayedWearFit:
    """A constant rate, to which Weibull wear-out (shape 1 or more) adds from some age on.

    Args:
        data: Counts at inspections, or lifetimes that can be read as such.
        onset: That age.

    Returns:
        The hazard.

    Example:
        >>> from ndtstats.reliability import Hazard, fit_delayed_wear, inspection_counts
        >>> times, truth = [1, 2, 3, 4], Hazard(3, 5, onset=1, random_scale=50)
        >>> data = inspection_counts(times, (1e6 * truth.failed_by(times)).round(), 10**6)
        >>> round(fit_delayed_wear(data, onset=1).hazard.shape, 2)
        3.0
    """
    from scipy.optimize import minimize

    counts = merged(as_counts(data))
    require_information(records_of(counts))
    span = counts.time.max() - check_positive("onset", onset)
    if Cells(counts).size[1] < 3 or len(np.unique(counts.time[counts.time > onset])) < 2:
        raise NoEstimateError(
            "A hazard with an onset needs three or more periods, of which two end after the "
            "onset. Inspect at more times, or set an earlier onset."
        )
    observation = Observation(counts, counts.detection.probability)
    life = counts.units @ (counts.time - counts.start) / counts.failed.sum()

    def hazard_at(point: Floats) -> Hazard:
        """The coordinates are logarithms: of the shape, and of each part's weight."""
        shape, wear, random = np.exp(point).tolist()
        scale = span * (wear * span / life) ** (-1 / shape)
        return Hazard(shape, scale, onset=onset, random_scale=life / random)

    def loss(point: Floats) -> float:
        found = observation.found(hazard_in_periods(hazard_at(point), counts))
        return -float(count_log_likelihood(counts, found))

    bounds = [np.log(_WEAR_SHAPES), (-20, 10), (-20, 10)]
    options = {"ftol": 1e-14, "gtol": 1e-7}
    searches = [
        minimize(loss, [math.log(shape), 0, -1], jac="3-point", bounds=bounds, options=options)
        for shape in (1.2, 3.0, 9.0)
    ]
    best = min(searches, key=lambda search: search.fun)
    if loss(np.array([best.x[0], -40, best.x[2]])) < best.fun + 1e-4:
        raise NoEstimateError(
            "The rate does not rise after the onset, so there is no wear-out to estimate."
        )
    hazard = hazard_at(best.x)
    if loss(np.array([*best.x[:2], -40])) < best.fun + 1e-4:
        hazard = replace(hazard, random_scale=None)
    at_bound = not _WEAR_SHAPES[0] * 1.001 < hazard.shape < _WEAR_SHAPES[1] / 1.001
    caution = f"The wear-out shape stopped at its bound of {hazard.shape:.0f}. Try another onset."
    return DelayedWearFit(
        hazard=hazard,
        log_likelihood=-float(best.fun),
        unit=data.unit,
        warnings=(*data.warnings, *[caution] * at_bound),
    )
