"""Rate models, the verdict, planning, and imperfect detection."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats.reliability.ageing import (
    Hazard,
    assess_ageing,
    fit_lifetime,
    fit_lifetime_bayes,
    fit_rates,
    inspection_counts,
    lifetimes,
    plan_ageing,
)
from studies.ageing.fleet import OLD, inspect_fleet
from studies.validation import ageing as validation

NEW = "as-good-as-new"


def test_the_papers_table_7():
    rates = fit_rates(validation.table_5(), link="identity")
    printed = {
        "constant": (26.24, 19, [3.8, 0.3559]),
        "period": (24.85, 18, [4.4, 0.6633, -0.9, 0.7842]),
        "maker": (11.90, 18, [2.4667, 0.4055, 2.6667, 0.7118]),
        "period + maker": (10.76, 17, [2.9970, 0.6721, -0.7702, 0.7379, 2.6329, 0.7088]),
    }
    assert rates.family == "poisson"
    for name, (deviance, df, terms) in printed.items():
        model = rates.models[name]
        ours = [1e4 * x for each in model.coefficients.values() for x in vars(each).values()]
        assert (model.deviance, model.df) == pytest.approx((deviance, df), abs=0.005)
        assert ours == pytest.approx(terms, abs=2e-4)
    assert rates.effects["maker"].deviance == pytest.approx(14.34, abs=0.005)


def test_binomial_models_agree_with_statsmodels_on_the_rows():
    import statsmodels.api as sm

    time, maker = np.tile([1.0, 2, 4], 4), np.repeat([0, 1], 6)
    failed = np.array([3, 9, 22, 5, 7, 25, 8, 15, 33, 6, 19, 30])
    rates = fit_rates(inspection_counts(time, failed, 50, maker=maker))
    additive = np.c_[np.ones(12), time == 2, time == 4, maker]
    crossed = np.c_[additive, additive[:, 1:3] * maker[:, None]]
    family = sm.families.Binomial(sm.families.links.CLogLog())
    assert rates.family == "binomial"
    for name, design in [("period × maker", crossed), ("period + maker", additive)]:
        glm = sm.GLM(np.c_[failed, 50 - failed], design, family, offset=np.log(time)).fit()
        assert rates.models[name].deviance == pytest.approx(glm.deviance)
        assert rates.models[name].df == glm.df_resid
    ours = [each.value for each in rates.models[name].coefficients.values()]
    assert ours == pytest.approx(glm.params, abs=1e-5)


def test_additive_binomial_rates_and_their_intervals():
    rates = fit_rates(inspection_counts([1, 3], [20, 70], 100), link="identity")
    first, second = -np.log(0.8), -np.log(0.3) / 3
    terms = [each.value for each in rates.models["period"].coefficients.values()]
    assert terms == pytest.approx([first, second - first])
    shares = np.array(stats.binomtest(70, 100).proportion_ci())
    assert rates.rates[1].rate == pytest.approx([second, *(-np.log1p(-shares) / 3)])


def test_no_failures_still_bound_the_rate():
    rates = fit_rates(inspection_counts([10], [0], 100))
    assert rates.rates[0].rate == pytest.approx((0, 0, -np.log(0.025) / 1000))
    assert not rates.models


@given(st.integers(0, 25), st.integers(1, 25))
def test_two_periods_of_rare_failures_give_the_exact_binomial_test(early, late):
    verdict = assess_ageing(inspection_counts([100, 200], [early, late], 1e9))
    law = stats.binom(early + late, 2 / 3)
    assert verdict.p_value == pytest.approx(
        min(2 * law.sf(late - 1), 2 * law.cdf(late), 1), abs=1e-6
    )
    assert verdict.power == pytest.approx(
        stats.binom.sf(law.isf(0.025), early + late, 0.8), abs=1e-6
    )


def test_large_counts_give_the_score_test_of_the_glm():
    import statsmodels.api as sm

    time, failed = np.array([1.0, 2, 4]), np.array([180, 350, 600])
    family = sm.families.Binomial(sm.families.links.CLogLog())
    null = sm.GLM(np.c_[failed, 1000 - failed], np.ones(3), family, offset=np.log(time)).fit()
    _, p_value, _ = null.model.score_test(null.params, exog_extra=np.log(time), observed=False)
    verdict = assess_ageing(inspection_counts(time, failed, 1000))
    assert verdict.p_value == pytest.approx(np.ravel(p_value)[0], rel=0.05)


@pytest.mark.parametrize(
    ("failed", "direction"),
    [
        ([10, 80], "rising"),
        ([60, 65], "falling"),
        ([60, 118], "steady"),
        ([1, 2], "inconclusive"),
        ([0, 0], "inconclusive"),
        ([20, 55], "inconclusive"),
    ],
)
def test_direction(failed, direction):
    assert assess_ageing(inspection_counts([100, 200], failed, 2000)).direction == direction


def test_common_failures_at_a_constant_rate_are_no_trend():
    counts = inspection_counts([1, 4], [3935, 8647], 10_000)
    assert assess_ageing(counts).direction == "steady"
    assert "binomial" in fit_rates(counts, family="poisson").warnings[0]


def test_makers_are_not_mistaken_for_a_trend():
    time, failed, units = [1, 2, 1, 2], [100, 20, 50, 1000], [10_000, 1000, 1000, 10_000]
    assert assess_ageing(inspection_counts(time, failed, units)).direction == "rising"
    assert assess_ageing(inspection_counts(time, failed, units, maker=[*"AABB"])).p_value > 0.3
    confounded = assess_ageing(inspection_counts([1, 2], [5, 50], 1000, maker=[*"AB"]))
    assert (confounded.p_value, confounded.direction) == (None, "inconclusive")


def bathtub():
    rng = np.random.default_rng(0)
    times = np.minimum(300 * rng.weibull(0.3, 400), 100 * rng.weibull(8, 400))
    return lifetimes(times, times)


@pytest.mark.parametrize(
    ("data", "finding"),
    [
        (
            inspection_counts([1, 2, 3, 4], [150, 20, 10, 60], 5000, maintenance=OLD),
            "later periods",
        ),
        (bathtub(), "later periods"),
        (inspection_counts([1, 2, 1, 2], [200, 280, 10, 90], 5000, maker=[*"AABB"]), "maker 'B'"),
        (inspection_counts([1, 1, 2, 2], [10, 90, 30, 170], 5000), "more than chance"),
    ],
)
def test_no_reassurance_where_ageing_may_hide(data, finding):
    verdict = assess_ageing(data)
    assert verdict.direction == "inconclusive"
    assert finding in " ".join(verdict.warnings)


def test_exact_times_use_the_likelihood_ratio():
    times = stats.weibull_min.rvs(1.4, size=40, random_state=1)
    weibull = stats.weibull_min(*stats.weibull_min.fit(times, floc=0))
    ratio = 2 * (weibull.logpdf(times) - stats.expon.logpdf(times, scale=times.mean())).sum()
    p_value = assess_ageing(lifetimes(times, times)).p_value
    assert p_value == pytest.approx(stats.chi2.sf(ratio, 1), rel=1e-3)


def test_many_times_are_pooled_into_bands():
    rng = np.random.default_rng(0)
    time = rng.uniform(1, 10, 2000)
    for shape, direction in [(1, "steady"), (2, "rising")]:
        counts = inspection_counts(time, rng.binomial(1, Hazard(shape, 12).failed_by(time)), 1)
        assert assess_ageing(counts).direction == direction
    assert len(fit_rates(counts).rates) == 8


def test_planned_power_is_that_of_the_exact_test():
    early, late = 1e6 * Hazard(2, 25_000).failed_by([100, 200])
    totals = np.arange(1, 200)
    given_total = stats.binom.sf(stats.binom.isf(0.025, totals, 2 / 3), totals, 0.8)
    plan = plan_ageing([100, 200], 10**6, Hazard(2, 25_000))
    assert plan.power == pytest.approx(
        stats.poisson.pmf(totals, early + late) @ given_total, abs=0.01
    )
    scaled = (early + late) * plan.units_needed / 1e6
    assert stats.poisson.pmf(totals, scaled) @ given_total == pytest.approx(0.8, abs=0.015)


def test_no_plan_reveals_a_rate_that_does_not_rise():
    plan = plan_ageing([100, 200], 10**7, Hazard(0.8, 4000))
    assert plan.units_needed is None
    assert "does not rise" in plan.warnings[0]


@pytest.mark.parametrize("maintenance", [NEW, OLD])
@pytest.mark.parametrize("missed", ["removed", "found-later", "never-found"])
def test_each_rule_recovers_the_truth_from_a_large_fleet(maintenance, missed):
    times, rng = [200, 400, 600, 700], np.random.default_rng(1)
    failed = inspect_fleet(Hazard(2, 900), times, 200_000, 0.6, maintenance, missed, rng)
    options = {"maintenance": maintenance, "missed": missed, "equipment": [1] * 4}
    fit = fit_lifetime(inspection_counts(times, failed, 200_000, detection=0.6, **options))
    assert (fit.shape.value, fit.scale.value) == pytest.approx((2, 900), rel=0.015)


def test_missed_failures_among_units_that_are_not_replaced():
    # One cohort, in which a unit that is found failed is taken out.
    rng, ages = np.random.default_rng(0), np.array([2.0, 4, 6, 8])
    visit = np.searchsorted(ages, 9 * rng.weibull(2, 100_000)) + rng.geometric(0.5, 100_000) - 1
    failed = np.bincount(visit)[:4]
    units = 100_000 - np.r_[0, failed.cumsum()[:-1]]
    fit = fit_lifetime(inspection_counts(ages, failed, units, maintenance=OLD, detection=0.5))
    assert (fit.shape.value, fit.scale.value) == pytest.approx((2, 9), rel=0.02)


def test_late_finds_are_not_mistaken_for_ageing():
    times, failed = [1, 2, 3, 4], [500, 750, 875, 937]  # half of 1,000 new and of those missed
    told = inspection_counts(times, failed, 1e6, maintenance=OLD, detection=0.5)
    assert assess_ageing(told).direction == "steady"
    assert [cell.rate.value for cell in fit_rates(told).rates] == pytest.approx(
        [1e-3] * 4, rel=0.01
    )
    assert (
        assess_ageing(inspection_counts(times, failed, 1e6, maintenance=OLD)).direction == "rising"
    )


def test_uncertain_detection_widens_the_scale_by_its_own_spread():
    # With very many, very rare failures, only chance / scale² is known, and it is known exactly.
    chances = stats.beta.ppf((np.arange(1000) + 0.5) / 1000, 40, 10)
    failed = np.round(0.8e12 * Hazard(2, 1e4).failed_by([100, 200]))
    counts = inspection_counts([100, 200], failed, 1e12, detection=chances)
    ends = 1e4 * np.sqrt(stats.beta.ppf([0.025, 0.975], 40, 10) / 0.8)
    assert fit_lifetime(counts).scale[1:] == pytest.approx(ends, rel=0.005)
    assert fit_lifetime_bayes(counts).scale[1:] == pytest.approx(ends, rel=0.01)


def test_intervals_cover_with_imperfect_detection_and_not_without():
    assert validation.recovery(100, missed="found-later")[:, 2:].mean() > 0.9
    assert validation.recovery(100, missed="never-found", told="nothing")[:, 3].mean() < 0.5
