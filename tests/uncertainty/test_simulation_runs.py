"""Designs, Python models and the rule for failed runs."""

import math
import os
import subprocess
import sys
import time

import numpy as np
import openturns as ot
import pytest

from ndtstats import ComputationError, InputError
from ndtstats.uncertainty import Execution, Parameters, Simulation

PARAMETERS = Parameters({"gain": ot.Normal(0, 0.2), "offset": 1.0})
SIZES = np.arange(1.0, 13.0)


def vectorized(model, **execution):
    return Simulation(model, PARAMETERS, vectorized=True, execution=Execution(**execution))


def truth(runs):
    return runs.size * np.exp(runs.values[:, 0]) + 1


def test_every_kind_of_python_model_gives_the_same_runs():
    formula = ot.SymbolicFunction(["offset", "size", "gain"], ["size * exp(gain) + offset"])
    simulations = [
        vectorized(lambda a, gain, offset: a * np.exp(gain) + offset),
        vectorized(lambda gain, size, offset: size * np.exp(gain) + offset, workers=2),
        Simulation(lambda size, **x: size * math.exp(x["gain"]) + x["offset"], PARAMETERS),
        vectorized(formula),
        Simulation(formula, PARAMETERS),
    ]
    expected = truth(simulations[0].run(SIZES, seed=3))
    for simulation in simulations:
        assert simulation.run(SIZES, seed=3).signal == pytest.approx(expected)


def test_even_a_noisy_model_gives_one_result_on_any_number_of_workers():
    def noisy(size, gain, offset):
        time.sleep(0.003)
        return size + gain + np.random.normal()  # noqa: NPY002

    one, three = (
        Simulation(noisy, PARAMETERS, execution=Execution(workers=count)).evaluate(1, [[0]] * 60)
        for count in (1, 3)
    )
    assert np.array_equal(one.signal, three.signal)
    assert len(set(one.signal)) == 60


def test_a_model_cannot_change_the_design():
    def in_place(size, gain, offset):
        size *= np.exp(gain, out=gain)
        return size + offset

    runs = vectorized(in_place).run(SIZES)
    assert np.array_equal(runs.size, SIZES)
    assert runs.signal == pytest.approx(truth(runs))


def test_each_repeated_size_gets_a_hypercube_of_its_own():
    simulation = Simulation(lambda size, u: u, Parameters({"u": ot.Uniform(0, 1)}), vectorized=True)
    runs = simulation.run([2.0] * 5 + [1.0] * 20, design="latin-hypercube")
    assert sorted((5 * runs.signal[:5]).astype(int)) == list(range(5))
    assert sorted((20 * runs.signal[5:]).astype(int)) == list(range(20))


@pytest.mark.parametrize(
    "sizes", [np.geomspace(0.1, 100, 900), np.repeat(2.0 ** np.arange(-4, 5), 100)]
)
def test_adaptive_runs_gather_where_pod_rises_and_stay_fair(sizes):
    simulation = vectorized(lambda size, gain, offset: size * np.exp(gain))
    runs = simulation.run(sizes, adaptive_threshold=2.0)
    rising = np.abs(np.log(runs.size / 2)) < 0.5
    assert (len(runs), runs.size.min(), runs.size.max()) == (900, sizes[0], sizes[-1])
    assert rising.mean() > 2.5 * np.mean(np.abs(np.log(sizes / 2)) < 0.5)
    assert runs.values[rising].mean() == pytest.approx(0, abs=0.035)
    assert len(np.unique(runs.values)) == 900


def gappy(size, gain, offset):
    return np.sqrt(10.5 - size)


def test_failed_runs_stop_the_study_unless_it_says_what_they_count_as():
    with pytest.raises(ComputationError, match=r'(?s)size = 11.*gave nan.*on_failure = "miss"'):
        vectorized(gappy).run(SIZES)
    missed = vectorized(gappy, on_failure="miss").run(SIZES)
    assert list(missed.signal[10:]) == [-np.inf] * 2
    assert len(missed.counted()) == 12
    assert "2 of 12 runs failed and count as misses" in missed.warnings[0]
    excluded = vectorized(gappy, on_failure="exclude").run(SIZES)
    assert list(np.flatnonzero(excluded.failed)) == list(excluded.failures) == [10, 11]
    assert np.array_equal(excluded.counted().size, SIZES[:10])
    assert "2 of 12 runs failed and are left out" in excluded.counted().warnings[0]
    with pytest.raises(ComputationError, match="All 12 runs failed"):
        vectorized(gappy, on_failure="miss").run(SIZES + 20)


def test_a_run_that_hangs_raises_or_kills_its_worker_costs_that_run_alone():
    def troubled(size, gain, offset):
        print(f"meshing size {size}")
        if size == 2:
            time.sleep(600)
        if size == 4:
            os._exit(7)
        return {6: None, 8: math.nan}.get(size, size / (size != 10))

    execution = Execution(timeout=1.5, on_failure="miss")
    runs = Simulation(troubled, PARAMETERS, execution=execution).run(SIZES)
    assert np.array_equal(runs.signal[~runs.failed], [1, 3, 5, 7, 9, 11, 12])
    reasons = ["time-out of 1.5 s", "exit status 7", "returned None", "gave nan", "ZeroDivision"]
    for (row, failure), reason in zip(runs.failures.items(), reasons, strict=True):
        assert reason in failure
        assert failure.endswith(f"Output of the run:\nmeshing size {row + 1.0}")
    assert f"{__file__}, line " in runs.failures[9]


def test_a_crash_inside_a_vectorized_call_is_traced_to_its_row():
    def crashing(size, gain, offset):
        return os._exit(1) if 3 in size else size

    runs = vectorized(crashing, timeout=60, on_failure="exclude").run(SIZES[:5])
    assert list(runs.counted().signal) == [1, 2, 4, 5]


def test_retries_mend_a_passing_fault(tmp_path):
    def flaky(size, gain, offset):
        mark = tmp_path / str(size)
        if not mark.exists():
            mark.touch()
            raise ConnectionError("no licence")
        return size

    runs = Simulation(flaky, PARAMETERS, execution=Execution(retries=1)).run(SIZES)
    assert np.array_equal(runs.signal, SIZES)


def test_progress_counts_up_to_the_total_with_time_left():
    seen = []
    execution = Execution(progress=seen.append)
    Simulation(lambda size, **_: time.sleep(0.01) or size, PARAMETERS, execution=execution).run(
        SIZES
    )
    assert [step.done for step in seen if step.done] == list(range(1, 13))
    assert seen[-2].seconds_left > seen[-1].seconds_left == 0


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda size, gains, offset: size, "Did you mean 'gains'"),
        (lambda size, gain, offset, tilt: size, "missing a required argument: 'tilt'"),
        (lambda size, gain, offset: size.sum(), r"line \d+\) returned shape \(\)"),
        (lambda size, gain, offset: size * 1j, "complex"),
        (lambda size, gain, offset: math.exp(gain), "vectorized = false"),
        (ot.SymbolicFunction(["x0", "x1", "x2"], ["x0"]), "setInputDescription"),
        ("model.py", "must be a function"),
    ],
)
def test_faulty_models_are_explained(model, message):
    with pytest.raises(InputError, match=message):
        vectorized(model).run(SIZES)


def test_values_must_fit_the_sizes_and_the_parameters():
    with pytest.raises(InputError, match=r"received shape \(12, 2\)"):
        vectorized(gappy).evaluate(SIZES, np.zeros((12, 2)))


def test_every_public_name_loads_but_workers_import_no_heavy_library():
    script = (
        "import sys, ndtstats.uncertainty.propagate.worker, ndtstats.uncertainty as package\n"
        "assert not {'scipy', 'openturns', 'sklearn'} & set(sys.modules)\n"
        "assert all(callable(getattr(package, name)) for name in package.__all__)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_runs_in_several_blocks_keep_their_rows_and_draw_afresh(monkeypatch):
    monkeypatch.setattr("ndtstats.limits._ROWS_AT_ONCE", 7)
    parameters = Parameters({"gain": ot.Normal()})
    size = np.arange(30.0)
    runs = Simulation(lambda size, gain: size + gain, parameters, vectorized=True).run(size)
    assert runs.signal == pytest.approx(size + runs.values[:, 0])
    assert len(np.unique(runs.values)) == 30


def test_a_draw_that_is_not_finite_is_refused_and_not_blamed_on_the_model(monkeypatch):
    parameters = Parameters({"gain": ot.Normal()})
    monkeypatch.setattr(parameters, "sample", lambda count, **_: np.full((count, 1), np.inf))
    with pytest.raises(InputError, match="must be a finite number"):
        Simulation(lambda size, gain: size, parameters, vectorized=True).run([1, 2])
