"""How many flaws, of which sizes, give a bound of a wanted tightness."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from scipy import special

from ndtstats.arguments import (
    Floats,
    check_choice,
    check_number,
    check_positive,
    check_probability,
    generator,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.berens.band import weighted_quantiles
from ndtstats.pod.berens.checks import advised_flaws
from ndtstats.pod.berens.fit import fit_model
from ndtstats.pod.berens.laws import LINKS
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.problem import BOUNDS
from ndtstats.pod.berens.robust import posterior_of, robust_model
from ndtstats.pod.berens.rows import Rows
from ndtstats.pod.berens.separation import overlapping_fit
from ndtstats.pod.berens.signed_root import calibrated_root
from ndtstats.pod.messages import size_name
from ndtstats.pod.observations import size_axis
from ndtstats.results import Result
from ndtstats.units import percent, quantity

# POD at the smallest and the largest flaw. Narrower spans could not test the curve's shape.
_SPANS = ((0.03, 0.97), (0.05, 0.997), (0.2, 0.997))
_ROUGH_SETS, _SETS = 100, 400
_MOST_FLAWS = 5000


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StudyPlan(Result):
    """The flaws to make for a study, as `plan_study` finds them.

    Attributes:
        sizes: Of the flaws to make.
        flaws: Their number.
        target: The size that the bound should not exceed.
        assurance: The share of simulated studies with these sizes that met the target.
        probability: The POD at the size to be bounded.
        confidence: Of the bound.
        size_scale: On which the sizes are evenly spaced.
        unit: Of the sizes.

    Example:
        >>> from ndtstats.pod import plan_study
        >>> plan = plan_study(a50=1, a90=2, ratio=5, data="signal", bound="calibrated")
        >>> round(plan.target, 6)
        10.0
    """

    sizes: Floats
    flaws: int
    target: float
    assurance: float
    probability: float
    confidence: float
    size_scale: str
    unit: str | None

    def title(self) -> str:
        name = size_name(self.probability, self.confidence)
        return f"Plan for an {name} of at most {quantity(self.target, self.unit)}"

    def _columns(self) -> dict[str, Floats]:
        return {"size": self.sizes}

    def facts(self) -> list[tuple[str, str]]:
        span = f"{quantity(self.sizes[0], digits=3)} to {quantity(self.sizes[-1], self.unit, 3)}"
        return [
            ("flaws needed", str(self.flaws)),
            ("their sizes", f"{span}, evenly spaced on a {self.size_scale} scale"),
            ("chance of success", percent(self.assurance, 2)),
        ]


@dataclass(frozen=True)
class _Trial:
    """Simulated studies, on an axis where x is the true level."""

    model: Model
    level: float
    target: float
    critical: float
    rng: np.random.Generator = field(compare=False)
    robust: bool = False

    def statistics(self, x: Floats, sets: int) -> Floats:
        """A study's bound meets the target when its statistic there passes the critical value."""
        if not self.robust:
            return np.array([self._statistics(x, False)[0] for _ in range(sets)])
        # The robust statistic is dear, so most studies get it from its line on the calibrated one.
        calibrated, robust = np.array([self._statistics(x, True) for _ in range(sets // 6)]).T
        line = np.polyfit(calibrated, robust, 1)
        others = replace(self, robust=False).statistics(x, sets - len(robust))
        scatter = np.resize(robust - np.polyval(line, calibrated), len(others))
        return np.r_[robust, np.polyval(line, others) + scatter]

    def _statistics(self, x: Floats, robust: bool) -> tuple[float, float]:
        signal = x + self.model.law.quantile(self.rng.uniform(size=len(x)))
        centre, spread = x.mean(), x.std()
        x, target = (x - centre) / spread, np.array([(self.target - centre) / spread])
        if self.model.has_signal:
            rows = Rows.of(x, signal, np.zeros(len(x), np.int64))
            fit = fit_model(self.model, rows, np.array([centre, spread, 1]))
        else:
            rows = Rows.of_counts(x, (signal >= 0).astype(float), np.ones(len(x)))
            if not np.ptp(rows.side):
                return 0.0, 0.0
            fit = overlapping_fit(self.model, rows, np.array([centre, spread]))[0]
        found = float(np.nan_to_num(calibrated_root(fit)(target, np.array([self.level]))[0]))
        if not robust:
            return found, found
        flexible = robust_model(fit)
        theta, weight = posterior_of(flexible, fit, int(self.rng.integers(2**31)), draws=400)
        levels = flexible.level(theta, target)
        low, middle = weighted_quantiles(levels, weight, special.ndtr([-self.critical, 0]))[:, 0]
        return found, min(found, self.critical * (middle - self.level) / (middle - low))


@checked
def plan_study(
    *,
    a50: float,
    a90: float,
    ratio: float,
    data: str = "hit-miss",
    link: str = "logit",
    size_scale: str = "log",
    bound: str = "robust",
    assurance: float = 0.8,
    probability: float = 0.9,
    confidence: float = 0.95,
    seed: int = 0,
    unit: str | None = None,
) -> StudyPlan:
    """Find a study whose a90/95 is at most `ratio` × a90, with chance `assurance`.

    Args:
        a50: The size at which you expect POD to be 50 %.
        a90: The size at which you expect it to be 90 %.
        ratio: How many times larger than a90 the bound may be, such as 1.3.
        data: "hit-miss", or "signal" (uncensored).
        link: The shape of a hit/miss curve, as in `fit_hit_miss`.
        size_scale: "log" or "linear".
        bound: "robust"; under any other name the plan is for the calibrated bound.
        assurance: The wanted chance that the study meets its target.
        probability: The POD at the size to be bounded.
        confidence: Of the bound.
        seed: Of the simulated studies.
        unit: Of the sizes, such as "mm".

    Returns:
        The number of flaws, their sizes and the chance of success.

    Example:
        A loose target needs no more than the handbook's minimum.

        >>> from ndtstats.pod import plan_study
        >>> plan_study(a50=1, a90=2, ratio=5, data="signal", bound="calibrated").flaws
        40
    """
    if (
        check_positive("a50", a50) >= check_positive("a90", a90)
        or check_number("ratio", ratio) <= 1
    ):
        raise InputError("A plan needs a90 above a50, and a ratio above 1, such as 1.2.")
    check_probability("assurance", assurance)
    critical = special.ndtri(check_probability("confidence", confidence))
    if check_choice("data", data, ("hit-miss", "signal")) == "signal":
        model = Model("normal", ("level", "slope", "precision"), (None, None))
    else:
        model = Model(LINKS[check_choice("link", link, LINKS)])
    middle, upper = size_axis(np.array([a50, a90], float), size_scale)
    per_level = (upper - middle) / (model.law.level(0.9) - model.law.level(0.5))
    origin = middle - per_level * model.law.level(0.5)

    def sizes(x: Floats) -> Floats:
        return np.exp(origin + per_level * x) if size_scale == "log" else origin + per_level * x

    level = model.law.level(check_probability("probability", probability))
    target = ratio * sizes(np.array([level]))
    place = (size_axis(target, size_scale)[0] - origin) / per_level
    robust = check_choice("bound", bound, BOUNDS) == "robust"
    trial = _Trial(model, level, place, critical, generator(seed), robust)
    smallest = -np.inf if size_scale == "log" else (a50 / 20 - origin) / per_level
    spans = [
        (max(model.law.level(low), smallest), max(model.law.level(high), trial.target))
        for low, high in _SPANS
    ]
    x, achieved = _search(trial, tuple(spans), assurance, seed)
    at_minimum = len(x) == advised_flaws(model)
    return StudyPlan(
        sizes=sizes(x),
        flaws=len(x),
        target=float(target[0]),
        assurance=achieved,
        probability=probability,
        confidence=confidence,
        size_scale=size_scale,
        unit=unit,
        warnings=(f"The plan keeps to the handbook's minimum of {len(x)} flaws.",) * at_minimum,
    )


@lru_cache(maxsize=16)  # a plan takes seconds, and a study may be run again unchanged
def _search(
    trial: _Trial, spans: tuple[tuple[float, float], ...], assurance: float, seed: int
) -> tuple[Floats, float]:
    """`seed` is that of the trial's generator, and is here as part of the cache's key."""
    least, critical = advised_flaws(trial.model), trial.critical
    spread = special.ndtri(assurance)

    def needed(count: int, statistics: Floats) -> int:
        # The statistic's mean grows as the root of the count.
        shortfall = max(critical + spread * statistics.std(), 0) / max(statistics.mean(), 0.3)
        return max(int(np.ceil(count * shortfall**2)), least)

    def estimate(trial: _Trial, span: tuple[float, float], count: int) -> int:
        return needed(count, trial.statistics(np.linspace(*span, count), _ROUGH_SETS))

    count = min(estimate(replace(trial, robust=False), spans[1], 2 * least), _MOST_FLAWS)
    count, span = min((estimate(trial, span, count), span) for span in spans)
    while count <= _MOST_FLAWS:
        x = np.linspace(*span, count)
        statistics = trial.statistics(x, _SETS)
        achieved = float(np.mean(statistics >= critical))
        if achieved >= assurance:
            return x, achieved
        count = max(needed(count, statistics), int(1.07 * count))
    raise NoEstimateError(f"That bound needs more than {_MOST_FLAWS} flaws. Allow a larger ratio.")
