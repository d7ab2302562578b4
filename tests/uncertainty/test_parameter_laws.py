import math
import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import InputError
from ndtstats.uncertainty import Parameters, expert_law, fit_law, named_law
from ndtstats.uncertainty.describe.laws import openturns_law, quantiles, truncated

LEVELS = np.array([0.01, 0.3, 0.5, 0.9, 0.999])


def moments(law):
    return law.getMean()[0], law.getStandardDeviation()[0]


@pytest.mark.parametrize(
    ("name", "numbers", "truth"),
    [
        ("normal", {"mean": 1, "sd": 2}, stats.norm(1, 2)),
        ("uniform", {"min": -1, "max": 3}, stats.uniform(-1, 4)),
        ("triangular", {"min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
        ("lognormal", {"log_mean": 1, "log_sd": 0.5}, stats.lognorm(0.5, scale=math.e)),
        ("log-normal", {"median": 3, "log_sd": 0.5}, stats.lognorm(0.5, scale=3)),
        ("loguniform", {"min": 0.1, "max": 10}, stats.loguniform(0.1, 10)),
        ("exponential", {"mean": 4}, stats.expon(scale=4)),
        ("exponential", {"rate": 4}, stats.expon(scale=0.25)),
        ("weibull", {"shape": 2, "scale": 5, "location": 1}, stats.weibull_min(2, 1, 5)),
        ("gamma", {"shape": 2, "scale": 5}, stats.gamma(2, scale=5)),
        ("gamma", {"shape": 2, "rate": 5}, stats.gamma(2, scale=0.2)),
        ("beta", {"alpha": 2, "beta": 5, "min": 1, "max": 4}, stats.beta(2, 5, 1, 3)),
        ("gumbel", {"location": 2, "scale": 5}, stats.gumbel_r(2, 5)),
    ],
)
def test_named_laws_agree_with_scipy(name, numbers, truth):
    assert quantiles(named_law(name, **numbers), LEVELS) == pytest.approx(truth.ppf(LEVELS))


@pytest.mark.parametrize("name", ["lognormal", "gamma", "gumbel", "beta"])
def test_mean_and_sd_describe_the_quantity_itself(name):
    bounds = {"min": 1, "max": 9} if name == "beta" else {}
    assert moments(named_law(name, mean=3, sd=1.5, **bounds)) == pytest.approx((3, 1.5))


def test_discrete_law_normalises_its_weights():
    assert named_law("discrete", values=[1, 5], weights=[3, 1]).getMean()[0] == pytest.approx(2)


@pytest.mark.parametrize(("low", "high"), [(0.5, None), (None, -0.5), (0.0, 2.0), (0.0, None)])
def test_truncation_agrees_with_scipy(low, high):
    truth = stats.truncnorm(-np.inf if low is None else low, np.inf if high is None else high)
    law = truncated(named_law("normal", mean=0, sd=1), low, high)
    assert quantiles(law, LEVELS) == pytest.approx(truth.ppf(LEVELS), abs=1e-7)


@pytest.mark.parametrize("arguments", [{"beta": 2.0, "nu": 3.0}, [2.0, 3.0]])
def test_any_openturns_law(arguments):
    assert openturns_law("Rice", arguments).computeCDF(4) == pytest.approx(
        stats.rice(1.5, scale=2).cdf(4)
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: named_law("normall", mean=0, sd=1), "Did you mean 'normal'"),
        (lambda: named_law("lognormal", mean=1, log_sd=1), "mean, sd; or log_mean, log_sd"),
        (lambda: named_law("lognormal", mean=-1, sd=1), "mean must be above 0"),
        (lambda: named_law("normal", mean=0, sd=1, min=0), "truncate"),
        (lambda: named_law("uniform", min=2, max=1), "below max"),
        (lambda: named_law("triangular", min=0, mode=2, max=1), "mode"),
        (lambda: named_law("beta", mean=0.5, sd=0.6, min=0, max=1), "sd below 0.5"),
        (lambda: openturns_law("Rize", {}), "Did you mean 'Rice'"),
        (lambda: openturns_law("Rice", {"beta": 1.0}), "beta, nu"),
        (lambda: openturns_law("Rice", [-1.0, 1.0]), "cannot be built"),
        (lambda: openturns_law("Normal", [2]), "one variable"),
        (lambda: truncated(ot.Normal(), 50.0, 60.0), "next to no values"),
        (lambda: expert_law(min=0), "cannot define a law"),
        (lambda: expert_law(min=0, sd=1), "cannot define a law"),
        (lambda: expert_law(min=0, max=1, mean=2), "between min and max"),
        (lambda: expert_law(min=0, mean=1, sd=2), "other bound"),
        (lambda: fit_law([1, 2, 3]), "5 or more"),
        (lambda: fit_law([2] * 9), "not all equal"),
        (lambda: fit_law([-1, 2, 3, 4, 5], candidates=["weibull"]), "only values above 0"),
    ],
)
def test_bad_laws_are_explained(build, message):
    with pytest.raises(InputError, match=message):
        build()


CUT_EXPONENTIAL, CUT_NORMAL = stats.truncexpon(3, 1, 2), stats.truncnorm(-1, 2, 5, 3)
HALF_NORMAL = stats.halfnorm(2, 3)


@pytest.mark.parametrize(
    ("statements", "truth"),
    [
        ({"min": 1, "max": 3}, stats.uniform(1, 2)),
        ({"mean": 1, "sd": 3}, stats.norm(1, 3)),
        ({"min": 1, "mean": 3}, stats.expon(1, 2)),
        ({"max": 3, "mean": 1}, stats.weibull_max(1, 3, 2)),
        ({"min": 1, "max": 7, "mean": CUT_EXPONENTIAL.mean()}, CUT_EXPONENTIAL),
        ({"min": 2, "max": 11, "mean": CUT_NORMAL.mean(), "sd": CUT_NORMAL.std()}, CUT_NORMAL),
        ({"min": 2, "mean": HALF_NORMAL.mean(), "sd": HALF_NORMAL.std()}, HALF_NORMAL),
        ({"min": -1, "max": 1, "sd": stats.truncnorm(-1, 1).std()}, stats.truncnorm(-1, 1)),
    ],
)
def test_maximum_entropy_gives_the_known_laws(statements, truth):
    found = quantiles(expert_law(**statements), LEVELS)
    assert found == pytest.approx(truth.ppf(LEVELS), abs=1e-3)


@given(st.floats(0.02, 0.98), st.floats(0.02, 0.98), st.integers(-6, 6))
def test_maximum_entropy_meets_its_statements_and_beats_a_beta_law(place, spread, power):
    width = 10.0**power
    mean, sd = width * (1 + place), width * spread * math.sqrt(place * (1 - place))
    law = expert_law(min=width, max=2 * width, mean=mean, sd=sd)
    assert moments(law) == pytest.approx((mean, sd), rel=1e-4)
    total = 1 / spread**2 - 1
    rival = stats.beta(place * total, (1 - place) * total, width, width)
    inside = quantiles(law, (np.arange(2000) + 0.5) / 2000)
    assert -np.mean(law.computeLogPDF(inside[:, None])) > rival.entropy() - 2e-3


@pytest.mark.parametrize(
    ("name", "family", "fixed"),
    [
        ("lognormal", stats.lognorm, {"floc": 0}),
        ("weibull", stats.weibull_min, {"floc": 0}),
        ("gamma", stats.gamma, {"floc": 0}),
        ("gumbel", stats.gumbel_r, {}),
    ],
)
def test_fits_are_scipys_maximum_likelihood(name, family, fixed):
    values = np.random.default_rng(1).gamma(3, 2, 80)
    truth = family(*family.fit(values, **fixed))
    law = fit_law(values, candidates=[name]).law
    assert quantiles(law, LEVELS) == pytest.approx(truth.ppf(LEVELS), rel=1e-3)


def test_the_true_law_is_chosen_and_wrong_ones_rejected():
    fit = fit_law(np.random.default_rng(2).lognormal(0, 0.9, 400))
    assert fit.candidates[0].name == "lognormal"
    assert {"normal", "uniform"} <= {item.name for item in fit.candidates if item.rejected}
    assert not fit.warnings


def test_two_groups_reject_every_law():
    values = np.random.default_rng(3).normal(np.repeat([10, 20], 50))
    assert "reject every law" in fit_law(values, candidates=["normal", "uniform"]).warnings[0]


def test_p_values_allow_for_estimated_parameters():
    samples = np.random.default_rng(4).normal(size=(50, 40))
    fits = [fit_law(x, candidates=["normal"], seed=n).candidates[0] for n, x in enumerate(samples)]
    tabled = [stats.kstest(x, stats.norm(x.mean(), x.std()).cdf).pvalue for x in samples]
    assert stats.kstest([fit.p_kolmogorov for fit in fits], "uniform").pvalue > 0.01
    assert stats.kstest([fit.p_chi_square for fit in fits], "uniform").pvalue > 0.01
    assert stats.kstest(tabled, "uniform").pvalue < 1e-6


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(1, 2),
        stats.uniform(1, 2),
        stats.expon(1, scale=2),
        stats.gumbel_r(1, 2),
        stats.lognorm(0.3, 1, 2),
        stats.gamma(a=2, scale=3),
        stats.weibull_min(2, 1, 3),
        stats.triang(0.2, 1, 3),
        stats.beta(2, b=3, loc=1),
        stats.t(4, 1, 2),
        stats.truncnorm(-1, 2),
        stats.fisk(2),
        stats.cauchy(),
        stats.chi2(1),
        stats.rv_histogram(([1, 0, 2], [0, 1, 2, 3])),
        stats.poisson(3),
        stats.binom(5, 0.3, loc=0.5),
        stats.rv_discrete(values=([1.5, 2.5, 7], [0.2, 0.3, 0.5])),
    ],
)
def test_a_scipy_distribution_keeps_its_quantiles_far_into_the_tails(law):
    levels = np.array([1e-4, 0.03, 0.34, 0.47, 0.9, 1 - 1e-6])
    values = pickle.loads(pickle.dumps(Parameters({"x": law}))).from_uniform(levels[:, None])
    assert values.ravel() == pytest.approx(law.ppf(levels), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("law", [stats.norm(0, -1), stats.norm([0, 1]), stats.gamma, {"a"}])
def test_what_is_no_one_law_is_refused(law):
    with pytest.raises(InputError, match="gain"):
        Parameters({"gain": law})
