"""The cost of propagation, beside the cost of the model itself."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import openturns as ot

from ndtstats.uncertainty import Dependence, Execution, Parameters, Program, Simulation
from studies.benchmarks.measure import in_fresh_process, seconds, targets_table

PARAMETERS = Parameters(
    {"gain": ot.Normal(0, 0.2), "tilt": ot.Uniform(-5, 5)},
    [Dependence(["gain", "tilt"], spearman=0.5)],
)
SETUP = "from studies.benchmarks.propagation import *"
METHOD = """## Propagation

The model is a one-line NumPy formula of two dependent parameters, so that what is measured is
nearly all overhead. The external solver is `cat`, which prints its input file; its overhead is the
time of a run, less that of starting `cat` directly. The 0.2 s solver keeps a core busy. Every model
that is not vectorized writes to a new run store, and its time includes starting the workers.
"""


def signal(size, gain, tilt):
    return size * np.exp(gain) * np.cos(np.radians(tilt))


def busy_solver(size, gain, tilt):
    end = time.process_time() + 0.2
    while time.process_time() < end:
        pass
    return size


def sizes(runs):
    return np.geomspace(0.2, 5, runs)


def run_stored(model, runs, workers=1):
    with tempfile.TemporaryDirectory() as folder:
        execution = Execution(workers=workers, store=Path(folder, "runs.sqlite"))
        Simulation(model, PARAMETERS, execution=execution).run(sizes(runs))


def run_vectorized(size):
    Simulation(signal, PARAMETERS, vectorized=True).run(size)


def once(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def vectorized_row():
    size = sizes(1_000_000)
    ours = seconds(lambda: run_vectorized(size))
    bare = seconds(lambda: signal(size, *np.array(PARAMETERS.distribution.getSample(len(size))).T))
    measured = f"{ours / bare:.2f} times ({ours:.2f} s against {bare:.2f} s)"
    what = "A million vectorized runs, against bare OpenTURNS sampling plus the model"
    return what, "at most 2 times", measured, ours <= 2 * bare


def external_row(runs=1000):
    with tempfile.TemporaryDirectory() as folder:
        template = Path(folder, "case.txt")
        template.write_text("{{gain}} {{tilt}}\n{{size}}\n")
        ours = once(run_stored, Program(["cat", "case.txt"], template=template), runs) / runs
        command = [shutil.which("cat"), template]
        bare = seconds(lambda: subprocess.run(command, stdout=subprocess.DEVNULL), 200)
    overhead = 1000 * (ours - bare)
    return "Overhead of an external run", "under 10 ms", f"{overhead:.1f} ms", overhead < 10


def workers_row(runs=60):
    one, two = (once(run_stored, busy_solver, runs, workers) for workers in (1, 2))
    measured = f"{one / two:.2f} times ({two:.1f} s against {one:.1f} s)"
    what = f"Two workers against one, {runs} runs of a 0.2 s solver"
    return what, "at least 1.8 times as fast", measured, one / two >= 1.8


def growth_row(what, statement, runs):
    (short, small), (long, large) = (
        in_fresh_process(SETUP, statement.format(count)) for count in (runs, 10 * runs)
    )
    measured = f"{short:.2f} s and {small:.0f} MB, then {long:.2f} s and {large:.0f} MB"
    in_step = long < 15 * short and large < 10 * small
    return f"{runs:,} {what}, then ten times as many", "growth in step", measured, in_step


def report():
    rows = [
        vectorized_row(),
        external_row(),
        workers_row(),
        growth_row("vectorized runs", "run_vectorized(sizes({}))", 1_000_000),
        growth_row("runs one at a time", "run_stored(lambda size, **_: size, {})", 10_000),
    ]
    return f"{METHOD}\n{targets_table(rows)}"
