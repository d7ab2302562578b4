"""The whole analysis: where its signals come from, then ranking, shifts and reduction."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ndtstats.arguments import check_choice
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.pod import PodCurve
from ndtstats.results import Result
from ndtstats.uncertainty.propagate.runs import Runs
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.ranking.designs import steps_per_row
from ndtstats.uncertainty.ranking.indices import Ranking, rank_parameters
from ndtstats.uncertainty.ranking.reduction import Reduction, reduce_parameters
from ndtstats.uncertainty.ranking.responses import FEWEST_SAMPLES, TWINS, checked_samples
from ndtstats.uncertainty.ranking.scenarios import RISING_SIZES, rising_sizes
from ndtstats.uncertainty.ranking.shifts import Shifts, shift_parameters
from ndtstats.uncertainty.surrogates.grid import check_size_range
from ndtstats.uncertainty.surrogates.surrogate import Surrogate, fit_surrogate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity(Result):
    """What a `SensitivityPlan` found.

    Attributes:
        ranking: The parameters' shares.
        shifts: What a misjudged law would do to a90; None unless detection was ranked.
        reduction: What can be fixed or dropped; None unless detection was ranked.
        surrogate: The fit to the existing runs, if it stood in for the model.

    Example:
        >>> from scipy.stats import lognorm
        >>> from ndtstats.uncertainty import Parameters, Simulation, SensitivityPlan
        >>> laws = Parameters({"gain": lognorm(0.2)})
        >>> model = Simulation(lambda size, gain: size * gain, laws, vectorized=True)
        >>> SensitivityPlan(model, (0.5, 5)).run(threshold=1).ranking.ranked_on
        'detection'
    """

    ranking: Ranking
    shifts: Shifts | None
    reduction: Reduction | None
    surrogate: Surrogate | None

    @property
    def model_runs(self) -> int:
        return sum(part.model_runs for part in (self.ranking, self.shifts, self.reduction) if part)

    def title(self) -> str:
        return self.ranking.title()

    def facts(self) -> list[tuple[str, str]]:
        return self.ranking.facts() + (self.reduction.facts() if self.reduction else [])

    def _document(self) -> dict[str, Any]:
        return self.ranking._document() | {
            "source": "model" if self.ranking.model_runs else "runs",
            "model_runs": self.model_runs,
            "shifts": self.shifts,
            "reduction": self.reduction,
            "warnings": self.warnings,
        }

    def _columns(self) -> dict[str, Any]:
        return self.ranking._columns()


@checked
@dataclass(frozen=True)
class SensitivityPlan:
    """All that [sensitivity] does. The settings are checked at once, before any costly run.

    Attributes:
        model: The simulation.
        size_range: The smallest and largest flaw size.
        source: "model" ranks on new runs, and "runs" on existing ones. "auto" takes new runs of
            a vectorized model that runs in this process, unless it is given a surrogate.
        runs: The most new runs to spend on the ranking.
        sizes: Where to rank; by default where POD rises, and at both ends.
        confidence: Of the two-sided intervals.
        shift: How far each law is moved, in standard deviations.
        tolerance: The most that a reduction may change a90 (relative) and POD (absolute).

    Example:
        >>> from scipy.stats import lognorm
        >>> from ndtstats.uncertainty import Parameters, SensitivityPlan, Simulation
        >>> laws = Parameters({"idle": lognorm(1), "gain": lognorm(0.2)})
        >>> model = Simulation(lambda size, idle, gain: size * gain, laws, vectorized=True)
        >>> found = SensitivityPlan(model, (0.5, 5)).run(threshold=1)
        >>> found.ranking.ranking, round(found.shifts.a90, 1)  # exp(1.28 × 0.2)
        (('gain', 'idle'), 1.3)
    """

    model: Simulation
    size_range: tuple[float, float]
    _: KW_ONLY
    source: str = "auto"
    runs: int | None = None
    sizes: Sequence[float] | None = None
    confidence: float = 0.95
    shift: float = 0.5
    tolerance: float = 0.02

    def __post_init__(self) -> None:
        if check_choice("source", self.source, ("auto", "model", "runs")) == "runs" and self.runs:
            raise InputError(
                '`runs` is a number of new model runs, and source = "runs" makes none. '
                "Remove one of the two keys."
            )
        smallest, largest = check_size_range(self.size_range)
        for size in () if self.sizes is None else self.sizes:
            if not smallest <= size <= largest:
                raise InputError(
                    f"The ranking's `sizes` hold {size:g}, but the study goes from {smallest:g} "
                    f"to {largest:g}. Choose sizes within that range, or widen it."
                )
        self._samples()

    @checked
    def run(
        self,
        existing: Runs | Surrogate | None = None,
        *,
        threshold: float | None = None,
        calibrated: PodCurve | None = None,
        seed: int = 0,
        progress: Callable[[str, int, int], object] = lambda *_: None,
    ) -> Sensitivity:
        """Rank, shift each law, and propose a reduction.

        Args:
            existing: The runs already made, or their surrogate. A costly model needs them.
            threshold: The signal that counts as a find. With none, only the signal is ranked.
            calibrated: The curve from `calibrate`, if the threshold is a measured signal.
            seed: Fixes the random numbers.
            progress: Is told the step, the steps done, and their number.

        Returns:
            The three results, with all their warnings.
        """
        span, samples = self.size_range, self._samples()
        if threshold is not None and calibrated is not None:
            threshold = _simulated(threshold, calibrated)
        progress("Ranking the parameters", 0, 3)
        # The searches for a90 take more runs than any budget, so they need a fast model.
        surrogate = None
        offered = isinstance(existing, Surrogate) and (self.source == "auto" or samples)
        if self.source == "runs" or offered or not self._cheap:
            surrogate = self._surrogate(existing, threshold, seed)
        fast = surrogate or self.model
        sizes: Any = self.sizes
        if sizes is None:
            sizes = np.r_[rising_sizes(fast, span, threshold, seed), () if samples else span]
        shared: dict[str, Any] = {"threshold": threshold, "confidence": self.confidence}
        ranked = self.model if samples else fast
        ranking = rank_parameters(ranked, sizes, samples=samples, seed=seed, **shared)
        shifts = reduction = None
        if ranking.ranked_on == "detection":
            progress("Ranking the parameters", 1, 3)
            shifts = shift_parameters(fast, span, shift=self.shift, seed=seed, **shared)
            progress("Ranking the parameters", 2, 3)
            reduction = reduce_parameters(fast, ranking, span, tolerance=self.tolerance, seed=seed)
        progress("Ranking the parameters", 3, 3)
        parts = filter(None, (ranking, surrogate, shifts, reduction))
        return Sensitivity(
            ranking=ranking,
            shifts=shifts,
            reduction=reduction,
            surrogate=surrogate,
            warnings=tuple(dict.fromkeys(text for part in parts for text in part.warnings)),
        )

    @property
    def _cheap(self) -> bool:
        return not (self.model.costly or self.model.execution.needs_workers)

    def _surrogate(
        self, existing: Runs | Surrogate | None, threshold: float | None, seed: int
    ) -> Surrogate:
        if existing is None:
            raise InputError("This ranking works from existing runs. Pass those of `model.run`.")
        if isinstance(existing, Surrogate):
            return existing
        parameters, span = self.model.parameters, self.size_range
        return fit_surrogate(existing, parameters, threshold=threshold, size_range=span, seed=seed)

    def _samples(self) -> int | None:
        """The rows of a new design that `runs` pays for."""
        if self.runs is None and (self.source != "model" or self._cheap):
            return None
        if not self.model.model.runnable:
            raise InputError(
                "[sensitivity] cannot ask for new runs of a model whose results come from a file. "
                "Remove `source` and `runs`: the existing runs are then used."
            )
        sizes = RISING_SIZES if self.sizes is None else max(len(set(self.sizes)), 1)
        per_row = sizes * steps_per_row(self.model.parameters)
        if (self.runs or 0) < FEWEST_SAMPLES * per_row:
            raise InputError(
                "To rank on new runs of this model, set sensitivity.runs to the number that you "
                f"can afford: {FEWEST_SAMPLES * per_row:,} or more, or fewer with a short list of "
                "`sizes`. Or remove `source` and `runs` to rank at no further cost."
            )
        return checked_samples(self.model, ((self.runs or 0) - 2 * TWINS) // per_row)


def _simulated(measured: float, calibrated: PodCurve) -> float:
    """The simulated signal that a calibration maps to this measured one."""
    offset, gain = (calibrated.details[name]["estimate"] for name in ("offset", "gain"))
    if calibrated.details["signal_scale"] == "linear":
        return float((measured - offset) / gain)
    return float(np.exp((np.log(measured) - offset) / gain))
