"""Solver runs that a surrogate needs, against direct counting with a bound as tight."""

import warnings

import numpy as np

from ndtstats.uncertainty.surrogates.gaussian_process import GaussianProcess
from studies.benchmarks.measure import seconds, targets_table
from studies.pages import markdown_table
from studies.validation.rough_models import case
from studies.validation.simulated_pod import counted, learnt

# The tilted crack only just reaches 90 %, so no route bounds it with the default runs.
MODELS = {
    "smooth": None,
    "masked positions": None,
    "nulls with tilt": 250,
    "a jump": None,
    "failed runs": None,
}
BUDGETS = [round(100 * 2 ** (step / 2)) for step in range(17)]
CREDITED_SIZES = 8


def _width(found, model):
    return np.median([each.a90_95 or np.inf for each in found]) / model.a90


def by_surrogate(model, runs, seeds):
    before = model.simulation.tally["executed"]
    found = [learnt(model, seed, runs=runs) for seed in range(seeds)]
    return (model.simulation.tally["executed"] - before) / seeds, _width(found, model)


def by_counting(model, width, seeds):
    """The least runs that reach `width`, with none spent on drawing the rest of the curve."""
    for budget in BUDGETS:
        found = [counted(model, seed, budget) for seed in range(seeds)]
        if (reached := _width(found, model)) <= width and np.isfinite(reached):
            counts = found[0].direct.details["counts"]["runs"]
            return max(counts) * min(len(counts), CREDITED_SIZES), reached
    return np.inf, np.inf


def _process_speedup():
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    rng = np.random.default_rng(0)
    inputs = rng.standard_normal((60, 5))
    outputs = np.sin(inputs[:, 0]) + inputs[:, 1] * inputs[:, 2] / 3
    kernel = 1.0 * kernels.Matern(np.full(5, 3.0), nu=2.5) + kernels.WhiteKernel(1e-3)
    with warnings.catch_warnings(action="ignore"):
        theirs = seconds(lambda: GaussianProcessRegressor(kernel).fit(inputs, outputs))
    return theirs / seconds(lambda: GaussianProcess(inputs, outputs, inputs[:0], rng))


def report(seeds=3):
    rows, targets = [], []
    for name, allowed in MODELS.items():
        runs, width = by_surrogate(case(name), allowed, seeds)
        plain, reached = by_counting(case(name), width, seeds)
        rows.append([name, f"{runs:.0f}", f"{width:.2f}", f"{plain:,.0f}", f"{reached:.2f}"])
        target = 10 if name == "smooth" else 1
        met = np.isfinite(width) and plain >= target * runs
        what = f"Runs of direct counting ÷ those of the surrogate, {name}"
        targets.append((what, f"{target} or more", f"{plain / runs:.1f}", met))
    speedup = f"{_process_speedup():.0f} times faster"
    targets.append(("Gaussian process of 60 runs, against scikit-learn's", "", speedup, None))
    header = ["Model", "Surrogate's runs", "Its width", "Runs counted", "Their width"]
    return f"""## Surrogates

The solver runs for an equally tight a90/95, over {seeds} seeds. Width is the median of a90/95 ÷
true a90. Direct counting is charged for {CREDITED_SIZES} sizes at most, which is what finding the
bound takes. The [validation](validation/simulated_pod.md) describes the models, and measures the
coverage of both routes. "inf" means that 25,600 counted runs did not reach that width.

{markdown_table(header, rows)}

{targets_table(targets)}
"""
