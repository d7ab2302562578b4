import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import InputError
from ndtstats.pod import demonstrate, false_call_rate, fit_noise
from studies.validation.handbook import TABLE_G1


@pytest.mark.parametrize(("hits", "trials"), [(29, 29), (45, 46), (59, 61), (73, 76)])
def test_the_classic_demonstrations_just_pass(hits, trials):
    assert demonstrate(hits, trials).passed
    assert not demonstrate(hits - 1, trials - 1).passed
    assert demonstrate(hits - 9, trials - 9).trials_needed == trials


@given(st.integers(0, 80), st.integers(1, 30), st.floats(0.5, 0.999))
def test_lower_bound_is_scipys_exact_one(hits, misses, confidence):
    test = stats.binomtest(hits, hits + misses, alternative="greater")
    found = demonstrate(hits, hits + misses, confidence=confidence)
    assert found.lower == pytest.approx(test.proportion_ci(confidence).low, abs=1e-9)


@pytest.mark.parametrize("counts", TABLE_G1)
def test_the_handbooks_false_call_table(counts):
    bounds = [false_call_rate(*counts, confidence=level).upper for level in (0.5, 0.9, 0.95)]
    assert bounds == pytest.approx(TABLE_G1[counts], abs=5e-5)


def test_more_calls_than_opportunities_is_refused():
    with pytest.raises(InputError, match="cannot exceed"):
        false_call_rate(3, 2)


def test_normal_noise_has_the_exact_bound():
    noise = np.random.default_rng(0).normal(100, 20, 30)
    found = fit_noise(noise, threshold=140)
    t = np.sqrt(30) * (140 - noise.mean()) / noise.std(ddof=1)
    assert found.probability == pytest.approx(stats.norm(noise.mean(), noise.std()).sf(140))
    assert stats.nct.cdf(t, 29, np.sqrt(30) * stats.norm.isf(found.upper)) == pytest.approx(0.95)


def test_censored_weibull_noise_matches_scipy():
    noise = 50 * np.random.default_rng(0).weibull(2, 80)
    data = stats.CensoredData(noise[noise > 25], left=np.full((noise <= 25).sum(), 25))
    truth = stats.weibull_min(*stats.weibull_min.fit(data, 2, floc=0, scale=50))
    found = fit_noise(noise, threshold=100, law="weibull", left_censor=25)
    assert found.upper > found.probability == pytest.approx(truth.sf(100), rel=1e-3)


def test_a_law_with_too_thin_a_tail_is_flagged():
    noise = np.random.default_rng(0).lognormal(0, 0.8, 300)
    assert "does not follow" in fit_noise(noise, threshold=6).warnings[0]
    assert not fit_noise(noise, threshold=6, law="lognormal").warnings
