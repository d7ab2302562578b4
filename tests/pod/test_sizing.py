"""Sizing accuracy. The data are synthetic, but for the Alaska pipeline's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import InputError
from ndtstats.pod import assess_sizing


def pairs(count, sd=0.3, growth=0.0, seed=0):
    rng = np.random.default_rng(seed)
    true = rng.uniform(1, 10, count)
    return true, np.abs(0.5 + 0.8 * true + (sd + growth * true) * rng.standard_normal(count))


def test_the_alaska_pipeline(shared_data):
    found = assess_sizing("laboratory", "field", table=shared_data / "sizing/alaska-pipeline.csv")
    line = found.intercept, found.slope, found.sd
    assert line == pytest.approx((4.99368, 0.731111, 6.080924), rel=1e-6)
    assert (found.bias, found.rmse) == pytest.approx((-5.5196, 10.4021), abs=1e-4)
    assert found.scatter_grows
    assert any("Large flaws are undersized" in text for text in found.warnings)


@pytest.mark.parametrize(("inside", "met"), [(46, True), (43, None), (37, None), (34, False)])
def test_the_verdict_follows_the_exact_bounds(inside, met):
    true = np.linspace(1.1, 6, 50)
    errors = np.where(np.arange(50) < inside, 0.1, 0.4)  # 0.1 is on the limit, but for rounding
    within = assess_sizing(true, true + errors, tolerance=0.1).within
    exact = stats.binomtest(inside, 50).proportion_ci(0.9)
    assert (within.count, within.met) == (inside, met)
    assert (within.lower, within.upper) == pytest.approx(exact)
    assert (within.pairs_needed is not None) == (inside == 43)


def test_a_tolerance_in_percent_of_each_wall():
    table = {"true": [1, 2, 3, 4], "measured": [1.9, 2.9, 3.9, 4.9], "wt": [8, 9, 10, 8]}
    assert assess_sizing(table=table, tolerance=10, wall="wt").within.count == 2
    assert assess_sizing(table=table, tolerance=10, wall=9.5).within.count == 4


def test_the_error_law_finds_growing_scatter():
    found = assess_sizing(*pairs(5000, sd=0.1, growth=0.08))
    assert found.error == pytest.approx((0.5, 0.8, 0.1, 0.08), abs=0.02)
    assert assess_sizing(*pairs(200)).error.sd_growth == 0


def test_the_band_is_the_textbook_prediction_interval():
    import statsmodels.api as sm

    true, measured = pairs(25)
    fit = sm.OLS(measured, sm.add_constant(true)).fit()
    ends = fit.get_prediction([[1, 2], [1, 9]]).conf_int(obs=True, alpha=0.1).T
    found = assess_sizing(true, measured)
    assert np.array(found.band([2, 9])[1:]) == pytest.approx(ends)
    assert ends[0] + found.allowance_at(ends[0]) == pytest.approx([2, 9], rel=1e-4)


def test_the_allowance_covers_skewed_errors_too():
    rng = np.random.default_rng(0)
    true = rng.uniform(20, 30, 20_000)
    normal = assess_sizing(true, true + rng.normal(-0.5, 1, len(true)))
    assert normal.allowance == pytest.approx(0.5 + 1.645, abs=0.04)
    skewed = assess_sizing(true, true - rng.exponential(1, len(true)))
    assert skewed.allowance == pytest.approx(-np.log(0.05), abs=0.08)
    assert any("undersized far more" in text for text in skewed.warnings)


def test_a_stated_error_in_the_reference_is_taken_out():
    rng = np.random.default_rng(0)
    real = rng.normal(20, 2, 20_000)
    true, measured = real + rng.normal(0, 0.6, len(real)), real + rng.normal(0, 0.8, len(real))
    tolerance = 0.8 * stats.norm.ppf(0.9)  # met by just 80 %
    found = assess_sizing(true, measured, tolerance=tolerance, reference_sd=0.6)
    assert found.slope == pytest.approx(4 / 4.36, abs=0.01)
    assert (found.error.slope, found.error.sd) == pytest.approx((1, 0.8), abs=0.015)
    assert found.within.share == pytest.approx(0.8, abs=0.01)
    assert found.allowance == pytest.approx(1.645 * 0.8, abs=0.03)
    too_large = assess_sizing(true, measured, tolerance=tolerance, reference_sd=1.2)
    assert (too_large.reference_sd, too_large.within.tolerance_used) == (0, tolerance)
    assert any("No credit" in text for text in too_large.warnings)


@given(st.integers(3, 40), st.floats(1e-3, 1e3), st.integers(0, 99))
def test_neither_the_unit_nor_the_order_changes_the_answer(count, factor, seed):
    true, measured = pairs(count, growth=0.1, seed=seed)
    one = assess_sizing(true, measured, tolerance=1.0)
    other = assess_sizing(factor * true[::-1], factor * measured[::-1], tolerance=factor)
    assert (other.within.count, other.scatter_grows) == (one.within.count, one.scatter_grows)
    assert other.allowance == pytest.approx(factor * one.allowance)
    assert other.error.sd_growth == pytest.approx(one.error.sd_growth)
    assert one.rmse**2 == pytest.approx(one.bias**2 + np.var(measured - true))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda true, measured: (true, 25.4 * measured), "one unit"),
        (lambda true, measured: (true, measured[::-1] * 0 + 3), "do not clearly rise"),
        (lambda true, measured: (true, np.minimum(measured, 5)), "a curve"),
        (lambda true, measured: (true, np.where(true > 9.9, 0, measured)), "misses or false calls"),
        (lambda true, measured: (np.tile(true[:20], 3), np.tile(measured[:20], 3)), "repeats"),
        (lambda true, measured: (true[:8], measured[:8]), "only 8 pairs"),
    ],
)
def test_data_that_break_the_model_are_named(change, words):
    assert not any(words in text for text in assess_sizing(*pairs(100)).warnings)
    assert any(words in text for text in assess_sizing(*change(*pairs(100))).warnings)


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        ({"true (mm)": [1, 2, 3], "measured (in)": [1, 2, 3]}, {}, "Units disagree"),
        ({"true": [1, -2, 3], "measured": [1, 2, 3]}, {}, "row 3"),
        ({"a": [1, 2, 3], "b": [1, 2, 3]}, {}, "`true`"),
        ({"a": [1, 2, 3], "b": [1, 2, 3]}, {"true": "a", "measured": 1}, "named twice"),
        ({"true": [2, 2, 2], "measured": [1, 2, 3]}, {}, "one true size"),
        ({"true": [1, 2, 30], "measured": [1, 2, 3]}, {"tolerance": 10, "wall": 9}, "Row 4"),
        ({"true": [1, 2, 3], "measured": [1, 2, 3]}, {"tolerance": 1, "certainty": 80}, "as 0.9"),
    ],
)
def test_bad_input_is_refused_with_its_place(table, keys, words):
    with pytest.raises(InputError, match=words):
        assess_sizing(table=table, **keys)
