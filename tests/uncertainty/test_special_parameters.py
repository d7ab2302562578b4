"""Categories, laws that depend on size, and correlations between discrete parameters."""

import copy

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from ndtstats import InputError
from ndtstats.uncertainty import Dependence, Parameters, Program, Simulation, describe_law
from ndtstats.workflow import run_study

KNOTS = [{"size": 1, "median": 3}, {"size": 5, "median": 15}]


def test_every_kind_of_model_receives_the_name_of_a_category():
    laws = Parameters({"probe": describe_law(values=["wide", "focused"], weights=[1, 3])})
    models = [
        Simulation(lambda size, probe: 1.0 * (probe == "focused"), laws, vectorized=True),
        Simulation(lambda size, probe: {"wide": 0, "focused": 1}[probe], laws),
        Simulation(
            Program(["{{python}}", "-S", "-c", "print(+('{{probe}}' == 'focused')) # {{size}}"]),
            laws,
        ),
    ]
    for simulation in models:
        assert list(simulation.evaluate(1, [[1], [0]]).signal) == [1, 0]
    assert models[0].run(np.ones(400), design="latin-hypercube").signal.mean() == 0.75
    assert laws.described["probe"].categories == {"wide": 0.25, "focused": 0.75}
    assert Parameters({"probe": ["A", "B"], "x": [1, 2]}).fixing({"probe": 1}).fixed == {
        "probe": "B"
    }
    with pytest.raises(InputError, match="a category's number"):
        models[0].evaluate(1, [[0.5]])


@pytest.mark.parametrize("values", [["A"], ["A", "a"], ["A", 2], ["A", ""], []])
def test_unclear_categories_are_refused(values):
    with pytest.raises(InputError, match="'probe'"):
        Parameters({"probe": values})


@pytest.mark.parametrize(
    "law",
    [
        describe_law("lognormal", log_sd=0.3, at_sizes=KNOTS),
        lambda size: stats.lognorm(0.3, scale=3 * size),
        lambda size: ot.LogNormal(np.log(3 * size), 0.3),
    ],
)
def test_length_follows_its_law_at_each_depth(law):
    laws = copy.deepcopy(Parameters({"length": law}))
    runs = Simulation(lambda size, length: length, laws, vectorized=True).run(
        np.repeat([1, 2.5, 5], 300)
    )
    for size in (1, 2.5, 5):
        truth = stats.lognorm(0.3, scale=3 * size)
        assert stats.kstest(runs.signal[runs.size == size], truth.cdf).pvalue > 0.01
    assert np.array_equal(runs.columns()["length"], runs.signal)


def test_a_study_states_both_and_never_extrapolates_a_law(tmp_path):
    length = {"law": "lognormal", "log_sd": 0.3, "at_sizes": KNOTS}
    study = {
        "parameters": {"length": length, "probe": ["A", "B"]},
        "model": {
            "python": lambda size, length, probe: length * (probe == "A"),
            "vectorized": True,
        },
        "sizes": {"values": [2, 4], "runs": 2000, "design": "sobol"},
    }
    runs = run_study(study, folder=tmp_path).outcomes["simulation"].runs
    assert runs.signal.mean() == pytest.approx(9 * np.exp(0.045) / 2, rel=0.01)
    with pytest.raises(InputError, match=r"'length'.*from 1 to 5, and is needed at"):
        run_study(study | {"sizes": {"min": 1, "max": 6, "runs": 9}}, folder=tmp_path)


@pytest.mark.parametrize(
    ("copula", "measure", "test", "other"),
    [
        ("gaussian", "spearman", stats.spearmanr, stats.norm()),
        ("gaussian", "kendall", stats.kendalltau, [1, 2, 3]),
        ("clayton", "spearman", stats.spearmanr, [1, 2, 3]),
    ],
)
def test_a_stated_correlation_holds_for_discrete_parameters(copula, measure, test, other):
    link = Dependence(["x", "y"], copula=copula, **{measure: 0.55})
    laws = Parameters({"x": ["A", "B"], "y": other}, [link])
    assert test(*laws.sample(20_000).T).statistic == pytest.approx(0.55, abs=0.015)
    assert laws.warnings == ()


def test_a_correlation_that_ties_forbid_is_reported():
    laws = Parameters({"x": [0, 1], "y": stats.norm()}, [Dependence(["x", "y"], spearman=-0.95)])
    assert "is -0.86, not the stated -0.95" in laws.warnings[0]  # at best √3 / 2
