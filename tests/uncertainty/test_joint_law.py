import numpy as np
import openturns as ot
import pytest
from scipy import stats

from ndtstats import InputError
from ndtstats.uncertainty import Dependence, Parameters

LAWS = {
    "a": ot.Normal(),
    "fixed": 2.0,
    "b": ot.Uniform(0, 1),
    "c": ot.LogNormal(),
    "d": ot.Normal(),
}
COPULAS = ["gaussian", "student", "clayton", "gumbel", "frank"]


def linked(copula, **strength):
    freedom = 3 if copula == "student" else None
    statement = Dependence(["c", "a"], copula=copula, degrees_of_freedom=freedom, **strength)
    return Parameters(LAWS, [statement])


@pytest.mark.parametrize("copula", COPULAS)
@pytest.mark.parametrize("design", ["monte-carlo", "latin-hypercube", "sobol"])
def test_every_design_has_the_stated_laws_and_rank_correlation(copula, design):
    sample = linked(copula, spearman=0.6).sample(8000, design=design, seed=1)
    expected = np.eye(4)
    expected[0, 2] = expected[2, 0] = 0.6
    assert stats.spearmanr(sample).statistic == pytest.approx(expected, abs=0.035)
    assert stats.kstest(sample[:, 2], stats.lognorm(1).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("copula", "tau"), [*((name, 0.4) for name in COPULAS), ("frank", -0.5), ("student", -0.5)]
)
def test_kendall_is_met_and_designs_follow_openturns_copula(copula, tau):
    parameters = linked(copula, kendall=tau)
    sample = parameters.sample(8192, design="sobol")
    assert stats.kendalltau(sample[:, 0], sample[:, 2]).statistic == pytest.approx(tau, abs=0.005)
    corner = (sample[:, 0] < stats.norm.ppf(0.05)) & (sample[:, 2] < stats.lognorm(1).ppf(0.05))
    exact = parameters.groups[0].copula.computeCDF([0.05, 0.05])
    if copula == "student":  # OpenTURNS 1.27 gives this copula negative probabilities.
        group = parameters.groups[0]
        law = stats.multivariate_t(shape=group.correlation, df=group.degrees_of_freedom, seed=0)
        exact = law.cdf(stats.t.ppf([0.05, 0.05], group.degrees_of_freedom), maxpts=10**5)
    assert corner.mean() == pytest.approx(exact, abs=0.0015)


def test_gaussian_pairs_that_share_a_parameter_make_one_group():
    pairs = [Dependence(["a", "b"], spearman=0.5), Dependence(["d", "b"], spearman=-0.4)]
    ranks = stats.spearmanr(Parameters(LAWS, pairs).sample(4096, design="sobol")).statistic
    assert (ranks[0, 1], ranks[1, 3], ranks[0, 3]) == pytest.approx((0.5, -0.4, 0), abs=0.01)


@pytest.mark.parametrize("design", ["monte-carlo", "sobol"])
def test_a_student_group_takes_a_matrix(design):
    matrix = np.array([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]])
    group = Dependence(["d", "a", "b"], copula="student", spearman=matrix, degrees_of_freedom=4)
    sample = Parameters(LAWS, [group]).sample(8192, design=design)
    assert stats.spearmanr(sample[:, [3, 0, 1]]).statistic == pytest.approx(matrix, abs=0.035)


@pytest.mark.parametrize("copula", ["clayton", "gumbel", "frank"])
@pytest.mark.parametrize("tau", [0.4, 0.95])
def test_an_archimedean_group_matches_statsmodels(copula, tau):
    from statsmodels.distributions.copula import api

    parameters = Parameters(LAWS, [Dependence(["d", "a", "c", "b"], copula=copula, kendall=tau)])
    group = parameters.groups[0]
    levels = group.link(stats.qmc.Sobol(4, rng=0).random(4096))
    for one, other in ((0, 1), (0, 3), (2, 3)):
        assert stats.kendalltau(*levels.T[[one, other]]).statistic == pytest.approx(tau, abs=0.01)
    if tau < 0.9:  # beyond it, statsmodels's formulas lose their digits
        family = getattr(api, f"{copula.capitalize()}Copula")
        truth, corner = family(family().theta_from_tau(tau), k_dim=4), [0.3, 0.8, 0.5, 0.4]
        assert (levels < corner).all(axis=1).mean() == pytest.approx(truth.cdf(corner), abs=0.004)
        assert group.copula.computeCDF(corner) == pytest.approx(truth.cdf(corner), rel=1e-4)


def test_an_archimedean_group_is_sampled_beside_free_parameters():
    parameters = Parameters(LAWS, [Dependence(["d", "a", "c"], copula="gumbel", spearman=0.6)])
    sample, linked_ones = parameters.sample(4000, seed=1), np.array([1, 0, 1, 1])
    expected = np.where(np.eye(4), 1, 0.6 * np.outer(linked_ones, linked_ones))
    assert stats.spearmanr(sample).statistic == pytest.approx(expected, abs=0.04)
    assert np.array_equal(sample, parameters.sample(4000, seed=1))


def pair(names="ab", **keys):
    return {"between": list(names), **keys}


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ([pair("abc", spearman=-0.8)], "impossible together"),
        ([pair(spearman=0.9), pair("bc", spearman=0.9)], "not stated counts as 0"),
        ([pair(spearman=1.0)], "strictly between"),
        ([pair(spearman=[[1, 0.2], [0.3, 1]])], "symmetric"),
        ([pair(spearman=-0.3, copula="gumbel")], "only a positive"),
        ([pair(kendall=0.99, copula="frank")], "can reach 0.95"),
        ([pair("abc", spearman=-0.3, copula="frank")], "one positive correlation"),
        ([pair(spearman=0.3, copula="student")], "degrees_of_freedom"),
        ([pair()], "exactly one"),
        ([pair("aa", spearman=0.3)], "each of them once"),
        ([pair(spearman=0.3), pair("ba", spearman=0.2)], "linked twice"),
        ([pair(spearman=0.3), pair("bc", spearman=0.2, copula="frank")], "share a parameter"),
        ([pair(["a", "fixed"], spearman=0.3)], "is fixed"),
        ([pair(["a", "B"], spearman=0.3)], "Did you mean 'b'"),
    ],
)
def test_bad_dependence_is_explained(statements, message):
    with pytest.raises(InputError, match=message):
        Parameters(LAWS, [Dependence(**statement) for statement in statements])


def test_a_latin_hypercube_fills_each_stratum_once():
    column = Parameters(LAWS).sample(50, design="latin-hypercube")[:, 1]
    assert sorted((50 * column).astype(int)) == list(range(50))


@pytest.mark.parametrize("design", ["monte-carlo", "latin-hypercube", "sobol"])
def test_the_seed_alone_fixes_a_design_and_global_state_is_left_alone(design):
    parameters = Parameters(LAWS)
    ot.RandomGenerator.SetSeed(5)
    expected = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(5)
    first = parameters.sample(20, design=design, seed=np.int64(1))
    assert ot.RandomGenerator.Generate() == expected
    assert np.array_equal(first, parameters.sample(20, design=design, seed=1))
    assert not np.array_equal(first, parameters.sample(20, design=design, seed=2**32 + 1))
