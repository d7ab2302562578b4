"""How often the a90/95 of a surrogate, or of a calibrated simulation, covers the true a90."""

import math
from functools import cache, partial

import numpy as np
import openturns as ot
from scipy.optimize import brentq

from ndtstats import NoEstimateError
from ndtstats.uncertainty import (
    Parameters,
    Simulation,
    calibrate_pod,
    eddy_current_signal,
    surrogate_pod,
    train_surrogate,
    ultrasonic_signal,
)
from studies.pages import markdown_table

OFFSET, GAIN = 0.5, 0.9
# The standard deviation of the tilt, and the largest size. POD ends under 0.9 in all but the first.
ULTRASONIC = {
    "ultrasonic": (6, 6.0),
    "tilt 7°, up to 14 mm": (7, 14.0),
    "tilt 8°, up to 10 mm": (8, 10.0),
}


def _rippled(size, **parameters):
    """A solver whose mesh leaves an error of 5 % that no surrogate can follow."""
    ripple = np.sin(1e4 * (size + parameters["gain"]))
    return eddy_current_signal(size, **parameters) * np.exp(0.07 * ripple)


@cache
def problem(name):
    """The simulation, its sizes and its threshold."""
    if name in ULTRASONIC:
        tilt, largest = ULTRASONIC[name]
        laws = {
            "tilt": ot.Normal(0, tilt),
            "gain": ot.Normal(0, 1.5),
            "attenuation": ot.Uniform(0, 0.04),
            "depth": ot.Uniform(20, 60),
        }
        return Simulation(ultrasonic_signal, Parameters(laws), vectorized=True), (0.5, largest), 1.0
    laws = {
        "lift_off": ot.Uniform(0, 0.4),
        "conductivity": ot.Normal(17, 1.5),
        "gain": ot.Normal(0, 1),
        "aspect_ratio": ot.LogNormal(math.log(3), 0.25),
    }
    model = {"eddy current": eddy_current_signal, "eddy current, rippled": _rippled}[name]
    return Simulation(model, Parameters(laws), vectorized=True), (0.1, 3.0), 0.4


@cache
def true_a90(name, scatter=0.0):
    """By brute force, with an extra normal `scatter` of the log signal."""
    simulation, sizes, threshold = problem(name)
    uniform = np.array(ot.SobolSequence(len(simulation.parameters.names) + 1).generate(2**17))
    values = simulation.parameters.from_uniform(uniform[:, 1:])
    factor = np.exp(scatter * np.array(ot.Normal().computeQuantile(uniform[:, 0])).ravel())

    def excess(size):
        return np.quantile(factor * simulation.evaluate(size, values).signal, 0.1) - threshold

    return brentq(excess, sizes[0], 0.7 * sizes[1], xtol=1e-4)


def surrogate_trial(name, seed, **options):
    simulation, sizes, threshold = problem(name)
    surrogate = train_surrogate(simulation, sizes, threshold=threshold, seed=seed, **options)
    return surrogate_pod(surrogate, seed=seed)


def calibration_trial(seed, flaws, scatter, *, gain=None, censor=0.0, solver_runs=None):
    """Measured flaws come from the model itself, with a known offset, gain and extra scatter."""
    simulation, sizes, threshold = problem("ultrasonic")
    hidden = simulation.run(np.geomspace(1, 4, flaws), seed=10**6 + seed)
    noise = scatter * np.random.default_rng(seed).standard_normal(flaws)
    signal, level = (np.exp(OFFSET + GAIN * np.log(each)) for each in (hidden.signal, threshold))
    signal, limit = signal * np.exp(GAIN * noise), censor * level
    simulated = (
        train_surrogate(simulation, sizes, runs=solver_runs, seed=seed)
        if solver_runs
        else simulation.run(np.geomspace(*sizes, 1000), seed=seed)
    )
    return calibrate_pod(
        simulated,
        hidden.size,
        np.maximum(signal, limit),
        threshold=level,
        gain=gain,
        censored=-1 * (signal <= limit),
        seed=seed,
    )


def true_pod(name, size):
    simulation, _, threshold = problem(name)
    values = simulation.parameters.sample(2**15, design="sobol")
    return np.mean(simulation.evaluate(size, values).signal >= threshold)


def _curves(trial, trials):
    """None stands for a refusal."""
    for seed in range(trials):
        try:
            yield trial(seed)
        except NoEstimateError:
            yield None


def _share(flags):
    share = np.mean(flags)
    return f"{100 * share:.0f} ± {100 * math.sqrt(share * (1 - share) / len(flags)):.0f} %"


def _cells(curves, truth):
    bound = np.array([(curve and curve.a90_95) or np.inf for curve in curves]) / truth
    estimate = np.array([(curve and curve.a90) or np.inf for curve in curves]) / truth
    medians = (f"{np.median(ratios):.3f}" for ratios in (bound, estimate))
    return [len(curves), _share(bound >= 1), np.isinf(bound).sum(), *medians]


def _holds(curves, name, size):
    truth = true_pod(name, size)
    return _share([curve is None or curve.lower(size) <= truth for curve in curves])


def _falling_row(name, trials):
    # Apart from the seeds on which the allowance for a fall was chosen.
    curves = list(_curves(lambda seed: surrogate_trial(name, 1000 + seed, runs=60), trials))
    given, largest = [curve for curve in curves if curve], problem(name)[1][1]
    medians = np.median([(curve.pod(largest), curve.lower(largest)) for curve in given], axis=0)
    return [
        name,
        trials - len(given),
        sum(curve.a90_95 is not None for curve in given),
        *(f"{each:.3f}" for each in (true_pod(name, largest), *medians)),
        *(_holds(given, name, share * largest) for share in (0.5, 0.75, 1)),
    ]


def falling_part(trials):
    rows = [_falling_row(name, trials) for name in list(ULTRASONIC)[1:]]
    header = ["Model", "Refused", "False a90/95", "True POD", "Median estimate", "Median bound"]
    return f"""With wider tilts and larger cracks the echo has nulls, POD falls again, and there is
no a90. Each row has {trials} trials of 60 runs. POD is at the largest size; coverage is that
of its lower bound, among the curves given, at shares of that size.

{markdown_table([*header, "Coverage at 1/2", "At 3/4", "At the largest"], rows)}"""


SURROGATE_CELLS = (
    ("eddy current", "Gaussian process, sequential, 60 runs", {"runs": 60}),
    ("ultrasonic", "Gaussian process, sequential, 60 runs", {"runs": 60}),
    ("eddy current, rippled", "Gaussian process, sequential, 60 runs", {"runs": 60}),
    ("ultrasonic", "chaos, sequential, 60 runs", {"method": "chaos", "runs": 60}),
)
CALIBRATION_CELLS = (
    ("10 flaws", 10, 0.2, {}),
    ("30 flaws", 30, 0.2, {}),
    ("10 flaws, no extra scatter", 10, 0.0, {}),
    ("5 flaws, gain held", 5, 0.2, {"gain": GAIN}),
    ("20 flaws, a fifth censored", 20, 0.2, {"censor": 0.3}),
    ("20 flaws, surrogate of 30 runs", 20, 0.2, {"solver_runs": 30}),
)


def surrogate_row(name, label, options, trials):
    curves = list(_curves(partial(surrogate_trial, name, **options), trials))
    return [name, label, *_cells(curves, true_a90(name)), _holds(curves, name, problem(name)[1][1])]


def calibration_row(label, flaws, scatter, options, trials):
    curves = _curves(lambda seed: calibration_trial(seed, flaws, scatter, **options), trials)
    return [label, *_cells(list(curves), true_a90("ultrasonic", scatter))]


def report(surrogate_trials=15, falling_trials=15, calibration_trials=30):
    measures = ["Trials", "Coverage", "No bound", "Median a90/95 ÷ true", "Median a90 ÷ true"]
    surrogates = [surrogate_row(*cell, surrogate_trials) for cell in SURROGATE_CELLS]
    calibrations = [calibration_row(*cell, calibration_trials) for cell in CALIBRATION_CELLS]
    return f"""## Surrogates and calibration

The built-in models have four uncertain parameters each, and their true a90 comes from 131,072 runs
a size. Coverage is the share of trials whose a90/95 is at or above it, or which give no bound.
The rippled model has a numerical error of 5 % that no surrogate can follow.

{markdown_table(["Model", "Surrogate", *measures, "Coverage of POD, largest size"], surrogates)}

{falling_part(falling_trials)}

For calibration, the measured flaws are drawn from the ultrasonic model with a known offset and
gain, and an extra scatter of 0.2 in the log of the simulated signal. The simulation has 1,000 runs.

{markdown_table(["Measurements", *measures], calibrations)}
"""
