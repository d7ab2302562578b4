"""Solver runs needed for a90 within 2 %: a sequential surrogate against plain Monte Carlo."""

import warnings
from functools import partial

import numpy as np

from ndtstats import NoEstimateError
from ndtstats.pod import fit_hit_miss, fit_kernel, fit_signal_response
from ndtstats.uncertainty import surrogate_pod, train_surrogate
from ndtstats.uncertainty.surrogates.gaussian_process import GaussianProcess
from studies.benchmarks.measure import seconds, targets_table
from studies.pages import markdown_table
from studies.validation.surrogates import problem, true_a90

ACCURACY = 0.02
MODELS = ("eddy current", "ultrasonic")
BUDGETS = (16, 24, 30, 38)
MONTE_CARLO_RUNS = tuple(round(25 * 2 ** (step / 2)) for step in range(21))
# Only a90 is read, so each fit gets its cheapest bound.
ESTIMATORS = {
    "Berens on signals": partial(fit_signal_response, bound="wald"),
    "Berens on hits": lambda size, signal, threshold: fit_hit_miss(
        size, signal >= threshold, link="probit", bound="wald"
    ),
    "kernel": partial(fit_kernel, resamples=19),
}


def runs_needed(name, counts, fit):
    """The count from which a90 stays within the accuracy. Being right once may be luck."""
    needed = np.inf
    for count in reversed(counts):
        try:
            a90 = fit(count).a90
        except NoEstimateError:
            break
        if not a90 or abs(a90 / true_a90(name) - 1) > ACCURACY:
            break
        needed = count
    return needed


def by_surrogate(name, seed):
    simulation, sizes, threshold = problem(name)
    train = partial(train_surrogate, simulation, sizes, threshold=threshold, seed=seed)

    def fit(count):
        return surrogate_pod(train(runs=count, tolerance=0), seed=seed)

    return runs_needed(name, BUDGETS, fit), len(train().runs)


def by_monte_carlo(name, estimator, seed):
    simulation, (smallest, largest), threshold = problem(name)
    # Steps of the golden ratio spread the first runs evenly over the sizes, however many they are.
    shares = np.arange(MONTE_CARLO_RUNS[-1]) * (np.sqrt(5) - 1) / 2 % 1
    runs = simulation.run(smallest * (largest / smallest) ** shares, seed=seed)

    def fit(count):
        return estimator(runs.size[:count], runs.signal[:count], threshold=threshold)

    return runs_needed(name, MONTE_CARLO_RUNS, fit)


def _process_speedup():
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    rng = np.random.default_rng(0)
    inputs = rng.standard_normal((60, 5))
    outputs = np.sin(inputs[:, 0]) + inputs[:, 1] * inputs[:, 2] / 3
    kernel = 1.0 * kernels.Matern(np.full(5, 3.0), nu=2.5) + kernels.WhiteKernel(1e-3)
    with warnings.catch_warnings(action="ignore"):
        theirs = seconds(lambda: GaussianProcessRegressor(kernel).fit(inputs, outputs))
    return theirs / seconds(lambda: GaussianProcess(inputs, outputs, inputs[:0], rng))


def _count(runs):
    return f"{runs:,.0f}" if np.isfinite(runs) else f"over {MONTE_CARLO_RUNS[-1]:,}"


def report(seeds=7):
    counts, targets = [], []
    for name in MODELS:
        needed, stop = np.median([by_surrogate(name, seed) for seed in range(seeds)], axis=0)
        plain = [
            np.median([by_monte_carlo(name, estimator, seed) for seed in range(seeds)])
            for estimator in ESTIMATORS.values()
        ]
        counts.append([name, *map(_count, (needed, stop, *plain))])
        saving = min(*plain, MONTE_CARLO_RUNS[-1]) / needed
        what = f"Fewer runs than Monte Carlo with its best estimator, {name}"
        targets.append((what, "10 times", f"{saving:.1f} times", saving >= 10))
    speedup = f"{_process_speedup():.0f} times faster"
    targets.append(("Gaussian process of 60 runs, against scikit-learn's", "", speedup, None))
    header = ["Model", "Surrogate", "Surrogate stops at", *ESTIMATORS]
    return f"""## Surrogates

The solver runs from which a90 stays within 2 % of its true value, as the median of {seeds} seeds.
Each built-in model has four uncertain parameters. The surrogate is the default Gaussian process
with a sequential design; it needs {BUDGETS[0]} runs at least, and goes on until it can show that
a90 is within 1 %. Plain Monte Carlo spreads its runs over the same sizes, and is credited with the
best of three estimators, which a user could not pick without knowing the answer.

{markdown_table(header, counts)}

{targets_table(targets)}
"""
