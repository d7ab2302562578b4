"""POD averaged over a law of flaw sizes: the chance of detection given size >= a."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, as_sizes, check_number, check_probability
from ndtstats.checked import checked
from ndtstats.errors import NoEstimateError
from ndtstats.pod.curve import PodCurve
from ndtstats.results import Result
from ndtstats.units import percent, quantity

_DRAWS = 1000
_PANELS = 48
_SAMPLE_QUANTILES = 4000
OUTSIDE_SHARE = 0.05


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AverageDetection(Result):
    """The chance of detecting a flaw, averaged over flaw sizes. Tubes and ageing take it.

    Attributes:
        probability: The estimate.
        lower: Its lower confidence bound.
        confidence: Of that bound.
        above: The smallest size that counts.
        draws: The same average for each plausible curve; one value if the curve is known.
        unit: Of the sizes.
        spread: The standard deviation of POD among these flaws, which is why some are missed
            again and again.
        curves: The POD curves that were averaged.
        with_rare_misses: The same average when they get only the credit that their trials can
            show. None for known curves.
        warnings: They include the curves' doubts.

    Example:
        >>> from ndtstats.pod import average_detection, known_curve
        >>> average_detection(known_curve("step", start=2.0), [1, 2, 3, 4]).probability
        0.75
    """

    probability: float
    lower: float
    confidence: float
    above: float
    draws: Floats
    unit: str | None
    spread: float = 0.0
    curves: tuple[PodCurve, ...] = ()
    with_rare_misses: "AverageDetection | None" = None

    @property
    def doubts(self) -> tuple[str, ...]:
        """Why the curves may be optimistic."""
        return tuple(dict.fromkeys(text for curve in self.curves for text in curve.doubts))

    @checked
    def gap(self, what: str, plain: float, cautious: float) -> tuple[int, tuple[str, ...]]:
        """The further clean trials that close the gap between two values of `what`, without and
        with rare misses; and the warning that says so. They are 0 and none if the two agree."""
        rare = filter(None, (curve.with_rare_misses for curve in self.curves))
        gaps = (
            (each.trials_to_close(plain, cautious), each.gap_warnings(what, plain, cautious))
            for each in rare
        )
        return max(gaps, default=(0, ()))

    def _document(self) -> dict[str, Any]:
        return {key: value for key, value in super()._document().items() if key != "curves"}

    def title(self) -> str:
        return f"Chance of detecting a flaw of {quantity(self.above, self.unit)} or more"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("estimate", quantity(self.probability)),
            (f"{percent(self.confidence)} lower bound", quantity(self.lower)),
        ]


@checked
def average_detection(
    curve: PodCurve, size_law: Any, *, above: float = 0.0, confidence: float = 0.95, seed: int = 0
) -> AverageDetection:
    """The chance of detecting a flaw whose size is not known: P(detect | size >= `above`).

    Args:
        curve: Any POD curve.
        size_law: A frozen SciPy distribution, an OpenTURNS one, or a sample of sizes.
        above: Count only flaws of this size or more.
        confidence: Of the lower bound.
        seed: Of the curve's draws.

    Returns:
        The average, with its bound and its draws.

    Example:
        >>> from scipy import stats
        >>> from ndtstats.pod import average_detection, known_curve
        >>> curve = known_curve("exponential", rate=3.0)
        >>> round(average_detection(curve, stats.expon()).probability, 6)  # 3 / (3 + 1)
        0.75
    """
    above = max(check_number("above", above), 0.0)
    check_probability("confidence", confidence)
    sizes, weights = _quadrature(size_law, above, curve.breakpoints)
    smallest, largest = curve.size_range or (0, np.inf)
    outside = weights[(sizes < smallest) | (sizes > largest)].sum()
    caution = (
        f"{percent(outside, 2)} of these flaws lie outside the sizes that the POD data cover. "
        f"{curve.outside_rule}"
    )

    def average(of: PodCurve, cautious: AverageDetection | None = None) -> AverageDetection:
        draws = of.draws(sizes, _DRAWS if of.uncertain else 1, seed=seed) @ weights
        pod = of.pod(sizes)
        probability = min(float(pod @ weights), 1.0)
        return AverageDetection(
            probability=probability,
            lower=min(float(np.quantile(draws, 1 - confidence)), probability),
            confidence=confidence,
            above=above,
            draws=np.minimum(draws, 1.0),
            unit=of.unit,
            spread=math.sqrt((pod - probability) ** 2 @ weights),
            curves=(of,),
            with_rare_misses=cautious,
            warnings=(*curve.passed_on(), *[caution] * bool(outside > OUTSIDE_SHARE)),
        )

    return average(curve, average(curve.with_rare_misses) if curve.with_rare_misses else None)


def _quadrature(size_law: Any, above: float, breakpoints: Floats) -> tuple[Floats, Floats]:
    tail = _tail_functions(size_law)
    if tail is None:
        sample = as_sizes(size_law, "size_law")
        sizes = sample[sample >= above]
        _require_flaws(len(sizes), above)
        if len(sizes) > _SAMPLE_QUANTILES:
            sizes = np.quantile(sizes, (np.arange(_SAMPLE_QUANTILES) + 0.5) / _SAMPLE_QUANTILES)
        return sizes, np.full(len(sizes), 1 / len(sizes))
    survival, inverse = tail
    mass = float(survival(above))
    _require_flaws(mass, above)
    # Integrate over tail probability, with finer panels at both ends, where size changes fast.
    fine = np.geomspace(1e-9, 1 / _PANELS, 12)
    kinks = [float(survival(size)) / mass for size in breakpoints[breakpoints > above]]
    edges = np.unique(np.r_[np.linspace(0, 1, _PANELS + 1), fine, 1 - fine, kinks])
    edges = edges[(edges == 0) | (edges > 1e-12)]
    nodes, weights = np.polynomial.legendre.leggauss(6)
    half = np.diff(edges)[:, None] / 2
    levels = (edges[:-1, None] + half * (1 + nodes)).ravel()
    return np.maximum(inverse(mass * levels), above), (half * weights).ravel()


def _tail_functions(law: Any) -> tuple[Callable[[float], float], Callable[[Floats], Floats]] | None:
    if hasattr(law, "isf"):
        return law.sf, law.isf
    if hasattr(law, "computeComplementaryCDF"):
        return (
            lambda size: law.computeComplementaryCDF(float(size)),
            lambda levels: np.array([law.computeScalarQuantile(p, True) for p in levels.tolist()]),
        )
    return None


def _require_flaws(amount: float, above: float) -> None:
    if not amount > 0:
        raise NoEstimateError(
            f"The size law has no flaw of {above:g} or more. Choose a smaller size or another law."
        )
