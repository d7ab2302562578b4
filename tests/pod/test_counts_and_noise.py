import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import InputError
from ndtstats.pod import demonstrate, false_call_rate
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
