"""What tubes and ageing take from a POD curve, beside its mean. All data are synthetic."""

import numpy as np
import pytest
from scipy import stats

from ndtstats import Caveat, pod
from ndtstats.reliability import (
    Hazard,
    analyse_ageing,
    assess_ageing,
    fit_lifetime,
    inspection_counts,
    plan_ageing,
    plan_sample,
    tube_posterior,
    tube_prior,
)
from ndtstats.workflow import run_study
from studies.ageing.fleet import inspect_sized_flaws

COUNTS = {"time": [1, 2, 4], "failed": [8, 27, 90], "units": [500] * 3}
LARGE = [6.0, 8.0]


def curve_with(clean_hits):
    """Its POD is 1 to many digits at the large sizes, where it has so many hits."""
    size = np.r_[np.linspace(0.2, 0.5, 60 - min(clean_hits, 20)), np.linspace(5, 9, clean_hits)]
    signal = size * np.exp(0.1 * stats.norm.ppf((0.618 * np.arange(len(size)) + 0.3) % 1))
    return pod.fit_signal_response(size, signal, threshold=1.0, bound="calibrated")


def test_tubes_give_both_numbers_where_rare_misses_matter():
    detection = pod.average_detection(curve_with(28), LARGE)
    full = tube_posterior(1000, 1000, 50, detection=detection)
    assert full.left.mean < 1e-3
    # With a miss chance of Beta(1, 29), each find stands for 1 / 28 missed.
    assert full.with_rare_misses.left.mean == pytest.approx(51 / 28, rel=0.06)
    assert any("trials can show" in text for text in full.warnings)
    sample = tube_posterior(10_000, 300, 0, detection=detection)
    assert sample.with_rare_misses.left.mean == pytest.approx(32.119 * 29 / 28, rel=0.01)
    assert (sample.further_trials, sample.warnings) == (0, ())
    assert tube_posterior(1000, 100, 0, detection=0.9).with_rare_misses is None


def test_a_plan_that_rare_misses_put_out_of_reach():
    detection = pod.average_detection(curve_with(28), LARGE)
    plan = plan_sample(1000, defective=1, confidence=0.99, detection=detection)
    assert (plan.inspected, plan.with_rare_misses.inspected) == (990, None)
    assert plan.with_rare_misses.achieved == pytest.approx(29 / 30, abs=1e-3)
    assert plan.further_trials > 0


def test_ageing_with_rare_misses_is_ageing_at_the_chance_that_trials_show():
    detection = pod.average_detection(curve_with(3), LARGE)
    found = analyse_ageing(COUNTS, detection=detection)
    known = fit_lifetime(inspection_counts(*COUNTS.values(), detection=4 / 5))
    assert found.with_rare_misses.fit.scale.value == pytest.approx(known.scale.value, rel=0.01)
    assert found.to_dict()["with_rare_misses"]["further_trials"] > 0
    assert any("trials can show" in text for text in fit_lifetime(found.data).warnings)
    plan = plan_ageing([1, 2], 10**5, Hazard(1.1, 30), detection=detection)
    assert plan.with_rare_misses.units_needed > 1.2 * plan.units_needed


@pytest.mark.parametrize(
    "section",
    [
        {"sampling": {"tubes": 1000, "inspected": 100, "found": 1}},
        {"sampling": {"tubes": 1000, "plan": {"defective": 30}}},
        {"ageing": {"table": COUNTS}},
    ],
)
def test_a_saved_curves_doubt_reaches_the_result_and_the_headline(section, tmp_path):
    doubted = curve_with(28).with_warnings(Caveat("The probe saturates. Declare it.", "unsafe"))
    (tmp_path / "curve.json").write_text(doubted.to_json(), "utf-8")
    ((key, keys),) = section.items()
    detection = {"size_law": {"law": "uniform", "min": 6.0, "max": 8.0}}
    study = {"pod": {"saved": str(tmp_path / "curve.json")}, key: keys | {"detection": detection}}
    result = run_study(study)
    assert result[key]["doubts"] == ["The probe saturates."]
    assert result[key]["with_rare_misses"]
    assert any("in doubt" in text for text in result.outcomes[key].warnings)
    assert "in doubt" in result.findings[-1].answer
    assert ("POD curve", "in doubt") in result.findings[-1].headline


def test_a_goal_that_the_sample_meets_only_as_fitted_shows_both_chances():
    detection = {"size_law": {"law": "uniform", "min": 6.0, "max": 8.0}}
    counts = {"tubes": 100, "inspected": 100, "found": 0, "plan": {"defective": 1}}
    result = run_study(
        {"pod": {"saved": curve_with(28)}, "sampling": counts | {"detection": detection}}
    )
    cautious = result["sampling"]["plan"]["defective"]["with_rare_misses"]["this_sample"]
    assert cautious == pytest.approx(29 / 30, abs=1e-3)
    assert "96.6 % with rare misses" in result.findings[-1].headline[-1][1]


def test_a_prior_that_moves_the_answer_tenfold_is_in_the_headline():
    prior = {"law": "binomial", "probability": 1e-4}
    result = run_study(
        {"sampling": {"tubes": 10_000, "inspected": 300, "found": 0, "prior": prior}}
    )
    assert result["sampling"]["uniform_mean"] == pytest.approx(32.119, abs=1e-3)
    assert "tenfold" in result.findings[0].answer
    assert tube_posterior(10_000, 300, 0, prior="jeffreys").uniform_mean is None
    plan = plan_sample(
        999, at_most=0, confidence=0.9, prior=tube_prior("binomial", probability=1e-4)
    )
    assert (plan.inspected, plan.uniform_sample) == (0, 899)


@pytest.mark.parametrize(("shape", "direction"), [(1.0, "steady"), (1.3, "rising")])
def test_hard_flaws_that_are_missed_again_do_not_hide_ageing(shape, direction):
    curve, sizes = pod.known_curve("normal", q=3, median=1), stats.lognorm(0.8)
    rng, units, ages = np.random.default_rng(0), 500_000, np.arange(2, 13, 2)
    found = inspect_sized_flaws(
        Hazard(shape, 60), ages, units, lambda n: curve.pod(sizes.rvs(n, random_state=rng)), rng
    )

    def data(detection):
        return inspection_counts(
            ages, found, units, maintenance="as-bad-as-old", detection=detection
        )

    modelled = data(pod.average_detection(curve, sizes))
    assert fit_lifetime(modelled).shape.value == pytest.approx(shape, abs=0.03)
    assert assess_ageing(modelled).direction == direction
    assert any("missed again" in text for text in modelled.warnings)
    assert fit_lifetime(data(0.5)).shape.upper < shape - 0.05
