import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import InputError, NoEstimateError
from ndtstats.reliability.tubes import chance_of_finding, plan_sample, tube_prior
from studies.validation.tubes import direct_posterior


@given(st.integers(0, 12), st.integers(0, 2), st.sampled_from([1.0, 0.7, (0.3, 0.9, 1.0)]))
def test_the_plan_is_the_smallest_of_all_samples(at_most, found, detection):
    shown = {
        size: direct_posterior(40, size, found, detection, np.ones(41))[: at_most + 1].sum()
        for size in range(found, 41)
    }
    plan = plan_sample(40, at_most=at_most, found=found, detection=detection, confidence=0.9)
    assert plan.inspected == next((size for size in shown if shown[size] >= 0.9), None)
    assert plan.achieved == pytest.approx(shown[plan.inspected or 40])


def test_the_classic_chance_of_finding_a_defect():
    assert chance_of_finding(10_000, 300, 76) == pytest.approx(
        stats.hypergeom.sf(0, 10_000, 76, 300)
    )
    assert chance_of_finding(200, 200, 3, detection=[0.5, 0.9]) == pytest.approx(
        1 - (0.5**3 + 0.1**3) / 2
    )
    assert chance_of_finding(200, 199, 2) == 1
    size = plan_sample(10_000, defective=40, confidence=0.9).inspected
    before, at = stats.hypergeom.sf(0, 10_000, 40, [size - 1, size])
    assert before < 0.9 <= at


def test_says_when_no_sample_is_enough():
    plan = plan_sample(1000, defective=1, detection=0.8)
    assert (plan.inspected, plan.achieved) == (None, pytest.approx(0.8))
    assert "No sample is enough" in plan.warnings[0]
    five = tube_prior("table", defective=[5], weights=[1])
    with pytest.raises(NoEstimateError, match="No sample can do it"):
        plan_sample(100, at_most=2, prior=five)


def test_a_method_that_may_be_blind_can_pass_with_a_small_sample_only():
    draws = [0.0, *[1.0] * 999]
    plan = plan_sample(300, at_most=40, detection=draws, confidence=0.9)
    shown = [direct_posterior(300, n, 0, draws, np.ones(301))[:41].sum() for n in range(30)]
    assert plan.inspected == np.argmax(np.array(shown) >= 0.9)
    assert "close to 0" in plan.warnings[0]


def test_says_when_the_prior_decides():
    prior = tube_prior("binomial", probability=0.004)
    plan = plan_sample(10_000, at_most=60, prior=prior)
    assert plan.inspected == 0
    assert "prior alone" in plan.warnings[0]
    assert "teaches nothing" in plan_sample(10_000, at_most=30, prior=prior).warnings[0]


@pytest.mark.parametrize("goal", [{}, {"at_most": 1, "defective": 1}, {"defective": 101}])
def test_a_plan_needs_one_possible_goal(goal):
    with pytest.raises(InputError, match="defective"):
        plan_sample(100, **goal)
