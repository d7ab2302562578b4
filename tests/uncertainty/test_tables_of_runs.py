"""Surrogates of runs that do not follow the parameters' laws."""

import itertools
import math

import numpy as np
import openturns as ot
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from ndtstats import InputError, NoEstimateError
from ndtstats.uncertainty import (
    Dependence,
    Parameters,
    Runs,
    fit_surrogate,
    read_runs,
    simulated_pod,
    surrogate_pod,
)

LAWS = {"x": ot.Normal(0, 0.3), "y": ot.Normal(0, 0.4)}


def table(points, factor=1.0, **options):
    size, x, y = np.transpose(points)
    signal = size * np.exp(x + y) * factor
    return Runs(size=size, values=np.c_[x, y], names=("x", "y"), signal=signal, **options)


def grid(reach=1.6, **options):
    axes = np.geomspace(0.3, 6, 4), np.linspace(-1.2, 1.2, 4), np.linspace(-reach, reach, 5)
    return table(list(itertools.product(*axes)), **options)


def box(count):
    return np.random.default_rng(0).uniform([0.3, -1.2, -1.6], [6, 1.2, 1.6], (count, 3))


def test_pod_follows_the_stated_laws_and_copula_not_the_grid():
    linked = Parameters(LAWS, [Dependence(["x", "y"], spearman=0.6)])
    sd = math.sqrt(0.25 + 0.24 * 2 * math.sin(0.6 * math.pi / 6))
    found = simulated_pod(fit_surrogate(grid(fair=False), linked, threshold=1), threshold=1)
    assert found.a90 == pytest.approx(math.exp(1.28155 * sd), rel=0.01)
    assert not any("reach beyond" in text for text in found.warnings)
    assert any("unconfirmed" in text for text in found.warnings)


@pytest.mark.parametrize("fair", [True, False])
def test_laws_beyond_the_table_are_named_and_count_as_misses_in_the_bound(fair):
    curve = surrogate_pod(fit_surrogate(grid(0.4, fair=fair), Parameters(LAWS), threshold=1))
    assert "in 32 % of cases: no run has y under -0.4 or over 0.4" in curve.warnings[0]
    assert curve.a90_95 is None
    assert curve.lower(6) < 1 - 2 * ndtr(-1)


def test_tables_that_miss_most_of_the_laws_are_refused():
    with pytest.raises(NoEstimateError, match="no run has y"):
        fit_surrogate(grid(0.1, fair=False), Parameters(LAWS))
    together = box(60)
    together[:, 2] = together[:, 1] * 4 / 3
    with pytest.raises(NoEstimateError, match="only together"):
        fit_surrogate(table(together, fair=False), Parameters(LAWS))
    with pytest.raises(InputError, match="do not follow"):
        simulated_pod(grid(fair=False), threshold=1)


def test_failed_runs_are_weighed_by_the_laws():
    points = box(400)
    factor = np.where(points[:, 2] > 0.8, -np.inf, 1)  # a quarter of the box, 2.3 % of the law
    runs = table(points, factor, fair=False)
    curve = surrogate_pod(fit_surrogate(runs, Parameters(LAWS), threshold=1, method="chaos"))
    assert curve.pod(6) == pytest.approx(ndtr(2), abs=0.025)


def test_trees_find_a_jump():
    points = box(800)
    runs = table(points, np.where(points[:, 1] < -0.2, 0.4, 1), fair=False)
    x = 0.3 * np.ravel(ot.Normal().computeQuantile((np.arange(2000) + 0.5) / 2000))
    shift = x + np.log(np.where(x < -0.2, 0.4, 1))
    truth = brentq(lambda a: ndtr((math.log(a) + shift) / 0.4).mean() - 0.9, 1, 6)
    options = {"threshold": 1, "method": "trees", "signal_scale": "log"}
    curve = surrogate_pod(fit_surrogate(runs, Parameters(LAWS), **options))
    assert curve.a90 == pytest.approx(truth, rel=0.03)
    assert truth < curve.a90_95 < 1.1 * truth


def test_any_regressor_serves_and_is_left_unfitted():
    from sklearn.linear_model import SGDRegressor

    regressor, runs = SGDRegressor(tol=1e-9), grid(fair=False)
    first, again = (fit_surrogate(runs, Parameters(LAWS), method=regressor) for _ in range(2))
    assert first.predict(2, [[0.1, 0.2]]) == pytest.approx(2 * math.exp(0.3), rel=0.01)
    assert (first.method, first.q2) == ("SGDRegressor", again.q2)
    assert not hasattr(regressor, "coef_")


def test_categories_have_no_order_and_each_needs_runs():
    strength = {"A": 1.0, "B": 0.5, "C": 1.0}
    rows = list(itertools.product([0.5, 2, 3, 6], [-1.2, -0.4, 0.4, 1.2], strength))
    columns = dict(zip(("size", "x", "probe"), map(list, zip(*rows, strict=True)), strict=True))
    columns["signal"] = [size * math.exp(x) * strength[probe] for size, x, probe in rows]

    laws = Parameters({"x": LAWS["x"], "probe": ["A", "B", "C"]})
    runs = read_runs(columns, laws)
    expected = (2 * ndtr(math.log(2) / 0.3) + 0.5) / 3
    curve = surrogate_pod(fit_surrogate(runs, laws, threshold=1, method="chaos"))
    assert curve.pod(2) == pytest.approx(expected, abs=0.01)
    more = Parameters({"x": LAWS["x"], "probe": ["A", "B", "C", "D"]})
    assert "no run has probe = D (25 %)" in fit_surrogate(runs, more, method="chaos").warnings[0]
