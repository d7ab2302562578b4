"""One flaw, clean inspections, annual risk, plans, flaws left in service, units and walls."""

import numpy as np
import pytest
from scipy import integrate, stats

from ndtstats import InputError, NoEstimateError
from ndtstats.flaws import FlawPrior, SizingError, SmallIndications, Zone, fit_flaws
from ndtstats.pod import known_curve
from ndtstats.reliability import CriticalSize, Fracture, LimitState, failure_risk
from ndtstats.uncertainty import describe_law
from studies.validation import risk_questions as truth
from studies.validation import risk_rare_misses as rare

UNIT_RATE = FlawPrior(
    size_law="exponential", expected_count=5, size_prior={"rate_mean": 1.0, "rate_sd": 1e-4}
)
WEAR = CriticalSize(8, growth_rate=0.2)
PERFECT = known_curve("constant", value=1.0)


def quick(*arguments, **options):
    return failure_risk(*arguments, samples=4096, **options)


def constant(value):
    return known_curve("constant", value=value)


def close(expected, rel=3e-3):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("case", truth.ONE_CRACK)
def test_one_growing_crack(case):
    time, inspections, expected = truth.ONE_CRACK[case]
    risk = truth.one_crack(times=time, inspections=inspections, samples=8192)
    assert risk.probability[0] == close(expected, 0.015)


def test_the_annual_probability_is_that_of_the_last_year_given_no_failure_before():
    risk = quick(stats.expon(), WEAR, times=[0, 0.5, 10, 35])
    standing = lambda time: 1 - np.exp(0.2 * time - 8)  # noqa: E731
    half_year = 1 - (standing(0.5) / standing(0)) ** 2
    years = [1 - standing(time) / standing(time - 1) for time in (10, 35)]
    assert risk.annual == close([np.exp(-8), half_year, *years])


def test_a_plan_meets_the_target_and_no_inspection_could_come_later():
    options = {"times": 30, "correlation": "independent", "samples": 4096}
    plan = truth.one_crack(annual_target=1.5e-3, **options).plan
    simulated = truth.simulated_crack(300_000, plan.added)
    assert len(plan.added) >= 2 and plan.annual.max() <= 1.5e-3
    assert np.all(
        np.abs(plan.annual[1:] - simulated) < 4 * np.sqrt(plan.annual[1:] / 300_000) + 1e-5
    )
    for number, time in enumerate(plan.added):
        later = truth.one_crack(inspections=plan.added[:number], **options | {"times": time + 1})
        assert later.annual[0] > 1.5e-3


def test_a_target_that_no_inspection_can_meet_is_not_claimed():
    risk = quick(stats.expon(), WEAR, times=30, pod=constant(0.5), annual_target=1e-3)
    # Under full correlation half the flaws are never seen: 0.5 * 0.181 * exp(0.2 t - 8) > 1e-3.
    assert risk.plan.first_over_target == 18
    assert risk.to_dict()["plan"]["met"] is False


@pytest.mark.parametrize("correlation", ["full", "independent"])
def test_zones_coverage_sizing_repairs_and_a_clean_inspection_against_simulation(correlation):
    count, failed, annual = truth.simulated_vessel(correlation, 150_000)
    risk = truth.computed_vessel(correlation, samples=4096)
    for ours, simulated in ((risk.probability, failed), (risk.annual, annual)):
        assert np.all(np.abs(ours - simulated) < 4 * np.sqrt(ours / count))


def test_a_clean_repeat_is_one_more_inspection_of_the_posterior():
    """It equals a fit that knew of both. Under full correlation it tells nothing new."""
    sizes = {"rate_mean": 0.8, "rate_sd": 0.3}
    prior = FlawPrior(size_law="exponential", expected_count=6, count_sd=5, size_prior=sizes)
    once, twice = (fit_flaws(Zone(constant(pod), [2.5], threshold=2), prior) for pod in (0.5, 0.75))
    clean = [{"time": 0, "found": False}]
    risk = quick(once, 6, inspections=clean, correlation="independent")
    assert risk.probability[0] == close(twice.p_missed(6), 0.01)
    small = SmallIndications(count=5, artefacts_mean=2, artefacts_sd=1)
    mixed = fit_flaws(Zone(constant(0.5), [2.5], threshold=2), prior, small_indications=small)
    assert quick(mixed, 1.5, inspections=clean).probability[0] == close(mixed.p_missed(1.5))


def test_a_clean_inspection_that_the_model_hardly_allows():
    clean = {"times": 9, "inspections": [{"time": 1, "found": False}]}
    surprising = quick(stats.expon(), WEAR, pod=constant(0.995), **clean)
    assert any("chance of only 0.005" in text for text in surprising.warnings)
    with pytest.raises(NoEstimateError, match="surely"):
        quick(stats.expon(), WEAR, pod=PERFECT, **clean)


def test_flaws_left_in_service_count_with_their_sizing_error():
    error = SizingError("normal", 0.3, bias=-0.5, sd_growth=0.05)
    flaws = fit_flaws(Zone(PERFECT, [3.0, 3.0, 4.0, 6.5], sizing_error=error), UNIT_RATE)

    def above(size, measured):
        def density(true):
            return np.exp(-true) * stats.norm.pdf(measured, true - 0.5, 0.3 + 0.05 * true)

        return integrate.quad(density, size, 30)[0] / integrate.quad(density, 1, 30)[0]

    risk = quick(flaws, WEAR, times=[5, 17], repair_threshold=5)
    expected = [1 - (1 - above(size, 3)) ** 2 * (1 - above(size, 4)) for size in (7, 4.6)]
    assert risk.probability == close(expected, 0.01)
    assert quick(flaws, WEAR, times=17).probability[0] < 1e-12


@pytest.mark.parametrize(("time", "fails"), [(4, 1), (6, 0)])
def test_a_flaw_left_in_service_is_repaired_once_a_repeat_finds_it_too_large(time, fails):
    curve = known_curve("step", start=1.0, ceiling=0.9)
    flaws = fit_flaws(Zone(curve, [4.0]), UNIT_RATE)
    risk = quick(flaws, WEAR, times=21, repair_threshold=5, inspections=[time])
    assert risk.left_in_service == pytest.approx(fails, abs=1e-9)


def test_the_part_that_is_not_covered_stays_so_in_independent_repeats():
    options = {"times": 20, "pod": constant(0.9), "correlation": "independent"}
    halves = [{"time": 0, "coverage": 0.5}] * 3
    risk = quick(stats.expon(), WEAR, inspections=halves, **options)
    assert risk.probability[0] == close(np.exp(-4) * (0.5 + 0.5 * 0.1**3))


def test_rare_misses_are_not_far_too_low_where_the_fitted_answer_is():
    as_fitted, cautious = rare.ratios("signal", 60, 0.995, studies=4).min(axis=0)
    assert as_fitted.max() < 1 / 3 < cautious.min()


def test_the_rare_misses_of_a_repeats_curve_count_too():
    curve = rare.trial("signal", 60, 1.0, np.random.default_rng(0))
    risk = quick(6.0, WEAR, times=20, inspections=[(8, curve)])
    share = curve.with_rare_misses.share()
    assert risk.with_rare_misses.probability[0] == close(share, 0.1)
    assert risk.probability[0] < share / 5 and risk.further_trials > 60
    assert any(f"{risk.further_trials:,} more trials" in text for text in risk.warnings)


def test_a_prior_that_moves_the_risk_tenfold_is_named():
    def fit(dilatation):
        sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        changes = {"size_dilatation": dilatation, "count_dilatation": dilatation}
        prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes, **changes)
        return fit_flaws(Zone(constant(0.8), [1.0]), prior)

    risk = quick(fit(1), 15)
    assert risk.prior_swing.factor == close(fit(0.1).p_missed(15) / risk.probability[0], 0.02)
    assert any("rests on the prior" in text for text in risk.warnings)
    assert quick(fit(1), 3).prior_swing is None


def test_stated_units_give_the_same_risk_as_converted_values():
    def paris(stress, stress_range, cycles):
        growth = {"paris_coefficient": 1e-11, "paris_exponent": 3, "cycles": cycles}
        return Fracture(toughness=60, stress=stress, stress_range=stress_range, **growth)

    pairs = [(40, "ksi"), (150, "N/mm²"), (4, "cycles/day")]
    stated = paris(*(describe_law(value=value, unit=unit) for value, unit in pairs))
    options = {"times": 20, "unit": "mm", "time_unit": "years"}
    in_inches = quick(describe_law("exponential", mean=0.05, unit="in"), stated, **options)
    plain = quick(stats.expon(scale=1.27), paris(275.7903, 150, 1461), **options)
    assert in_inches.probability == close(plain.probability)


def test_a_flaw_fails_at_the_wall_whatever_the_criterion():
    flaws = fit_flaws(Zone(constant(0.5), [1.0], thickness=6), UNIT_RATE)
    for criterion in (stats.uniform(5.99, 0.02), LimitState(lambda size: 50 - size)):
        assert quick(flaws, criterion).probability[0] == close(flaws.p_missed(6), 0.01)


@pytest.mark.parametrize(
    ("flaw", "criterion", "options", "message"),
    [
        (101, 90, {"unit": "% wall"}, "no deeper than the wall"),
        (9, Fracture(toughness=50, stress=9, thickness=8), {"unit": "mm"}, "no deeper"),
        (-1, 5, {}, "above 0"),
        (1, 5, {"times": 3, "pod": PERFECT, "inspections": [{"time": 3, "found": False}]}, "later"),
        (1, 5, {"inspections": [{"time": 0, "covrage": 1}]}, "Did you mean 'coverage'"),
        (1, 5, {"compare": {"other": PERFECT}}, "no such inspection"),
        (
            1,
            LimitState(lambda size, wall: wall - size, {"wall": describe_law(value=1, unit="in")}),
            {"unit": "mm"},
            "wall is in 'in'",
        ),
        (
            1,
            CriticalSize(5, growth_rate=describe_law(value=1, unit="mm/year")),
            {"unit": "mm", "time_unit": "outages"},
            "'mm/year', but must be in mm/outages",
        ),
    ],
)
def test_bad_questions(flaw, criterion, options, message):
    with pytest.raises(InputError, match=message):
        quick(flaw, criterion, **options)
