"""Counting POD on the model, and confirming a bound."""

import numpy as np
import pytest
from scipy import stats

from ndtstats import InputError
from ndtstats.pod import PodCurve
from ndtstats.uncertainty import Parameters, Simulation, runs_for_counting, simulated_pod
from studies.validation.rough_models import case


def analysed(name, seed=0, runs=60, **options):
    model = case(name)
    return simulated_pod(
        model.runs(runs, seed), model.simulation, threshold=model.threshold, seed=seed, **options
    )


def test_counts_give_the_exact_bound_at_each_size_and_no_credit_between():
    runs = case("smooth").simulation.run(np.repeat([1.0, 1.5, 2.5, 4.0], 200))
    curve = simulated_pod(runs, threshold=1, estimator="direct").curve
    hits = int((runs.signal[runs.size == 1.5] >= 1).sum())
    exact = stats.binomtest(hits, 200, alternative="greater").proportion_ci().low
    assert curve.pod(1.5) == hits / 200
    assert curve.lower([1.5, 2.4]) == pytest.approx(exact)
    assert PodCurve.from_json(curve.to_json()).a90_95 == pytest.approx(2.5)


def test_with_common_draws_the_bound_is_an_order_statistic():
    smooth = case("smooth")
    runs = runs_for_counting(smooth.simulation, smooth.sizes, threshold=1, runs=2000)
    found_from = np.sort(np.exp(-runs.values[runs.size == 6, 0]))
    rank = int(stats.binom.ppf(0.95, len(found_from), 0.9))
    bound = simulated_pod(runs, threshold=1, estimator="direct").a90_95
    assert found_from[rank] <= bound < 1.01 * found_from[rank]
    more = runs_for_counting(smooth.simulation, smooth.sizes, threshold=1, runs=2000, add_runs=[90])
    assert (more.values[: len(runs)] == runs.values).all()
    assert len(more) == len(runs) + 90


def test_runs_of_one_a_size_are_pooled():
    found = analysed("masked positions", runs=20_000, estimator="direct", direct=0)
    assert found.a90 == pytest.approx(1.793, rel=0.04)
    assert 1.793 < found.a90_95 < 1.2 * 1.793


@pytest.mark.parametrize("seed", [3, 4])
def test_a_fit_that_the_model_contradicts_gives_way(seed):
    found = analysed("nulls with tilt", seed, bound="calibrated")
    assert found.fitted.a90_95 < 7.03 < found.a90_95 == found.direct.a90_95 < 7.35
    assert "contradicts" in found.warnings[0]
    assert found.direct.a90 == pytest.approx(7.03, rel=0.005)


def test_a_sound_fit_stands_and_a_fall_withdraws_the_bound():
    sound = analysed("smooth", 1)
    assert sound.curve.estimator == "berens"
    assert not any("unconfirmed" in text or "contradicts" in text for text in sound.warnings)
    assert analysed("falls again", runs=400).a90_95 is None


def test_a_failure_that_only_the_count_meets_does_not_stop_the_study():
    laws = Parameters({"x": stats.norm()})
    fragile = Simulation(lambda a, x: np.where(x > 3.1, np.nan, a + x + 9), laws, vectorized=True)
    found = simulated_pod(fragile.run(np.linspace(1, 9, 40)), fragile, threshold=13)
    assert found.direct is None
    assert any("could not be counted" in text for text in found.curve.doubts)


def test_confirmation_raises_a_bound_that_is_too_small_within_its_budget():
    # The fit sees no run of the weak positions, so it is wrong by design.
    jump = case("a jump")
    for seed in range(4):
        before = jump.simulation.tally["executed"]
        runs = case("smooth").runs(200, seed)
        found = simulated_pod(runs, jump.simulation, threshold=1, direct=0, confirm=150, seed=seed)
        test = found.confirmation
        assert test.first_size == found.fitted.a90_95 < jump.a90 < found.a90_95 < 1.5 * jump.a90
        assert (test.passed, test.size) == (True, found.a90_95)
        assert stats.binom.sf(test.hits - 1, test.runs, 0.9) <= 0.05
        assert test.spent == jump.simulation.tally["executed"] - before <= 150


def test_confirmation_withholds_the_bound_of_a_signal_that_falls_again():
    falling = case("falls again").simulation
    found = simulated_pod(case("smooth").runs(200, 0), falling, threshold=1, direct=0, confirm=150)
    assert (found.a90_95, found.confirmation.passed, found.confirmation.falls) == (
        None,
        False,
        True,
    )
    assert found.curve.pod(6) < 0.93


def test_an_unconfirmed_bound_names_runs_that_suffice():
    caveat = next(w for w in analysed("smooth", direct=0).warnings if "unconfirmed" in w)
    assert analysed("smooth", direct=0, **caveat.remedy).confirmation.passed
    with pytest.raises(InputError, match="29 or more"):
        analysed("smooth", confirm=28)
