"""Lifetime laws: maximum likelihood, profile intervals, the posterior, EM and the fill-ins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from ndtstats import InputError, NoEstimateError
from ndtstats.reliability.ageing import (
    Hazard,
    compare_lifetime_fits,
    fit_delayed_wear,
    fit_lifetime,
    fit_lifetime_bayes,
    inspection_counts,
    lifetimes,
)
from ndtstats.reliability.ageing.records import as_counts
from studies.validation import ageing as validation

OLD = "as-bad-as-old"
LOWER = np.array([0, 0, 3, 5, 2, 4, 6.5, 7, 9])
UPPER = np.array([2, 6, 5, 8, np.inf, 4, 6.5, np.inf, np.inf])
COUNT = np.array([2, 5, 4, 3, 6, 1, 2, 8, 3])
MIXED = lifetimes(LOWER, UPPER, COUNT)


def scipy_log_likelihood(law, shape, scale):
    shape, scale = np.expand_dims(shape, -1), np.expand_dims(scale, -1)
    family, form = (stats.weibull_min, shape) if law == "weibull" else (stats.lognorm, 1 / shape)
    with np.errstate(all="ignore"):
        between = family.sf(LOWER, form, scale=scale) - family.sf(UPPER, form, scale=scale)
        return (
            np.log(np.where(LOWER == UPPER, family.pdf(LOWER, form, scale=scale), between)) @ COUNT
        )


def highest(function, low, high):
    return -optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high)).fun


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_mixed_censoring_agrees_with_scipy(law):
    bounds = np.repeat(np.column_stack([np.where(LOWER > 0, LOWER, -np.inf), UPPER]), COUNT, axis=0)
    family = stats.weibull_min if law == "weibull" else stats.lognorm
    form, _, scale = family.fit(stats.CensoredData(interval=bounds), 1, floc=0, scale=5)
    fit = fit_lifetime(MIXED, law=law)
    assert fit.shape.value == pytest.approx(form if law == "weibull" else 1 / form, rel=1e-3)
    assert fit.scale.value == pytest.approx(scale, rel=1e-3)
    at_fit = scipy_log_likelihood(law, fit.shape.value, fit.scale.value)
    assert fit.log_likelihood == pytest.approx(at_fit)


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_interval_ends_lie_on_the_likelihood_ratio_cutoff(law):
    fit = fit_lifetime(MIXED, law=law, confidence=0.9)
    cutoff = pytest.approx(fit.log_likelihood - stats.chi2.ppf(0.9, 1) / 2, abs=1e-3)
    standard = stats.gumbel_l if law == "weibull" else stats.norm

    def through(time, share):
        z = standard.ppf(share)
        return highest(lambda b: scipy_log_likelihood(law, b, time * np.exp(-z / b)), 0.4, 4)

    for end in (1, 2):
        shape = fit.shape[end]
        assert highest(lambda s, b=shape: scipy_log_likelihood(law, b, s), 3, 30) == cutoff
        assert through(fit.scale[end], standard.cdf(0)) == cutoff
        assert through(fit.life(0.1)[end], 0.1) == cutoff
        assert through(3.0, fit.failed_by(3.0)[end]) == cutoff


def test_counts_agree_with_a_cloglog_glm():
    import statsmodels.api as sm

    time, failed = np.array([5.0, 10, 20, 40]), np.array([1, 6, 11, 38])
    family = sm.families.Binomial(sm.families.links.CLogLog())
    glm = sm.GLM(np.c_[failed, 80 - failed], sm.add_constant(np.log(time)), family).fit(tol=1e-12)
    fit = fit_lifetime(inspection_counts(time, failed, 80))
    assert fit.shape.value == pytest.approx(glm.params[1])
    assert fit.scale.value == pytest.approx(np.exp(-glm.params[0] / glm.params[1]))


def test_the_papers_tables_1_and_6():
    for law, printed in validation.PAPER.items():
        assert law.failed_by([100, 200]) == pytest.approx(printed[0], abs=5e-5)
    groups = validation.table_5().by_maker()
    for maker, shape, scale in [("A", 0.7296, 13179.5), ("B", 0.6739, 6211.8)]:
        fit = fit_lifetime(groups[maker])
        assert (fit.shape.value, fit.scale.value) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("law", validation.PAPER, ids=validation.name)
def test_no_fit_fails_on_the_papers_settings(law):
    assert validation.convergence(law, 80)[1] == 0


@given(
    st.integers(0, 40), st.integers(0, 40), st.sampled_from([40, 1000, 10**9]), st.integers(-6, 6)
)
def test_two_times_give_the_closed_form_or_a_refusal(early, late, units, power):
    data = inspection_counts(10.0**power * np.array([1, 1.5]), [early, late], units)
    if not 0 < early < late < units:
        with pytest.raises(NoEstimateError):
            fit_lifetime(data)
        return
    first, second = -np.log1p(-np.array([early, late]) / units)
    shape, fit = np.log(second / first) / np.log(1.5), fit_lifetime(data)
    assert fit.shape.value == pytest.approx(shape, rel=1e-5)
    assert np.log(fit.scale.value / 10.0**power) == pytest.approx(-np.log(first) / shape, rel=1e-4)
    assert fit.shape.lower <= shape <= fit.shape.upper


def test_a_failure_far_in_the_early_tail_still_counts():
    fit = fit_lifetime(lifetimes([0, 100, 101], [1, 100, 101], [1, 1e5, 1e5]), law="lognormal")
    # So far out, "by time 1" says almost the same as "at time 1".
    sigma = np.log(np.repeat([1, 100, 101], [1, 10**5, 10**5])).std()
    assert fit.parameters["sigma"].value == pytest.approx(sigma, rel=1e-3)


@pytest.mark.parametrize(
    ("time", "failed", "options", "reason"),
    [
        ([100, 100], [3, 5], {}, "periods are equal"),
        ([100, 200], [0, 0], {}, "No failures"),
        ([100, 200], [50, 50], {}, "Every unit had failed"),
        ([100, 200], [9, 4], {}, "falling rate"),
        ([100, 200], [0, 7], {}, "do not overlap"),
        ([100, 200], [7, 0], {"maintenance": OLD}, "falling rate"),
        ([100, 200], [0, 7], {"maintenance": OLD}, "do not overlap"),
        ([100, 200], [9, 4], {"detection": 0.8}, "falling rate"),
        ([100, 200], [40, 45], {"detection": 0.5}, "detection allows"),
    ],
)
def test_each_missing_estimate_has_its_reason(time, failed, options, reason):
    with pytest.raises(NoEstimateError, match=reason):
        fit_lifetime(inspection_counts(time, failed, 50, **options))


def test_an_open_interval_is_said_to_be_open():
    fit = fit_lifetime(inspection_counts([100, 200], [14, 23], 500))
    assert (fit.shape.lower, fit.scale.upper) == (0, np.inf)
    assert "open" in fit.warnings[0]


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_a_life_table_is_counts_as_bad_as_old(law):
    table = lifetimes([0, 2, 2, 5, 9], [2, np.inf, 5, 9, np.inf], [3, 10, 9, 20, 58])
    counts = inspection_counts([2, 5, 9], [3, 9, 20], [100, 87, 78], maintenance=OLD)
    assert as_counts(table).units.tolist() == [100, 87, 78]
    direct, by_period = fit_lifetime(table, law=law), fit_lifetime(counts, law=law)
    assert by_period.shape == pytest.approx(direct.shape, rel=1e-4)
    assert by_period.scale == pytest.approx(direct.scale, rel=1e-4)


def test_records_that_begin_late_give_the_truth_back():
    truth, start, time = Hazard(2.5, 60), np.array([20, 25, 32]), np.array([25, 32, 40])
    failed = np.round(-1e8 * np.expm1(truth.cumulative(start) - truth.cumulative(time)))
    fit = fit_lifetime(inspection_counts(time, failed, 1e8, start=start, maintenance=OLD))
    assert (fit.shape.value, fit.scale.value) == pytest.approx((2.5, 60), rel=1e-5)


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
@pytest.mark.parametrize("prior", ["reference", "jeffreys"])
def test_posterior_agrees_with_a_plain_grid(law, prior):
    shape, scale = np.meshgrid(np.linspace(0.505, 4.495, 400), np.linspace(3, 30, 136))
    density = np.exp(scipy_log_likelihood(law, shape, scale)) / scale
    density /= shape if prior == "reference" else 1
    density /= density.sum()
    posterior = fit_lifetime_bayes(MIXED, law=law, prior=prior, shape_range=(0.5, 4.5))
    for estimate, values, axis in [
        (posterior.shape, shape[0], 0),
        (posterior.scale, scale[:, 0], 1),
    ]:
        mass = density.sum(axis=axis)
        quantiles = np.interp([0.5, 0.025, 0.975], mass.cumsum() - mass / 2, values)
        assert estimate == pytest.approx(quantiles, rel=0.01)
    plain = (shape, scale) if law == "weibull" else (np.log(scale), 1 / shape)
    means = [(density * values).sum() for values in plain]
    assert list(posterior.means.values()) == pytest.approx(means, rel=0.005)


def test_a_narrow_posterior_is_found():
    counts = inspection_counts(
        [100, 200], np.round(1e9 * Hazard(2, 800).failed_by([100, 200])), 1e9
    )
    posterior, fit = fit_lifetime_bayes(counts), fit_lifetime(counts)
    assert posterior.shape == pytest.approx(fit.shape, abs=0.02 * np.ptp(fit.shape))


def test_a_posterior_that_leans_on_its_bounds_says_so():
    posterior = fit_lifetime_bayes(inspection_counts([100, 200], [0, 5], 100))
    assert posterior.means["scale"] is None
    assert "bounds put on the shape" in posterior.warnings[0]


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    "data",
    [MIXED, validation.table_5(), inspection_counts([2, 5, 9], [3, 9, 20], 99, maintenance=OLD)],
)
def test_em_reaches_the_estimate(data, law):
    expected = {name: each.value for name, each in fit_lifetime(data, law=law).parameters.items()}
    assert compare_lifetime_fits(data, law=law).em == pytest.approx(expected, rel=1e-4)


def test_fill_ins_are_right_censored_fits():
    data = inspection_counts([100, 200], [6, 11], 40)
    fits = compare_lifetime_fits(data, seed=4).fill_ins
    for strategy, position in [("at the inspection", 1), ("at three quarters", 0.75)]:
        seen, survivors = np.repeat([100, 200], [6, 11]), np.repeat([100, 200], [34, 29])
        filled = stats.CensoredData(position * seen, right=survivors)
        shape, _, scale = stats.weibull_min.fit(filled, 2, floc=0, scale=300)
        assert fits[strategy] == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
    assert fits == compare_lifetime_fits(data, seed=4).fill_ins
    assert fits != compare_lifetime_fits(data, seed=5).fill_ins


def test_delayed_wear_is_the_first_of_two_failures_and_can_be_fitted():
    truth, time = Hazard(1.5, 300, onset=100, random_scale=800), np.array([50, 100, 200, 300, 400])
    survives = stats.expon.sf(time, scale=800) * stats.weibull_min.sf(time, 1.5, 100, 300)
    assert truth.failed_by(time) == pytest.approx(1 - survives)
    fit = fit_delayed_wear(inspection_counts(time, np.round(1e6 * (1 - survives)), 1e6), onset=100)
    assert vars(fit.hazard) == pytest.approx(vars(truth), rel=1e-3)
    steady = inspection_counts(time, np.round(-1e4 * special.expm1(-(time**0.9) / 800)), 1e4)
    with pytest.raises(NoEstimateError, match="does not rise"):
        fit_delayed_wear(steady, onset=100)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: inspection_counts([1, 2], [3, 11], 10), r"failed\[1\] is 11"),
        (lambda: inspection_counts([1, 0], [1, 1], 10), r"time\[1\] is 0"),
        (lambda: inspection_counts([1, 2], [0.5, 1], 10), "whole number"),
        (lambda: inspection_counts([1, 2], [1, 1], 10, maker="AB"), "2 labels"),
        (lambda: inspection_counts([1, 2], [1, 1], 10, detection=80), "0.9"),
        (lambda: inspection_counts([1, 2], [1, 1], 10, detection=0), "above 0"),
        (lambda: inspection_counts([1, 2], [1, 1], 10, start=[0, 1]), OLD),
        (lambda: inspection_counts([1, 2], 1, 9, detection=0.8, missed="found-later"), "equipment"),
        (lambda: inspection_counts([5, 5], 1, 9, equipment=[1, 1], maintenance=OLD), "the age"),
        (lambda: lifetimes([3], [2]), "no less than lower"),
        (lambda: lifetimes([None], [None]), "where lower is open"),
        (lambda: lifetimes([], []), "no rows"),
        (lambda: fit_lifetime([1, 2]), "inspection_counts"),
        (lambda: fit_lifetime(MIXED, law="weibul"), "Did you mean"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
