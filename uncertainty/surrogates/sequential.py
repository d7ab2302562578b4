"""Spends solver runs on a surrogate: first evenly, then where they tell most about a90."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ndtstats.arguments import (
    Bools,
    Floats,
    check_choice,
    check_count,
    check_number,
    check_probability,
    generator,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.limits import check_limit
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.propagate.runs import Runs, join_runs
from ndtstats.uncertainty.propagate.simulation import Simulation
from ndtstats.uncertainty.surrogates.aiming import Doubt, even_design
from ndtstats.uncertainty.surrogates.grid import check_size_range
from ndtstats.uncertainty.surrogates.scales import SIGNAL_SCALES
from ndtstats.uncertainty.surrogates.selection import MOST_RUNS, PROCESS, method_name
from ndtstats.uncertainty.surrogates.surrogate import Surrogate, fewest_runs, fitted
from ndtstats.units import percent

_STREAM = 53
_GROWTH = 0.4
_ALLOWANCE = 0.03  # of POD, for rare misses: 99 fair runs leave this much if they meet none
_EXTENSION = 3  # of the default runs, once rare misses are met, whose share must then be counted


@checked
def train_surrogate(
    simulation: Simulation,
    size_range: tuple[float, float],
    *,
    threshold: float | None = None,
    runs: int | None = None,
    method: Any = "gaussian-process",
    signal_scale: str = "auto",
    sequential: bool = True,
    tolerance: float = 0.01,
    seed: int = 0,
    at_most: int | None = None,
    add_runs: Sequence[int] = (),
) -> Surrogate:
    """Run a costly solver where it tells most, and fit a surrogate to the runs.

    Args:
        simulation: The solver and its parameters.
        size_range: The smallest and largest flaw size.
        threshold: The signal at which a flaw is called. Without it, runs are spread evenly.
        runs: The most solver runs. By default 25 for each parameter and for the size, or three
            times that if runs fail or their signals drop suddenly.
        method, signal_scale: As for `fit_surrogate`.
        sequential: Add runs in batches aimed at a90, rather than all at once.
        tolerance: Stop once the fit leaves a90 this uncertain (relative, 95 %), and rare misses
            cost the bound under 3 points of POD.
        seed: Of everything random.
        at_most: A limit on the default of `runs`.
        add_runs: Further batches, which keep all earlier runs.

    Returns:
        The surrogate, with its `runs`.

    Example:
        >>> from scipy.stats import norm
        >>> from ndtstats.uncertainty import Parameters, Simulation, train_surrogate
        >>> model = Simulation(lambda size, x: size + x, Parameters({"x": norm()}), vectorized=True)
        >>> train_surrogate(model, (0, 9), runs=12).predict(2, [[0.5]]).round(3).tolist()
        [2.5]
    """
    check_choice("signal_scale", signal_scale, SIGNAL_SCALES)
    check_probability("tolerance", tolerance, closed=True)
    threshold = None if threshold is None else check_number("threshold", threshold)
    if signal_scale == "log" and threshold is not None and threshold <= 0:
        raise InputError('A log scale needs a threshold above 0. Set signal_scale to "linear".')
    parameters, span = simulation.parameters, check_size_range(size_range)
    budget, extended = _budgets(runs, at_most, parameters, method_name(method))
    batches = [check_count("add_runs", count, minimum=1) for count in add_runs]
    if not simulation.model.runnable:
        raise InputError("This model cannot be run. Fit a surrogate to its results instead.")
    rng, parts, fair = generator(seed, _STREAM), list[Runs](), list[bool]()

    def run(size: Floats, values: Floats, drawn: Bools | bool = True) -> None:
        parts.append(simulation.evaluate(size, values))
        fair.extend(np.broadcast_to(drawn, len(size)))

    def fit(how: Any) -> Surrogate:
        done = replace(join_runs(parts), fair=all(fair))
        return fitted(done, parameters, threshold, how, signal_scale, span, seed, np.array(fair))

    aimed = sequential and threshold is not None
    first = max(4 * len(parameters.names) + 8, fewest_runs(parameters)) if aimed else budget
    run(*even_design(parameters, span, min(first, budget), rng))
    while (lacking := fewest_runs(parameters) - int(np.sum(~join_runs(parts).failed))) > 0:
        if len(fair) == budget:
            break
        run(*even_design(parameters, span, min(lacking + 2, budget - len(fair)), rng))
    if not aimed:
        for count in batches:
            run(*even_design(parameters, span, count, rng))
        return fit(method)
    # Only a Gaussian process knows where it is ignorant, so one guides the design of any method.
    even, settled = len(fair), 0
    while True:
        guide = fit(PROCESS)
        doubt = Doubt(guide, rng)
        # One small figure can be luck, so the next batch must confirm it.
        settled = settled + 1 if doubt.width <= tolerance else 0
        left = (extended if guide._rare.left_out else budget) - len(fair)
        if left > 0 and not (settled >= 2 and guide._rare.allowance() <= _ALLOWANCE):
            count = min(round(_GROWTH * len(fair)), left)
        elif batches:
            count, budget, extended = batches.pop(0), 0, 0
        else:
            break
        run(*doubt.next_runs(count, settled=settled > 0))
    surrogate = replace(guide if method == PROCESS else fit(method), even_runs=even)
    return _with_budget_warning(surrogate, doubt.width, tolerance)


def _budgets(
    runs: int | None, at_most: int | None, parameters: Parameters, method: str
) -> tuple[int, int]:
    """The most solver runs to spend, and the same once rare misses have been met."""
    most = MOST_RUNS.get(method, MOST_RUNS["trees"])
    usual, limit = 25 * (len(parameters.names) + 1), min(most, at_most or most)
    first = min(usual, limit) if runs is None else runs
    first = check_count("The surrogate's runs", first, minimum=fewest_runs(parameters))
    check_limit(
        f"Runs of a {method} surrogate", first, most, "With more, count POD directly, or use trees."
    )
    return first, min(_EXTENSION * usual, limit) if runs is None else first


def _with_budget_warning(surrogate: Surrogate, width: float, tolerance: float) -> Surrogate:
    if not 0 < tolerance < width < np.inf:
        return surrogate
    warning = (
        f"After all {len(surrogate.runs):,} runs, the surrogate still leaves a90 uncertain by "
        f"{percent(width, 2)}, more than the tolerance of {percent(tolerance)}. The bound "
        "includes this; allow more runs to tighten it."
    )
    return replace(surrogate, warnings=(*surrogate.warnings, warning))
