import math

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from ndtstats import InputError, NoEstimateError
from ndtstats.uncertainty import Execution, Parameters, Simulation, calibrate_pod, fit_surrogate


def simulate(law, count=3000, **options):
    model = Simulation(
        lambda size, x: size * np.exp(np.where(x > 5, np.nan, x)),
        Parameters({"x": law}),
        vectorized=True,
        **options,
    )
    return model, model.run(np.geomspace(0.2, 8, count))


@pytest.fixture(scope="module")
def runs():
    return simulate(ot.Normal(0, 0.05))[1]


def measure(count, sd=0.3):
    size = np.geomspace(0.5, 4, count)
    return size, 2 * size**1.2 * np.exp(sd * np.random.default_rng(1).standard_normal(count))


def test_bound_is_the_exact_one_of_a_regression(runs):
    # Where the extra scatter dominates, the bound is the noncentral t's.
    size, signal = measure(12)
    curve = calibrate_pod(runs, size, signal, threshold=2)
    design, point = np.vander(np.log(size), 2), np.array([math.log(curve.a90_95), 1])
    line, squares, *_ = np.linalg.lstsq(design, np.log(signal))
    leverage = math.sqrt(point @ np.linalg.solve(design.T @ design, point))
    score = (point @ line - math.log(2)) / math.sqrt(squares[0] / 10) / leverage
    assert stats.nct.cdf(score, 10, 1.28155 / leverage) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("limit", [0, 2.0])
def test_known_terms_are_recovered_with_and_without_censoring(runs, limit):
    size, signal = measure(120)
    marks = -1 * (signal <= limit)
    curve = calibrate_pod(runs, size, np.maximum(signal, limit), threshold=2, censored=marks)
    for term, truth in {"offset": math.log(2), "gain": 1.2, "extra_scatter": 0.294}.items():
        assert curve.details[term]["estimate"] == pytest.approx(truth, abs=0.07)
    assert curve.a90 == pytest.approx(math.exp(1.28155 * 0.3 / 1.2), rel=0.06)


def test_the_simulated_shape_is_kept():
    _, skewed = simulate(-0.3 * ot.Exponential(), 8000)
    exact = np.geomspace(0.5, 4, 100)
    curve = calibrate_pod(skewed, exact, exact * math.exp(-0.3), threshold=1, gain=1)
    sizes = np.array([1.2, 1.5, 2.5])
    assert curve.pod(sizes) == pytest.approx(1 - sizes ** (-1 / 0.3), abs=0.04)
    assert curve.checks[1].passed is False


def test_a_surrogate_can_stand_for_the_runs(runs):
    model, few = simulate(ot.Normal(0, 0.05), 15)
    direct, fitted = (
        calibrate_pod(source, *measure(20), threshold=2)
        for source in (runs, fit_surrogate(few, model.parameters))
    )
    assert fitted.a90_95 == pytest.approx(direct.a90_95, rel=0.03)


def test_repeats_do_not_tighten_the_bound(runs):
    size, signal = measure(8)
    once = calibrate_pod(runs, size, signal, threshold=2)
    repeated = calibrate_pod(runs, size, np.column_stack([signal] * 4), threshold=2)
    assert repeated.a90_95 == pytest.approx(once.a90_95, rel=0.04)


def test_failed_runs_count_as_misses():
    law = ot.Mixture([ot.Normal(0, 0.05), ot.Normal(9, 0.05)], [0.8, 0.2])
    _, failing = simulate(law, execution=Execution(on_failure="miss"))
    assert calibrate_pod(failing, *measure(20), threshold=2).pod(8) == pytest.approx(0.8, abs=0.04)


def test_doubts_are_named(runs):
    size, signal = measure(20, 0.1)
    bent = calibrate_pod(runs, size, signal * np.exp(np.log(size) ** 2), threshold=2)
    assert "drift" in bent.warnings[0]
    assert "extrapolated" in calibrate_pod(runs, size, signal, threshold=15).warnings[-1]


def test_refusals(runs):
    size, signal = measure(10)
    with pytest.raises(NoEstimateError, match="4 or more flaws"):
        calibrate_pod(runs, size[:3], signal[:3], threshold=2)
    with pytest.raises(NoEstimateError, match="do not clearly rise"):
        calibrate_pod(runs, size, signal[::-1], threshold=2)
    with pytest.raises(InputError, match="within the simulated sizes"):
        calibrate_pod(runs, 3 * size, signal, threshold=2)
    with pytest.raises(InputError, match=r"signal\[0\].*log scale"):
        calibrate_pod(runs, size, signal - 2, threshold=2)
