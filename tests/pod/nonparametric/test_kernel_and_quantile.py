import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit, ndtr, ndtri

from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import PodCurve, fit_kernel, fit_quantile

A90 = np.exp(0.4 * ndtri(0.9))


def kernel_hits(size, signal, **options):
    return fit_kernel(size, signal >= 1, **options)


def kernel_signals(size, signal, **options):
    return fit_kernel(size, signal, threshold=1, **options)


def quantile(size, signal, **options):
    return fit_quantile(size, signal, threshold=1, **options)


every_fit = pytest.mark.parametrize("fit", [kernel_hits, kernel_signals, quantile])
signal_fits = pytest.mark.parametrize("fit", [kernel_signals, quantile])
kernel_fits = pytest.mark.parametrize("fit", [kernel_hits, kernel_signals])
both_bounds = pytest.mark.parametrize("bound", ["calibrated", "bootstrap"])


def sample(count=100, trend=lambda x: x, spread=0.4, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1.5, 1.5, count)
    return np.exp(x), np.exp(trend(x) + spread * rng.standard_normal(count))


def dip(x):
    return x + 1.2 - 1.8 * np.exp(-((x - 0.3) ** 2) / 0.12)


def says(curve, words):
    return any(words in warning for warning in curve.warnings)


@every_fit
def test_a_large_sample_gives_the_true_curve(fit):
    curve = fit(*sample(20_000))
    sizes = np.geomspace(0.25, 4, 30)
    assert curve.pod(sizes) == pytest.approx(ndtr(np.log(sizes) / 0.4), abs=0.025)
    assert curve.a90 == pytest.approx(A90, rel=0.03)
    assert A90 * 0.99 < curve.a90_95 < A90 * 1.06
    assert not curve.warnings


def test_no_bias_at_the_ends():
    size = np.linspace(1, 3, 41)
    pod = expit(1.5 * (size - 2))
    hits = np.round(1000 * pod)
    curve = fit_kernel(size, hits, trials=1000, size_scale="linear", bandwidth=0.5)
    assert curve.pod([1, 3]) == pytest.approx(pod[[0, -1]], abs=0.002)
    assert curve.details["bandwidth"] == pytest.approx(0.5)


def test_counts_equal_their_single_trials():
    size, hits = np.geomspace(1, 8, 12), np.array([0, 1, 1, 3, 5, 6, 8, 9, 10, 10, 10, 10])
    singles = fit_kernel(np.repeat(size, 10), (np.arange(10) < hits[:, None]).ravel())
    counts = fit_kernel(size, hits, trials=10)
    assert (counts.a90, counts.a90_95) == pytest.approx((singles.a90, singles.a90_95))
    assert fit_kernel(size, hits, trials=10, flaw_id=range(12)).details["design_effect"] > 1


def test_hits_may_come_with_a_threshold():
    size, signal = sample()
    assert fit_kernel(size, signal >= 1, threshold=0.5).a90_95 == kernel_hits(size, signal).a90_95


@every_fit
def test_a90_is_the_last_crossing_of_a_curve_that_dips(fit):
    curve = fit(*sample(2000, dip, 0.25))
    x = np.linspace(-1.5, 1.5, 3001)
    crossings = np.exp(x[np.flatnonzero(np.diff(dip(x) / 0.25 >= ndtri(0.9)))])
    assert np.ravel(curve.intervals(0.9))[:3] == pytest.approx(crossings, rel=0.07)
    assert curve.a90 == pytest.approx(crossings[-1], rel=0.07)
    assert says(curve, "last crossing")


@every_fit
def test_a_curve_that_falls_for_good_has_intervals_and_no_a90(fit):
    curve = fit(*sample(400, lambda x: 1.2 - 1.5 * x**2, 0.3))
    assert curve.a90 is None and curve.a90_95 is None
    assert says(curve, "falls again")
    assert curve.intervals(0.9)[0] == pytest.approx((0.48, 2.09), rel=0.12)


@kernel_fits
def test_a_monotone_fit_never_falls_and_does_not_hide_a_dip(fit):
    curve = fit(*sample(600, dip, 0.25), monotone=True)
    for values in (curve.pod(curve.grid), curve.lower(curve.grid), curve.draws(curve.grid)):
        assert np.diff(values).min() >= -1e-12
    assert curve.lower(np.exp(0.3)) < 0.3
    assert says(curve, "monotone fit hides")
    assert not says(fit(*sample(), monotone=True), "monotone fit hides")


@signal_fits
def test_changing_variance_is_followed(fit):
    x = np.random.default_rng(1).uniform(-1.5, 1.5, 4000)
    spread = 0.3 * np.exp(0.5 * x)
    curve = fit(np.exp(x), np.exp(np.random.default_rng(2).normal(x, spread)))
    inner = np.abs(x) < 1.4
    assert curve.pod(np.exp(x[inner])) == pytest.approx(ndtr(x / spread)[inner], abs=0.035)


@signal_fits
@pytest.mark.parametrize("limits", [(0.8, None), (None, 2.0), (0.5, 2.3), (1.0, None)])
def test_censoring_does_not_bias(fit, limits):
    curve = fit(*sample(20_000), left_censor=limits[0], right_censor=limits[1])
    assert (curve.a50, curve.a90) == pytest.approx((1, A90), rel=0.05)
    assert curve.a90_95 > curve.a90
    assert [text for text in curve.warnings if "among the largest flaws" not in text] == []


@signal_fits
def test_marks_and_undeclared_piles_equal_limits(fit):
    size, signal = sample()
    declared = fit(size, signal, left_censor=0.5, right_censor=3)
    marked = fit(size, signal.clip(0.5, 3), censored=1 * (signal >= 3) - (signal <= 0.5))
    piled = fit(size, signal.clip(0.5, 3))
    assert declared.a90_95 == marked.a90_95 == piled.a90_95 is not None
    assert says(piled, "piled") and not says(marked, "piled")


@signal_fits
def test_one_wild_signal_changes_little(fit):
    size, signal = sample(200)
    signal = 1 + np.log(signal)
    wild = np.where(size == np.sort(size)[170], 1e12, signal)
    clean, curve = (fit(size, values, signal_scale="linear") for values in (signal, wild))
    assert curve.a90 == pytest.approx(clean.a90, rel=0.03)
    assert not curve.warnings


def test_dropouts_among_large_flaws_are_not_averaged_away():
    size, signal = sample(1000)
    signal[(size > 3) & (np.arange(1000) % 5 == 0)] /= 100
    curve = kernel_signals(size, signal)
    assert curve.a90_95 is None
    assert says(curve, "more hits than some sizes had")


@every_fit
def test_copies_of_an_inspection_add_nothing(fit):
    size, signal = sample()
    single, columns = fit(size, signal), fit(size, np.tile(signal[:, None], 3))
    stacked = np.tile(size, 3), np.tile(signal, 3)
    named = fit(*stacked, flaw_id=np.tile(np.arange(100), 3))
    assert columns.a90_95 == named.a90_95 == pytest.approx(single.a90_95, rel=0.01)
    assert named.details["design_effect"] == pytest.approx(3)


@every_fit
def test_independent_repeats_count_almost_fully(fit):
    size = sample()[0]
    noise = 0.4 * np.random.default_rng(5).standard_normal((100, 4))
    assert fit(size, size[:, None] * np.exp(noise)).details["design_effect"] < 1.8


@every_fit
@both_bounds
def test_a_run_of_hits_proves_no_more_than_its_count(fit, bound):
    size = np.geomspace(0.3, 3, 20)
    curve = fit(size, size * np.exp(0.05 * np.sin(np.arange(20) ** 2)), bound=bound, resamples=39)
    assert curve.pod(3) > 0.98
    assert 0.6 < curve.lower(3) < 0.99


@every_fit
def test_a_gap_gets_no_credit(fit):
    size, signal = sample(300, spread=0.15)
    kept = (size < 0.6) | (size > 2.2)
    curve = fit(size[kept], signal[kept])
    assert curve.a90_95 > 2.1
    assert curve.lower(1.8) <= curve.lower(0.6) + 1e-9
    assert says(curve, "No flaw lies between")


@every_fit
def test_the_bootstrap_is_seeded_and_at_least_as_cautious(fit):
    size, signal = sample()
    first, again, other = (
        fit(size, signal, bound="bootstrap", resamples=59, seed=seed) for seed in (1, 1, 2)
    )
    calibrated = fit(size, signal, resamples=59, seed=1)
    assert first.to_json() == again.to_json() != other.to_json()
    assert (first.lower(size) <= calibrated.lower(size) + 1e-12).all()
    assert (first.lower(size) < calibrated.lower(size)).any()
    assert first.a90_95 < 1.2 * calibrated.a90_95


@every_fit
@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_rescaling_sizes_rescales_results(fit, scale, factor):
    size, signal = sample()
    plain, scaled = (fit(each, signal, size_scale=scale) for each in (size, factor * size))
    expected = [factor * plain.a50, factor * plain.a90, factor * plain.a90_95]
    assert [scaled.a50, scaled.a90, scaled.a90_95] == pytest.approx(expected, rel=1e-12)


@every_fit
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(20, 150), st.floats(0.02, 1.5), st.integers(1, 3))
def test_any_sample_gives_a_coherent_curve_whatever_its_order(fit, seed, count, spread, decimals):
    size, signal = sample(count, spread=spread, seed=seed)
    size = np.round(size, decimals)
    curve = fit(size, signal, resamples=39)
    assert (curve.lower(size) <= curve.pod(size)).all()
    assert (curve.lower(size) < 1).all()
    assert curve.a90_95 is None or curve.a90_95 < size.max()
    assert curve.a90_95 is not None or curve.warnings
    assert fit(size[::-1], signal[::-1], resamples=39).to_json() == curve.to_json()


@every_fit
def test_the_saved_curve_is_modest_and_whole(fit):
    curve = fit(*sample(), unit="mm")
    text = curve.to_json()
    assert PodCurve.from_json(text).a90_95 == curve.a90_95
    assert len(text) < 450_000


@every_fit
@pytest.mark.parametrize(
    ("trend", "words"),
    [(lambda x: 0 * x, "response is flat"), (lambda x: -x, "falls as flaws grow")],
)
def test_flat_and_falling_responses_get_their_message(fit, trend, words):
    curve = fit(*sample(trend=trend))
    assert (curve.a50, curve.a90, curve.a90_95) == (None, None, None)
    assert words in curve.warnings[0]


@every_fit
def test_an_a90_beyond_the_data_is_not_a_range_end(fit):
    curve = fit(*sample(trend=lambda x: x - 1.4))
    assert curve.a90 is None
    assert says(curve, "no a90 within the data")


@every_fit
@pytest.mark.parametrize(("shift", "words"), [(9, "are hits"), (-9, "are misses")])
def test_all_hits_or_misses(fit, shift, words):
    with pytest.raises(NoEstimateError, match=words):
        fit(*sample(trend=lambda x: x + shift))


@signal_fits
def test_heavy_censoring(fit):
    size, signal = sample(40)
    with pytest.raises(NoEstimateError, match="38 of 40 signals are censored"):
        fit(size, signal / np.sort(signal)[-3], left_censor=1)
    size, signal = sample(400, lambda x: x - 0.9)
    assert says(fit(size, signal, left_censor=0.99), "of 400 signals are censored")


@signal_fits
def test_two_valued_signals_are_fitted_as_hits(fit):
    size, signal = sample()
    curve = fit(size, np.where(signal >= 1, 5.0, 0.2))
    assert curve.a90_95 == kernel_hits(size, signal).a90_95
    assert says(curve, "hits and misses")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"threshold": 1, "bound": "wald"}, "belongs to the Berens"),
        ({"threshold": 1, "bound": "bootstrp"}, "Did you mean 'bootstrap'"),
        ({"threshold": 1, "signal_scale": "boxcox"}, "log or linear"),
        ({"threshold": 1, "size_scale": "sqrt"}, "size_scale"),
        ({"threshold": 1, "bandwidth": 0}, "bandwidth must be above 0"),
        ({"threshold": 1, "resamples": 5}, "19 or more"),
        ({"threshold": 1, "resamples": 10**6}, "over the limit"),
        ({"threshold": 1, "monotone": "yes"}, "True or False"),
        ({"threshold": 1, "trials": 3}, "trials go with hits"),
        ({"threshold": 1, "left_censor": 1.2}, "beyond a censoring limit"),
        ({"threshold": 0}, "threshold is 0"),
        ({"left_censor": 0.5}, "left_censor applies to signals"),
        ({}, "give a threshold"),
    ],
)
def test_wrong_options_are_explained(options, words):
    with pytest.raises(InputError, match=words):
        fit_kernel(*sample(), **options)


@every_fit
def test_too_few_flaws(fit):
    with pytest.raises(NoEstimateError, match="10 or more flaws"):
        fit(*sample(8))


def test_a_bound_that_needs_pod_not_to_fall_says_so():
    def fit(count):
        x = np.linspace(-1.5, 1.5, count)
        return fit_kernel(np.exp(x), np.random.default_rng(0).normal(x + 0.5, 0.4) > 0)

    assert says(fit(100), "does not fall among the largest flaws")
    assert not fit(3000).warnings


@pytest.mark.parametrize("fit", [fit_kernel, fit_quantile])
@pytest.mark.parametrize(("dropouts", "bounded"), [(4, True), (10, False)])
def test_outliers_leave_a_bound_where_their_count_supports_one(fit, dropouts, bounded):
    # The exact binomial test shows 90 % POD with 4 of 100 missed, and never with 10.
    size, found = np.geomspace(0.3, 12, 100), []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        signal = size * rng.lognormal(0, 0.25, 100)
        signal[np.linspace(5, 94, dropouts).astype(int)] *= 0.01
        signal[rng.choice(100, 5)] *= 10
        found.append(fit(size, signal, threshold=1, resamples=199).a90_95 is not None)
    assert found == [bounded] * 6
