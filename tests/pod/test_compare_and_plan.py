import numpy as np
import pytest
from scipy import special

from ndtstats import InputError, NoEstimateError
from ndtstats.pod import compare_models, fit_hit_miss, fit_signal_response, plan_study


def test_the_true_scales_are_recommended():
    size = np.linspace(1, 10, 150)
    signal = 20 + 10 * size + np.random.default_rng(0).normal(0, 6, 150)
    found = compare_models(size, signal, threshold=60)
    assert found.recommended.options["size_scale"] == "linear"
    assert found.recommended.curve.a90 == pytest.approx(4 + 0.6 * special.ndtri(0.9), rel=0.04)
    assert {each.estimator for each in found.candidates} == {"berens", "kernel", "quantile"}


def test_a_curve_that_falls_again_gets_the_kernel():
    x = np.linspace(-2, 2, 400)
    hit = np.random.default_rng(0).uniform(size=400) < special.expit(4 - 3 * (x - 0.5) ** 2)
    assert compare_models(np.exp(x), hit).recommended.estimator == "kernel"


def test_data_that_no_model_fits_keep_their_own_error():
    with pytest.raises(NoEstimateError, match="are hits"):
        compare_models([1, 2, 3], [1, 1, 1])


@pytest.mark.parametrize(("data", "ratio"), [("hit-miss", 2.0), ("signal", 1.5)])
def test_studies_that_follow_a_plan_meet_its_target(data, ratio):
    plan, rng = plan_study(a50=1, a90=2, ratio=ratio, data=data), np.random.default_rng(5)
    powers_of_two = np.log2(plan.sizes)

    def bound():
        if data == "signal":
            noise = rng.standard_normal(plan.flaws)
            signal = np.exp(special.ndtri(0.9) * powers_of_two + noise)
            return fit_signal_response(plan.sizes, signal, threshold=1).a90_95 or np.inf
        hit = rng.logistic(size=plan.flaws) < np.log(9) * powers_of_two
        return fit_hit_miss(plan.sizes, hit).a90_95 or np.inf

    assert 0.7 < np.mean([bound() <= 2 * ratio for _ in range(80)]) < 0.95


def test_impossible_plans_are_refused():
    with pytest.raises(InputError, match="ratio above 1"):
        plan_study(a50=1, a90=2, ratio=0.9)
    with pytest.raises(NoEstimateError, match="more than 5000 flaws"):
        plan_study(a50=1, a90=2, ratio=1.002, data="signal")
