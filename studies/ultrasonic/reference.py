"""Sets Berens's curve and the kernel curve beside the true POD, which brute force gives."""

import tomllib
from pathlib import Path

import numpy as np

from ndtstats.pod import fit_kernel, fit_signal_response
from ndtstats.uncertainty import Parameters, Simulation, named_law, ultrasonic_signal

STUDY = tomllib.loads(Path(__file__).with_name("study.toml").read_text("utf-8"))
THRESHOLD = STUDY["pod"]["threshold"]
SIZES = np.geomspace(STUDY["sizes"]["min"], STUDY["sizes"]["max"], 21)


def brute_force(draws=100_000):
    """The share detected at each of SIZES, with NumPy's draws and no estimator."""
    rng = np.random.default_rng(0)
    inputs = STUDY["model"]["constants"] | {
        name: rng.normal(law["mean"], law["sd"], draws) for name, law in STUDY["parameters"].items()
    }
    return np.array([np.mean(ultrasonic_signal(size, **inputs) >= THRESHOLD) for size in SIZES])


def study_runs():
    laws = {
        name: named_law("normal", mean=law["mean"], sd=law["sd"])
        for name, law in STUDY["parameters"].items()
    }
    constants = STUDY["model"]["constants"]
    simulation = Simulation(
        ultrasonic_signal, Parameters(laws), vectorized=True, constants=constants
    )
    return simulation.run(np.geomspace(*SIZES[[0, -1]], STUDY["sizes"]["runs"]), seed=STUDY["seed"])


def main():
    runs, truth = study_runs(), brute_force()
    berens = fit_signal_response(runs.size, runs.signal, threshold=THRESHOLD)
    kernel = fit_kernel(runs.size, runs.signal, threshold=THRESHOLD)
    columns = {
        "size (mm)": SIZES,
        "brute force": truth,
        "kernel": kernel.pod(SIZES),
        "its bound": kernel.lower(SIZES),
        "Berens": berens.pod(SIZES),
    }
    print("".join(f"{name:>13}" for name in columns))
    for row in zip(*columns.values(), strict=True):
        print("".join(f"{value:13.3f}" for value in row))
    for name in ("kernel", "Berens"):
        print(f"Largest error, {name}: {np.abs(columns[name] - truth).max():.3f}")
    rejected = [check.name for check in berens.checks if check.passed is False]
    print(f"Checks that reject Berens's fit: {', '.join(rejected)}")


if __name__ == "__main__":
    main()
