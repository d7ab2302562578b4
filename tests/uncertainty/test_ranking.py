import math

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ndtstats import InputError
from ndtstats.uncertainty import (
    Dependence,
    Execution,
    Parameters,
    SensitivityPlan,
    Simulation,
    fit_surrogate,
    rank_parameters,
    reduce_parameters,
    shift_parameters,
)
from studies.validation import ranking as known

CASES = known.cases()


def normal_model(signal, names, dependence=(), **options):
    laws = dict.fromkeys(names, ot.Normal())
    return Simulation(signal, Parameters(laws, dependence), vectorized=True, **options)


@pytest.mark.parametrize("name", CASES)
def test_indices_match_closed_forms(name):
    for truth, estimate, _, _ in known.trial(CASES[name], 0, samples=60_000).values():
        assert estimate == pytest.approx(truth, abs=0.025)


@pytest.mark.parametrize("name", ["Ishigami", "Linear, correlated, detection"])
def test_intervals_cover_at_about_their_rate(name):
    trials = [[*known.trial(CASES[name], seed, samples=1024).values()][-1] for seed in range(60)]
    assert 0.89 <= known.summary(np.array(trials))[0] <= 0.995


def test_existing_runs_give_the_indices_with_no_new_run():
    model = known.ishigami()
    surrogate = fit_surrogate(model.run(np.geomspace(0.2, 5, 300)), model.parameters)
    ranking = rank_parameters(surrogate, 1.0)
    assert model.tally["executed"] == 300
    assert ranking.ranking == ("x", "y", "z")
    assert ranking.overall.estimate == pytest.approx(known.ishigami_indices()["total"], abs=0.06)


def test_student_vector_has_the_shapley_effects_of_a_gaussian_one():
    # Conditional means are linear in every elliptical law.
    tau = np.arcsin(known.CORRELATION) / (math.pi / 2)
    link = Dependence(known.NAMES, copula="student", kendall=tau, degrees_of_freedom=10)
    parameters = Parameters(dict.fromkeys(known.NAMES, ot.Student(10)), [link])
    model = Simulation(lambda a, x, y, z: 3 * x + 2 * y + z, parameters, vectorized=True)
    truth = known.linear_indices(known.CORRELATION)["shapley"]
    assert rank_parameters(model, 1.0).overall.estimate == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("copula", ["clayton", "gumbel", "frank"])
def test_pair_copulas_match_a_binned_sample(copula):
    link = Dependence(["y", "x"], copula=copula, kendall=0.5)
    model = normal_model(lambda size, x, z, y: x, "xzy", [link])
    x, _, y = model.parameters.sample(40_000).T
    explained = x[np.argsort(y)].reshape(100, -1).mean(axis=1).var() / x.var()
    shares = rank_parameters(model, 1.0).overall.estimate
    assert shares == pytest.approx([1 - explained / 2, 0, explained / 2], abs=0.025)


@settings(max_examples=10)
@given(st.floats(-0.9, 0.9), st.floats(-12, 12), st.integers(0, 99))
def test_shapley_effects_add_up_and_ignore_the_signal_scale(spearman, exponent, seed):
    def shares(scale):
        link = [Dependence(["x", "y"], spearman=spearman)]
        model = normal_model(lambda size, x, y: scale * (x + x * y + y), "xy", link)
        return rank_parameters(model, 1.0, samples=512, seed=seed).overall.estimate

    assert shares(1).sum() == pytest.approx(1)
    assert shares(10**exponent) == pytest.approx(shares(1))


def test_equal_parameters_are_unresolved_and_an_idle_one_gets_zero():
    model = normal_model(lambda size, x, y, idle: x + y, ["x", "y", "idle"])
    ranking = rank_parameters(model, 1.0, threshold=0)
    assert [set(pair) for pair in ranking.unresolved] == [{"x", "y"}]
    assert ranking.ranking[-1] == "idle"
    assert ranking.overall.estimate[2] == 0 < ranking.overall.upper[2] < 0.01
    assert "not resolved" in ranking.warnings[0]


def test_one_parameter_has_all_the_variance():
    ranking = rank_parameters(normal_model(lambda size, x: x, "x"), 1.0, threshold=1)
    assert ranking.detection["first"].estimate == pytest.approx(1)


def test_constant_outputs_have_no_index():
    model = normal_model(lambda size, x, y: size + (x + 2 * y) / 10, "xy")
    mixed = rank_parameters(model, [1, 9], threshold=1)
    assert np.isnan(mixed.detection["total"].estimate).all(axis=1).tolist() == [False, True]
    certain = rank_parameters(model, 9, threshold=1)
    assert (certain.ranked_on, certain.ranking) == ("signal", ("y", "x"))
    constant = rank_parameters(normal_model(lambda size, x: size + x - x, "x"), 3.3, threshold=1)
    assert constant.ranking == ()
    assert "no ranking" in constant.warnings[0]


@pytest.mark.parametrize(("rule", "first"), [("miss", "y"), ("exclude", "x")])
def test_failed_runs_follow_the_rule(rule, first):
    def signal(size, x, y):
        return np.where(y > 0, np.nan, x)

    model = normal_model(signal, "xy", execution=Execution(on_failure=rule))
    ranking = rank_parameters(model, 1.0, threshold=-1)
    assert ranking.ranking[0] == first
    assert ranking.signal["total"].estimate[0, 1] == 0
    assert "failed" in ranking.warnings[-1]


def noisy_model(dependence=()):
    rng = np.random.default_rng(0)

    def signal(size, x, idle, other):
        return np.log(size) + 0.3 * x + rng.normal(0, 0.4, len(size))

    return normal_model(signal, ["x", "idle", "other"], dependence)


@pytest.mark.parametrize("links", [(), [Dependence(["idle", "other"], spearman=0.5)]])
def test_a_solvers_own_noise_has_its_own_share(links):
    on_signal = rank_parameters(noisy_model(links), 1.0, samples=50_000)
    assert on_signal.overall.estimate == pytest.approx([0.36, 0, 0], abs=0.025)
    assert on_signal.noise.estimate == pytest.approx(0.64, abs=0.04)
    on_detection = rank_parameters(noisy_model(links), 1.0, threshold=0, samples=50_000)
    # Sheppard's formula: two signals of correlation 0.36 differ in sign so often.
    share = 2 * math.acos(0.36) / math.pi
    assert on_detection.noise.estimate == pytest.approx(share, abs=0.025)
    assert on_detection.overall.estimate == pytest.approx([1 - share, 0, 0], abs=0.04)
    assert any("own noise" in text for text in on_detection.warnings)


def test_noise_is_paid_for_within_the_rows_and_a_quiet_model_has_none():
    assert rank_parameters(noisy_model(), 1.0, samples=600).model_runs <= 600 * 5 + 16
    assert rank_parameters(normal_model(lambda size, x: x, "x"), 1.0, samples=64).noise is None


def test_a_costly_model_is_not_run_unasked():
    model = Simulation(lambda size, x: x, Parameters({"x": ot.Normal()}))
    with pytest.raises(InputError, match="fit_surrogate"):
        rank_parameters(model, 1.0)
    assert not model.tally


def test_shifts_match_the_closed_form():
    truth, estimate, lower, upper = known.shift_trial(0)
    assert estimate == pytest.approx(truth, abs=0.01)
    assert np.all((lower < estimate) & (upper - lower < 0.03))


def test_shifts_stay_within_bounds_and_say_when_a90_is_lost():
    parameters = Parameters({"x": ot.Uniform(0, 1)})
    model = Simulation(lambda size, x: size * np.sqrt(x), parameters, vectorized=True)
    shifts = shift_parameters(model, (1, 3.5), threshold=1)
    assert shifts.a90 == pytest.approx(1 / math.sqrt(0.1), rel=0.05)
    assert np.isnan(shifts.change.estimate[0]).tolist() == [True, False]
    assert "'x'" in shifts.warnings[0]


def reduced(correlation, slopes):
    model = known.linear(correlation, np.array(slopes))
    ranking = rank_parameters(model, [0.8, 1, 1.4], threshold=0)
    return reduce_parameters(model, ranking, known.SIZES)


def test_a_weak_parameter_is_fixed_and_the_optimism_stated():
    reduction = reduced(np.eye(3), [0.3, 0.2, 0.07])
    truth = math.expm1(1.28155 * (math.sqrt(0.13) - math.sqrt(0.13 + 0.07**2)))
    assert dict(reduction.fixed) == {"z": 0}
    assert reduction.change.lower < truth < reduction.change.upper
    assert reduction.optimistic
    assert "optimistic" in reduction.warnings[0]


def test_a_dependence_that_matters_is_kept_without_the_fixed_parameter():
    reduction = reduced(known.CORRELATION, [0.3, 0.2, 0.0])
    (kept,) = reduction.parameters.dependence
    assert (list(reduction.fixed), kept.between, reduction.optimistic) == (["z"], ("x", "y"), False)
    assert kept.stated_matrix()[0, 1] == pytest.approx(1 / 3)


def test_a_weak_dependence_is_dropped():
    reduction = reduced(np.where(np.eye(3), 1, 0.01), [0.3, 0.25, 0.2])
    assert (len(reduction.dropped), dict(reduction.fixed)) == (1, {})
    assert reduction.parameters.independent


def test_a_steep_curve_keeps_parameters_that_hardly_move_a90():
    model = known.linear(np.eye(3), np.array([0.004, 0.003, 0.003]))
    ranking = rank_parameters(model, 1.0, threshold=0)
    assert not reduce_parameters(model, ranking, known.SIZES).proposed


def test_categories_are_ranked_compared_and_fixed_by_name():
    def signal(size, probe, shift, gain):
        return size * np.exp(0.2 * gain) * np.where(probe == "B", 0.5, 1)

    laws = {"probe": ["A", "B"], "shift": ["day", "night"], "gain": ot.Normal()}
    model = Simulation(signal, Parameters(laws), vectorized=True)
    found = SensitivityPlan(model, (0.5, 6)).run(threshold=1)
    assert found.ranking.ranking[-1] == "shift"
    assert found.shifts.names == ("gain",)
    best = math.exp(1.28155 * 0.2)
    assert found.shifts.categories["probe"] == pytest.approx({"A": best, "B": 2 * best}, rel=0.02)
    assert found.reduction.fixed["shift"] in ("day", "night")
    assert "probe" in found.reduction.parameters.categories


def test_a_law_that_depends_on_size_is_ranked_on_its_scatter_and_never_fixed():
    laws = {"length": lambda size: ot.LogNormal(math.log(3 * size), 0.01), "x": ot.Normal(0, 0.3)}
    model = Simulation(
        lambda size, length, x: np.log(length) + x, Parameters(laws), vectorized=True
    )
    found = SensitivityPlan(model, (0.1, 2)).run(threshold=0)
    assert found.ranking.signal["total"].estimate[:, 0] == pytest.approx(1 / 901, rel=0.15)
    assert not found.reduction.proposed
