import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from ndtstats import InputError
from ndtstats.flaws import FlawPrior, SmallIndications, Zone, fit_flaws
from ndtstats.pod import known_curve, tabulated_curve
from ndtstats.pod.sampled import SampledCurve
from ndtstats.reliability.risk import CriticalSize, Fracture, LimitState, failure_risk
from ndtstats.uncertainty import Dependence
from studies.validation import risk as truth
from studies.validation.risk import lognormal, missed_above

PRIOR = FlawPrior(
    size_law="exponential", expected_count=5, size_prior={"rate_mean": 1.0, "rate_sd": 0.1}
)
PARIS = {"stress_range": 150, "paris_coefficient": 1e-11, "paris_exponent": 3, "cycles": 1000}


@pytest.fixture(scope="module")
def flaws():
    return truth.conjugate_posterior()


def quick(*arguments, **options):
    return failure_risk(*arguments, samples=4096, **options)


def close(expected, rel=2e-3):
    return pytest.approx(expected, rel=rel, abs=0)


def warned(risk, words):
    return any(words in text for text in risk.warnings)


@pytest.mark.parametrize("case", list(truth.exact_cases()), ids=lambda case: case[0])
def test_closed_forms_far_into_the_tail(flaws, case):
    _, criterion, exact = case
    risk = failure_risk(flaws, criterion, samples=16_384)
    stated = risk.error[0] / risk.probability[0]
    assert stated < 0.02
    assert risk.expected_failures[0] == close(exact, 4 * stated)


def test_one_or_more_failures_is_negative_binomial_given_the_rate(flaws):
    rate = stats.gamma(truth.RATE_SHAPE, scale=1 / truth.RATE_RATE)
    none = rate.expect(lambda r: (1 + 0.2 * np.exp(-0.5 * r) / 1.8) ** -8, lb=0.3, ub=2)
    assert quick(flaws, 0.5).probability[0] == close(1 - none)


def test_weibull_sizes_against_dense_quadrature():
    exact = truth.clean_vessel_exact(20)
    assert exact < 1e-9
    assert quick(truth.clean_vessel(), 20).probability[0] == close(exact)


def test_growth_repeats_and_comparison_against_simulated_vessels():
    count, simulated = truth.simulated_vessels(120_000)
    for name, risk in truth.computed_vessels().items():
        sd = np.sqrt(risk.probability / count)
        assert (np.abs(risk.probability - simulated[name]) < 4 * sd).all(), name


def test_repeats_with_a_constant_pod(flaws):
    criterion = CriticalSize(8, growth_rate=0.1)
    options = {"times": [20], "inspections": [10]}
    early, all_ = missed_above(7), missed_above(6)
    full = quick(flaws, criterion, **options)
    assert full.expected_failures[0] == close(all_)
    apart = quick(flaws, criterion, correlation="independent", **options)
    assert apart.expected_failures[0] == close(early + 0.2 * (all_ - early))
    assert warned(apart, "optimistic")
    better = quick(flaws, criterion, times=[20], inspections=[(10, constant(0.9))])
    assert better.expected_failures[0] == close(early + 0.5 * (all_ - early))


def constant(value):
    return known_curve("constant", value=value)


def test_an_uncertain_curve_errs_alike_at_every_inspection():
    pods = np.array([0.5, 0.9])
    curve = SampledCurve(
        estimator="test",
        bound="bootstrap",
        grid=np.array([0, 1e3]),
        estimate=np.full(2, 0.7),
        replicates=np.column_stack([pods, pods]),
    )
    posterior = fit_flaws(Zone(curve, truth.MEASURED), PRIOR, curve_draws=10)
    risk = failure_risk(posterior, 5, inspections=[0], correlation="independent")
    share_above = missed_above(5) / missed_above(0)
    exact = share_above * np.mean(8 / (1 + pods) * (1 - pods) ** 2)
    assert risk.expected_failures[0] == close(exact, 0.02)


def test_a_comparison_keeps_the_flaws_and_does_not_reinterpret_the_findings(flaws):
    curves = {"same": constant(0.8), "better": constant(0.95), "worse": constant(0.6)}
    risk = quick(flaws, 10, compare=curves)
    ratios = [other.expected_failures[0] / missed_above(10) for other in risk.compared.values()]
    # Reinterpreting would also scale the count, by 1.8 / 1.95 and 1.8 / 1.6.
    assert ratios == close([1, 0.25, 2])


def test_zones_and_small_indications_agree_with_the_posterior():
    zones = [
        Zone(known_curve("normal", q=2, median=1), [2.5], threshold=2, name="weld"),
        Zone(constant(0.5), [], threshold=1, volume=3, name="plate"),
    ]
    small = SmallIndications(count=9, artefacts_mean=2, artefacts_sd=1)
    posterior = fit_flaws(zones, PRIOR, small_indications=small)
    for size in (1.5, 9):
        assert quick(posterior, size).probability[0] == close(posterior.p_missed(size))


def test_dependence_between_variables(flaws):
    link = Dependence(["toughness", "stress"], kendall=-1 / 3)  # a normal correlation of -0.5
    criterion = Fracture(
        toughness=lognormal(100, 0.2),
        stress=lognormal(250, 0.1),
        geometry_factor=1,
        dependence=[link],
    )
    exact = truth.over_lognormal(160 / np.pi, 2 * np.sqrt(0.04 + 0.01 + 0.02))
    assert quick(flaws, criterion).expected_failures[0] == close(exact, 0.02)


@settings(max_examples=12)
@given(st.sampled_from([1.5, 2, 2.0001, 3, 4]), st.floats(0.5, 5), st.floats(1, 8))
def test_paris_growth_against_a_solver(exponent, size, years):
    coefficient = 1e-7 / 20**exponent
    law = PARIS | {"paris_exponent": exponent, "paris_coefficient": coefficient}
    criterion = Fracture(toughness=50, stress=200, **law).in_unit("mm")
    values = criterion.values(np.empty((1, 0)))
    solved = integrate.solve_ivp(
        lambda _, a: 1e6 * coefficient * (1.12 * 150 * np.sqrt(np.pi * a / 1000)) ** exponent,
        (0, years),
        [size],
        rtol=1e-10,
    ).y[0, -1]
    assert criterion.grown(np.array([size]), years, values) == close(solved, 1e-5)
    assert criterion.grown(np.array([solved]), -years, values) == close(size, 1e-5)


def test_the_size_unit_and_the_wall_enter_fracture(flaws):
    in_inches = fit_flaws(Zone(constant(0.8), truth.MEASURED, unit="inches"), PRIOR)
    criterion = Fracture(toughness=100, stress=200, geometry_factor=1, thickness=9)
    assert quick(in_inches, criterion).expected_failures == close(
        missed_above(0.25 / np.pi / 0.0254)
    )
    assert quick(flaws, criterion).expected_failures == close(missed_above(9))
    with pytest.raises(InputError, match="needs the unit"):
        quick(fit_flaws(Zone(constant(0.8), []), PRIOR), criterion)
    in_millimetres = Fracture(toughness=3000, stress=200, **PARIS | {"paris_coefficient": 1e-8})
    risk = quick(flaws, in_millimetres, times=[1])
    assert warned(risk, "given in MPa√m") and warned(risk, "metres a cycle")


def test_python_and_openturns_limit_states(flaws):
    limit = {"limit": lognormal(20, 0.3)}
    exact = truth.over_lognormal(20 / np.e, 0.3)
    formula = ot.SymbolicFunction(["limit", "size", "time"], ["limit - size * exp(time)"])
    for criterion in (
        LimitState(formula, limit),
        LimitState(
            lambda size, limit: limit - size, limit, growth=lambda size, time: size * np.exp(time)
        ),
    ):
        risk = failure_risk(flaws, criterion, times=[1], samples=1024)
        assert risk.expected_failures[0] == close(exact, 0.02)
        assert not risk.warnings


@pytest.mark.parametrize("width", [2, 0.002])
def test_a_window_of_failing_sizes_is_never_optimistic_in_silence(flaws, width):
    window = LimitState(lambda size: np.where((size > 5) & (size < 5 + width), -1, 1))
    risk = quick(flaws, window)
    assert risk.expected_failures[0] >= missed_above(5) - missed_above(5 + width)
    assert warned(risk, "not monotone")


def test_doubtful_limit_states_fail_safe(flaws):
    undefined = quick(flaws, LimitState(lambda size: 1 + np.sqrt(6 - size)))
    assert undefined.expected_failures == close(missed_above(6))
    assert warned(undefined, "not a number")
    peak = LimitState(lambda size, time: 5 + abs(time - 10) - size)
    risk = failure_risk(flaws, peak, times=[20], samples=1024)
    assert risk.expected_failures == close(missed_above(5), 0.01)
    assert warned(risk, "improves with time")
    assert warned(quick(flaws, LimitState(lambda size: size - 5)), "Check its sign")
    assert warned(quick(flaws, ot.Normal(30, 8)), "even the smallest flaw")


def test_warns_of_schedules_and_curves_that_mislead(flaws):
    growing = CriticalSize(8, growth_rate=0.1)
    assert warned(quick(flaws, 8, times=[5]), "Nothing in the failure criterion changes")
    assert warned(quick(flaws, growing), "only time 0")
    assert warned(quick(flaws, growing, times=[5], inspections=[5]), "no effect")
    assert warned(quick(flaws, 40), "not resolved")
    curves = {
        "short": tabulated_curve([1, 2], [0.5, 0.9]),
        "sharp": known_curve("normal", q=3, median=1),
        "step": known_curve("step", start=1),
    }
    risk = quick(flaws, 8, compare=curves)
    assert warned(risk, "With short: 100 % of the risk comes from flaws larger")
    assert warned(risk, "With sharp: Most of the risk")
    assert warned(risk, "With step: The risk is 0 only because")


def test_the_seed_decides_and_global_state_is_left_alone(flaws):
    ot.RandomGenerator.SetSeed(3)
    expected = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(3)
    first, again, other = (quick(flaws, lognormal(9, 0.2), seed=s).probability for s in (1, 1, 2))
    assert first == again != other
    assert ot.RandomGenerator.Generate() == expected


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda f: quick(f, -1), "critical_size must be above 0"),
        (lambda f: quick(f, lambda size: size), "OpenTURNS law or a number"),
        (lambda f: quick(f, 5, times=[-1]), "0 or more"),
        (lambda f: quick(f, 5, inspections=[(1, "UT")]), "POD curve for inspection 1"),
        (lambda f: quick(f, 5, correlation="ful"), "Did you mean 'full'"),
        (lambda f: quick(f, 5, compare={"b": known_curve("step", start=1, unit="in")}), "Units"),
        (lambda f: quick(None, 5), "flaw posterior"),
        (lambda f: Fracture(toughness=50, stress=9, cycles=5), "needs stress_range"),
        (lambda f: LimitState(lambda size, strenght: 0, {"strength": 1}), "mean 'strength'"),
        (lambda f: LimitState(lambda size: 0, {"load": 1}), "No function takes"),
        (lambda f: quick(f, LimitState(lambda size: size > 5)), "one real number"),
        (lambda f: quick(f, LimitState(lambda size: 1 if size else 0)), "numpy.vectorize"),
    ],
)
def test_bad_input(flaws, call, message):
    with pytest.raises(InputError, match=message):
        call(flaws)
