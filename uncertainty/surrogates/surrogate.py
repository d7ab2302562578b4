"""A fast stand-in for a solver, fitted to its runs and judged by cross-validation."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Bools, Floats, as_vector, check_choice, check_number, require_all
from ndtstats.checked import checked
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.results import Result
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.runs import Runs, as_values
from ndtstats.uncertainty.surrogates.fit import Fit
from ndtstats.uncertainty.surrogates.grid import check_size_range, size_between
from ndtstats.uncertainty.surrogates.rare import RareMisses
from ndtstats.uncertainty.surrogates.reach import Reach
from ndtstats.uncertainty.surrogates.scales import SIGNAL_SCALES
from ndtstats.uncertainty.surrogates.selection import Selection
from ndtstats.units import percent, quantity

GOOD_SHARE = 0.9
_LAW_DRAWS = 16_384


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Surrogate(Result):
    """The signal as a function of size and parameters, with its own error.

    Attributes:
        method: The kind of fit.
        q2: The share of the signal's variance that predictions of runs left out explain.
        scatter_explained: The same share at a given size, which is the harder test.
        runs: The solver's runs.
        even_runs: How many of the first runs were spread evenly; any others came in batches.
        parameters: The laws under which it is used.
        threshold: The signal at which a flaw is called.
        size_range: The sizes that it serves.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, train_surrogate
        >>> model = Simulation(lambda size, x: size + x, Parameters({"x": norm()}), vectorized=True)
        >>> round(train_surrogate(model, (0, 9), runs=12).q2, 4)
        1.0
    """

    method: str
    q2: float
    scatter_explained: float
    runs: Runs
    even_runs: int
    parameters: Parameters
    threshold: float | None
    size_range: tuple[float, float]
    _fit: Fit
    _rare: RareMisses = field(default=None)  # type: ignore[assignment]
    _reach: Reach = field(default=None)  # type: ignore[assignment]

    @property
    def signal_scale(self) -> str:
        return self._fit.scale.name

    @checked
    def predict(self, size: ArrayLike, values: ArrayLike) -> Floats:
        """The signal for each row of `values`, at its `size` or all at one."""
        sizes = as_vector("size", size)
        table = as_values(values, len(sizes), self.runs.names)
        self.require_inside("size", sizes)
        fit = self._fit
        return fit.scale.back(fit.regression.mean(fit.inputs(sizes, table)))

    def cross_validation(self) -> tuple[Floats, Floats]:
        """The signal of each run used, and its prediction from all the other runs."""
        return self._fit.signal, self._fit.left_out_predictions()

    @checked
    def require_inside(self, name: str, sizes: Floats) -> None:
        """Refuse `sizes` outside `size_range`, calling them `name`."""
        smallest, largest = self.size_range
        inside = (sizes >= smallest) & (sizes <= largest)
        require_all(name, sizes, inside, f"within the runs' sizes, {smallest:g} to {largest:g}")

    def title(self) -> str:
        return f"Surrogate ({self.method})"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("Q² (runs left out)", quantity(self.q2, digits=5)),
            ("scatter explained", percent(self.scatter_explained, 4)),
            ("runs used", f"{self._fit.regression.used:,} of {len(self.runs):,}"),
            ("signal scale", self.signal_scale),
        ]

    def _document(self) -> dict[str, Any]:
        keys = ("method", "signal_scale", "q2", "scatter_explained")
        return {key: getattr(self, key) for key in keys} | {
            "runs": len(self.runs),
            "aimed_runs": len(self.runs) - self.even_runs,
            "failed": int(self.runs.failed.sum()),
            "beyond_runs": self._reach.share,
        }


def fewest_runs(parameters: Parameters) -> int:
    """Twice the terms of a linear trend, and a few more to judge the error by."""
    extra = sum(len(labels) - 2 for labels in parameters.categories.values())
    return 2 * (len(parameters.names) + extra) + 8


@checked
def fit_surrogate(
    runs: Runs,
    parameters: Parameters,
    *,
    threshold: float | None = None,
    method: Any = "auto",
    signal_scale: str = "auto",
    size_range: tuple[float, float] | None = None,
    seed: int = 0,
) -> Surrogate:
    """Fit a surrogate to runs that exist.

    Args:
        runs: From a simulation, or from `read_runs`. They need not follow the parameters' laws.
        parameters: The laws under which the surrogate will be used.
        threshold: The signal at which a flaw is called.
        method: "gaussian-process", "chaos", "trees", "auto" for the one that predicts best, or any
            scikit-learn regressor, which is cloned and given standardised inputs.
        signal_scale: "log", "linear", or "auto" for the one that predicts best.
        size_range: The sizes to serve; by default those of the runs.
        seed: Of everything random.

    Returns:
        The surrogate, judged by cross-validation.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, fit_surrogate
        >>> laws = Parameters({"x": norm()})
        >>> runs = Simulation(lambda size, x: size + x, laws, vectorized=True).run(range(12))
        >>> fit_surrogate(runs, laws).predict(2, [[0.5]]).round(3).tolist()
        [2.5]
    """
    span = check_size_range(size_range or (runs.size.min(), runs.size.max()))
    return fitted(runs, parameters, threshold, method, signal_scale, span, seed)


def fitted(
    runs: Runs,
    parameters: Parameters,
    threshold: float | None,
    method: Any,
    signal_scale: str,
    span: tuple[float, float],
    seed: int,
    fair: Bools | None = None,
) -> Surrogate:
    """`fair` marks those runs of a sequential design that were drawn from the laws."""
    check_choice("signal_scale", signal_scale, SIGNAL_SCALES)
    threshold = None if threshold is None else check_number("threshold", threshold)
    _require_usable(runs, parameters)
    reach = Reach(runs, parameters, span, drawn=runs.fair or fair is not None)
    selection = Selection(runs, parameters, span, threshold, seed)
    name, fit = selection.best(method, signal_scale)
    rare = RareMisses(runs, fit, selection.rows, threshold)
    if fair is not None:
        rare.among_fair(fair)
    elif not runs.fair and rare.met.any():
        sizes = size_between(span, np.linspace(0, 1, _LAW_DRAWS))
        draws = fit.inputs(sizes, parameters.sample(_LAW_DRAWS, seed=seed))
        rare.under_laws(fit.inputs(runs.size, runs.values), draws)
    q2, explained = selection.quality(fit)
    return Surrogate(
        method=name,
        q2=q2,
        scatter_explained=explained,
        runs=runs,
        even_runs=len(runs),
        parameters=parameters,
        threshold=threshold,
        size_range=span,
        _fit=fit,
        _rare=rare,
        _reach=reach,
        warnings=(*reach.warnings, *_quality_warnings(explained), *rare.warnings()),
    )


def _require_usable(runs: Runs, parameters: Parameters) -> None:
    if runs.names != parameters.names:
        raise InputError(
            f"The runs vary {', '.join(runs.names)}, but the parameters are "
            f"{', '.join(parameters.names)}. Give the parameters that the runs were drawn from."
        )
    signal, needed = runs.signal[~runs.failed], fewest_runs(parameters)
    if len(signal) < needed:
        raise NoEstimateError(
            f"A surrogate of this model needs {needed} finished runs or more, and has "
            f"{len(signal)}. Add runs."
        )
    if np.ptp(signal) <= 1e-13 * np.abs(signal).max():
        raise NoEstimateError(
            f"Every run gave the signal {signal[0]:g}, so there is nothing to learn from them. "
            "Check that the model uses the size and its parameters."
        )


def _quality_warnings(explained: float) -> tuple[str, ...]:
    if explained >= GOOD_SHARE:
        return ()
    return (
        f"The surrogate explains only {percent(explained, 2)} of the signal's scatter at a given "
        "size in cross-validation, so its answers are rough and its bounds may not hold. Add runs, "
        "narrow the sizes, or look for noise or jumps in the solver.",
    )
