"""Other ways to fit censored lifetimes: three that fill in failure times, and EM."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats, generator
from ndtstats.checked import checked
from ndtstats.errors import NoEstimateError
from ndtstats.reliability.ageing.fit import natural_parameters
from ndtstats.reliability.ageing.forms import AgeingData, InspectionCounts
from ndtstats.reliability.ageing.laws import LAWS, Law, law_named
from ndtstats.reliability.ageing.likelihood import CensoredLikelihood
from ndtstats.reliability.ageing.maximum import maximise, require_information
from ndtstats.reliability.ageing.profile import Summit
from ndtstats.reliability.ageing.records import Records, records_of
from ndtstats.results import Interval, Result
from ndtstats.units import quantity

# Where in its period each strategy puts a failure; None is at random.
FILL_INS = {"at the inspection": 1.0, "at three quarters": 0.75, "at random": None}
_MOST_RANDOM_TIMES = 200_000
_MOST_EM_RECORDS = 1_000
_MOST_EM_CYCLES = 400
# The tanh-sinh rule on (0, 1), exact to rounding although log times are infinite at both ends.
_STEPS = np.arange(-24, 25) / 8
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.cosh(_STEPS) * _NODES * _NODES[::-1]


class Point(NamedTuple):
    shape: float
    scale: float


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MethodComparison(Result):
    """Each method's parameters, or None where it has no estimate.

    Attributes:
        law: "weibull" or "lognormal".
        fill_ins: By where failures were put. They are biased, and for comparison only.
        em: The estimate by EM.

    Example:
        >>> from ndtstats.reliability import compare_lifetime_fits, lifetimes
        >>> list(compare_lifetime_fits(lifetimes([1, 2, 4], [1, 2, 4])).fill_ins)[0]
        'at the inspection'
    """

    law: str
    fill_ins: dict[str, dict[str, float] | None]
    em: dict[str, float] | None

    def title(self) -> str:
        return f"Other fits of the {LAWS[self.law].label} law"

    def facts(self) -> list[tuple[str, str]]:
        biased = {f"failures put {name} (biased)": fit for name, fit in self.fill_ins.items()}
        return [
            (method, ", ".join(f"{k} {quantity(v)}" for k, v in fit.items()) if fit else "none")
            for method, fit in {"EM": self.em, **biased}.items()
        ]


@checked
def compare_lifetime_fits(
    data: AgeingData, *, law: str = "weibull", seed: int = 0
) -> MethodComparison:
    """EM, which must reach the estimate of `fit_lifetime`, and three ways to fill in failure times.

    Args:
        data: From `inspection_counts`, `lifetimes` or `read_ageing_table`, with perfect detection.
        law: "weibull" or "lognormal".
        seed: Of the random fill-in.

    Returns:
        Each method's parameters.

    Example:
        >>> from ndtstats.reliability import compare_lifetime_fits, inspection_counts
        >>> data = inspection_counts([100, 200], [14, 23], 500)  # Celeux and others, table 6
        >>> round(compare_lifetime_fits(data).em["shape"], 4)
        0.7296
    """
    family, records, rng = law_named(law), records_of(data), generator(seed)
    require_information(records)
    if isinstance(data, InspectionCounts) and not data.detection.perfect:
        raise NoEstimateError(
            "EM and the fill-in strategies take every failure as found. "
            "Remove `detection` to compare them."
        )
    fits: dict[str, dict[str, float] | None] = {}
    warnings = []
    for name in ["EM", *FILL_INS]:
        try:
            if name == "EM":
                point = fit_by_em(records, family)
            else:
                point = fit_filled_in(records, family, FILL_INS[name], rng)
        except NoEstimateError as error:
            fits[name] = None
            method = name if name == "EM" else f"Putting failures {name}"
            warnings.append(f"{method} gives no estimate. {error}")
        else:
            named = natural_parameters(law, *(Interval(value, value, value) for value in point))
            fits[name] = {key: estimate.value for key, estimate in named.items()}
    return MethodComparison(law=law, em=fits.pop("EM"), fill_ins=fits, warnings=tuple(warnings))


def _point(summit: Summit) -> Point:
    return Point(summit.shape, math.exp(summit.log_time(0.0)))


def fit_filled_in(
    records: Records, law: Law, position: float | None, rng: np.random.Generator
) -> Point:
    """Treat each failure as seen at `position` (0 to 1) along its interval."""
    failure = np.isfinite(records.upper)
    copies = np.ones(len(failure), dtype=np.int64)
    if position is None:
        most = max(1, _MOST_RANDOM_TIMES // len(failure))
        copies[failure] = np.minimum(records.count[failure], most)
    shared = records._replace(count=records.count / copies)
    lower, upper, count, entry = np.repeat(np.array(shared), copies, axis=1)
    failure = np.isfinite(upper)
    along = 1 - rng.random(failure.sum()) if position is None else position
    lower[failure] += along * (upper - lower)[failure]
    upper[failure] = lower[failure]
    return _point(maximise(CensoredLikelihood(law, Records(lower, upper, count, entry))))


def fit_by_em(records: Records, law: Law) -> Point:
    """Every censored time is missing data. The start is an exponential-like law, not the answer.

    With most units censored plain EM takes thousands of steps, so pairs of steps are
    extrapolated (SQUAREM), and kept only where the likelihood rises.
    """
    likelihood = CensoredLikelihood(law, records)
    maximise(likelihood)  # EM would creep on for ever where there is no estimate
    if likelihood.rows > _MOST_EM_RECORDS:
        raise NoEstimateError(f"It is run on up to {_MOST_EM_RECORDS:,} distinct records.")

    def step(point: Floats) -> Floats:
        complete = CensoredLikelihood(law, _completed(likelihood, *point))
        summit = Summit(complete, point[0] + point[1] * (complete.centre - centre), point[1])
        return np.array([summit.z(centre), summit.shape])

    def height(point: Floats) -> float:
        return likelihood.expansion(*point).value if point[1] > 0.02 else -math.inf

    centre, point = likelihood.centre, np.array([likelihood.first_level(), 1.0])
    for _ in range(_MOST_EM_CYCLES):
        once = step(point)
        twice = step(once)
        first, bend = once - point, twice - 2 * once + point
        stride = max(math.hypot(*first) / max(math.hypot(*bend), 1e-300), 1.0)
        if np.abs(first).max() * stride < 1e-6 and np.abs(first).max() < 1e-9:
            return Point(float(twice[1]), math.exp(centre - twice[0] / twice[1]))
        start, point = point, twice
        while 1.5 < stride < 1e8:
            leap = start + 2 * stride * first + stride**2 * bend
            if height(leap) > height(twice) - 1 and height(leap := step(leap)) >= height(twice):
                point = leap
                break
            stride /= 2
    raise NoEstimateError("It had not settled after its last step, as these data say so little.")


def _completed(likelihood: CensoredLikelihood, level: float, shape: float) -> Records:
    """The E step: spread each record's units over the times at which they may have failed."""
    law, centre = likelihood.law, likelihood.centre
    lower, upper, count, entry = (column[:, None] for column in likelihood.records)
    with np.errstate(divide="ignore"):
        begin, end = law.cumulative_hazard(level + shape * (np.log([lower, upper]) - centre))
    hazard = begin - np.log1p(_NODES * np.expm1(begin - end))
    log_time = centre + (law.z_at(np.maximum(hazard, 1e-300)) - level) / shape
    times = np.clip(np.exp(np.clip(log_time, -700, 700)), lower, upper).ravel()
    weights = (count * _WEIGHTS / _WEIGHTS.sum()).ravel()
    return Records(times, times, weights, np.repeat(entry, len(_NODES)))
