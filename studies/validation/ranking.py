"""Indices against closed forms, and how often their intervals hold the true value."""

import math
from itertools import permutations

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri, owens_t

from ndtstats.uncertainty import (
    Dependence,
    Parameters,
    Simulation,
    fit_surrogate,
    rank_parameters,
    shift_parameters,
)
from studies.pages import markdown_table

NAMES = ("x", "y", "z")
SCALES = np.array([1e-6, 1.0, 1e6])
SLOPES = np.array([0.3, 0.2, 0.1])
CORRELATION = np.array([[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]])
SIZES = (0.2, 5.0)


def ishigami():
    def signal(size, x, y, z):
        x, y, z = x / SCALES[0], y / SCALES[1], z / SCALES[2]
        return size + np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)

    laws = [ot.Uniform(-math.pi * scale, math.pi * scale) for scale in SCALES]
    return Simulation(signal, Parameters(dict(zip(NAMES, laws, strict=True))), vectorized=True)


def ishigami_indices():
    alone = np.array([(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 7**2 / 8, 0])
    together = 0.1**2 * math.pi**8 * (1 / 18 - 1 / 50)
    variance = alone.sum() + together
    total = alone + together * np.array([1, 0, 1])
    return {"first": alone / variance, "total": total / variance}


def linear(correlation, slopes=SLOPES):
    """ln(size) plus a normal term. The threshold is 0."""

    def signal(size, x, y, z):
        return np.log(size) + np.column_stack([x, y, z]) @ (slopes / SCALES)

    laws = {name: ot.Normal(0, scale) for name, scale in zip(NAMES, SCALES, strict=True)}
    linked = not np.array_equal(correlation, np.eye(3))
    dependence = [Dependence(NAMES, kendall=np.arcsin(correlation) / (math.pi / 2))] * linked
    return Simulation(signal, Parameters(laws, dependence), vectorized=True)


def noisy():
    """The independent linear model, with z drawn by the solver itself and its parameter unused."""
    rng, quiet = np.random.default_rng(0), linear(np.eye(3))

    def signal(size, x, y, z):
        own = rng.normal(0, SLOPES[2], len(size))
        return np.log(size) + np.column_stack([x, y]) @ (SLOPES / SCALES)[:2] + own

    return Simulation(signal, quiet.parameters, vectorized=True)


def linear_a90(correlation, slopes=SLOPES):
    return math.exp(ndtri(0.9) * math.sqrt(slopes @ correlation @ slopes))


def linear_indices(correlation, slopes=SLOPES, pod=None):
    """Of the signal, or of detection at the size where POD is `pod`."""

    def explained(known):
        known = list(known)
        pull = correlation[known] @ slopes
        share = pull @ np.linalg.solve(correlation[np.ix_(known, known)], pull)
        share = min(share / (slopes @ correlation @ slopes), 1)
        if pod is None:
            return share
        # Two signals that share the known inputs are normal, with `share` as their correlation.
        both = ndtr(ndtri(pod)) - 2 * owens_t(ndtri(pod), math.sqrt((1 - share) / (1 + share)))
        return (both - pod**2) / (pod * (1 - pod))

    shapley = np.zeros(3)
    for order in permutations(range(3)):
        for place, column in enumerate(order):
            shapley[column] += (explained(order[: place + 1]) - explained(order[:place])) / 6
    return {
        "first": np.array([explained([column]) for column in range(3)]),
        "total": np.array([1 - explained({0, 1, 2} - {column}) for column in range(3)]),
        "shapley": shapley,
    }


def cases():
    """Name: the simulation, the size, the output and its true indices."""
    found = {"Ishigami": (ishigami(), 1.0, "signal", ishigami_indices())}
    for name, correlation in (("independent", np.eye(3)), ("correlated", CORRELATION)):
        for output, pod in (("signal", None), ("detection", 0.9)):
            truth = linear_indices(correlation, pod=pod)
            found[f"Linear, {name}, {output}"] = (
                linear(correlation),
                linear_a90(correlation),
                output,
                truth,
            )
    shares = np.r_[SLOPES[:2], 0] ** 2 / (SLOPES @ SLOPES)
    found["Linear, noisy solver, signal"] = (
        noisy(),
        1.0,
        "signal",
        {"first": shares, "total": shares},
    )
    return found


def trial(case, seed, samples=None, runs=None):
    """For each kind of index: the truth, the estimate, the lower end and the upper end."""
    model, size, output, truth = case
    if runs:
        existing = model.run(np.geomspace(*SIZES, runs), seed=seed)
        model = fit_surrogate(existing, model.parameters, seed=seed)
    ranking = rank_parameters(model, size, threshold=0.0, samples=samples, seed=seed)
    return {
        kind: np.vstack([truth[kind], each.estimate, each.lower, each.upper])
        for kind, each in getattr(ranking, output).items()
    }


def summary(tables):
    """Of tables stacked as (trials, 4, parameters): coverage, mean error and mean width."""
    truth, estimate, lower, upper = np.moveaxis(tables, 1, 0)
    held = ((lower - 1e-12 <= truth) & (truth <= upper + 1e-12)).mean(axis=1)
    error = held.std() / math.sqrt(len(held))
    return held.mean(), error, np.abs(estimate - truth).mean(), (upper - lower).mean()


def _cells(tables):
    held, error, miss, width = summary(tables)
    return [len(tables), f"{100 * held:.1f} ± {100 * error:.1f} %", f"{miss:.4f}", f"{width:.3f}"]


def _listing(values):
    return ", ".join(f"{value:.3f}" for value in values)


def _new_design_rows(trials):
    for name, case in cases().items():
        results = [trial(case, seed) for seed in range(trials)]
        for kind in results[0]:
            tables = np.array([result[kind] for result in results])
            yield [name, kind, *map(_listing, tables.mean(axis=0)[:2]), *_cells(tables)]


def _existing_run_rows(trials):
    known = cases()
    plan = [("Ishigami", 60), ("Ishigami", 200), ("Linear, correlated, detection", 30)]
    for name, runs in plan:
        results = [trial(known[name], seed, runs=runs) for seed in range(trials)]
        for kind in results[0]:
            yield [name, runs, kind, *_cells(np.array([result[kind] for result in results]))]


def shift_trial(seed, samples=None):
    shifts = shift_parameters(linear(CORRELATION), SIZES, threshold=0.0, samples=samples, seed=seed)
    truth = np.expm1(np.outer(SLOPES, [0.5, -0.5]))
    return np.array([truth, *shifts.change]).reshape(4, -1)


def report(trials=300, surrogate_trials=40, shift_trials=60):
    measures = ["Trials", "Coverage", "Mean error", "Mean width"]
    new = markdown_table(
        ["Model", "Index", "Closed form", "Mean estimate", *measures], _new_design_rows(trials)
    )
    existing = markdown_table(
        ["Model", "Runs", "Index", *measures], _existing_run_rows(surrogate_trials)
    )
    shifts = markdown_table(
        measures, [_cells(np.array([shift_trial(seed) for seed in range(shift_trials)]))]
    )
    return f"""## Ranking

Each model has three inputs, on scales of 1e-6, 1 and 1e6. The linear one is Gaussian, so its
indices have closed forms for the signal and for detection, which is taken at a90. The noisy solver
draws the third input itself, and leaves its parameter unused. Coverage is the
share of two-sided 95 % intervals that hold the true value, over the three inputs. With new runs of
the model, at the default size of design:

{new}

From existing runs, through a surrogate. These intervals also allow for all that the surrogate
leaves unexplained, so they are wide when the runs are too few for the model:

{existing}

The relative change of a90 when each law of the correlated model is shifted down and up:

{shifts}
"""
