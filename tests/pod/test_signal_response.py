import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from ndtstats import InputError, NoEstimateError
from ndtstats.pod import fit_signal_response
from ndtstats.pod.berens.residuals import signal_quantile, standardised_residuals


def test_uncensored_bound_is_the_exact_tolerance_limit(synthetic):
    size, signal = synthetic(20)
    curve, x = fit_signal_response(size, signal, threshold=1, bound="calibrated"), np.log(size)
    line = stats.linregress(x, np.log(signal))
    scatter = np.std(np.log(signal) - line.slope * x, ddof=2)
    at = np.log(curve.a90_95)
    error = np.sqrt(1 / 20 + (at - x.mean()) ** 2 / (20 * x.var()))
    factor = error * stats.nct.ppf(0.95, 18, stats.norm.ppf(0.9) / error)
    assert line.intercept + line.slope * at - factor * scatter == pytest.approx(0, abs=1e-8)


def test_r_star_is_near_the_exact_bound_when_censoring_hardly_matters(synthetic):
    size, signal = synthetic(20)
    exact = fit_signal_response(size, signal, threshold=1, bound="calibrated").a90_95
    # One more flaw, censored so far down that it tells nothing.
    options = {"threshold": 1, "left_censor": 1e-3, "bound": "calibrated"}
    with_censored = fit_signal_response([1e-8, *size], [1e-3, *signal], **options)
    assert with_censored.a90_95 == pytest.approx(exact, rel=3e-3)


@pytest.mark.parametrize(
    ("residuals", "law"), [("normal", stats.norm), ("left-skewed", stats.gumbel_l)]
)
def test_censored_fit_maximises_the_textbook_likelihood(synthetic, residuals, law):
    size, signal = synthetic()
    signal = signal.clip(0.5, 4)  # values on a limit are censored

    def cost(theta):
        fitted = law(theta[0] + theta[1] * np.log(size), np.exp(theta[2]))
        y = np.log(signal)
        terms = [fitted.logcdf(y), fitted.logsf(y)]
        return -np.select([signal <= 0.5, signal >= 4], terms, fitted.logpdf(y) - y).sum()

    with np.errstate(all="ignore"):
        best = optimize.minimize(cost, [0, 1, -1])
    fit = fit_signal_response(
        size, signal, threshold=1.5, left_censor=0.5, right_censor=4, residuals=residuals
    ).details
    assert [fit["intercept"], fit["slope"], np.log(fit["scatter"])] == pytest.approx(
        best.x, abs=1e-4
    )
    assert fit["log_likelihood"] == pytest.approx(-best.fun)


def test_box_cox_power_maximises_the_regressions_likelihood():
    x = np.linspace(-0.75, 1.5, 60)
    signal = 7 * special.inv_boxcox(x + np.random.default_rng(0).normal(0, 0.25, 60), 0.5)

    def cost(power):
        residual = np.polyfit(x, special.boxcox(signal, power), 1, full=True)[1][0]
        return 30 * np.log(residual) - (power - 1) * np.log(signal).sum()

    power = optimize.minimize_scalar(cost, (0.1, 1)).x
    curve = fit_signal_response(np.exp(x), signal, threshold=7, signal_scale="boxcox")
    assert curve.details["power"] == pytest.approx(power, abs=1e-6)
    known = fit_signal_response(
        np.exp(x), signal**power, threshold=7**power, signal_scale="linear", bound="wald"
    )
    estimated = fit_signal_response(
        np.exp(x), signal, threshold=7, signal_scale="boxcox", bound="wald"
    )
    assert estimated.a90 == pytest.approx(known.a90, rel=1e-5)
    assert estimated.a90_95 > known.a90_95 * 1.0001


def test_changing_variance_is_recovered():
    x = np.linspace(-1.5, 2, 4000)
    signal = np.exp(x + 0.3 * np.exp(0.4 * x) * np.random.default_rng(0).standard_normal(4000))
    curve = fit_signal_response(np.exp(x), signal, threshold=1, variance="changing")
    assert curve.details["scatter_growth"] == pytest.approx(0.4, abs=0.03)
    assert curve.pod(np.exp(x)) == pytest.approx(special.ndtr(x / 0.3 / np.exp(0.4 * x)), abs=0.02)
    assert signal_quantile(curve, np.array([curve.a90]), 0.1) == pytest.approx(1)


def test_residuals_of_a_censored_fit_are_standard_normal(synthetic):
    size, signal = synthetic(2000)
    curve = fit_signal_response(size, signal, threshold=1, left_censor=0.6, signal_scale="boxcox")
    residuals = standardised_residuals(curve, size, signal.clip(0.6), -1 * (signal <= 0.6))
    assert stats.kstest(residuals, "norm").pvalue > 0.05


def test_marks_censor_like_a_limit(synthetic):
    size, signal = synthetic()
    by_limit = fit_signal_response(size, signal, threshold=1, left_censor=0.5)
    by_mark = fit_signal_response(size, signal.clip(0.5), threshold=1, censored=-1 * (signal < 0.5))
    assert by_mark.a90_95 == pytest.approx(by_limit.a90_95)


def test_38_of_40_censored_is_refused(synthetic):
    size, signal = synthetic(40)
    with pytest.raises(NoEstimateError, match="38 of 40 signals are censored"):
        fit_signal_response(size, signal, threshold=1, left_censor=np.sort(signal)[37])


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda size, signal: size, {}, "no scatter"),
        (lambda size, signal: 0 * size + 2, {}, "all equal"),
        (lambda size, signal: signal - 1, {}, "above 0 on a log scale"),
        (lambda size, signal: signal, {"left_censor": 3, "right_censor": 2}, "must be below"),
        (lambda size, signal: signal, {"threshold": -1}, "signal scale to linear"),
    ],
)
def test_unusable_signals_are_named(synthetic, change, options, words):
    size, signal = synthetic()
    with pytest.raises(InputError, match=words):
        fit_signal_response(size, change(size, signal), **{"threshold": 1} | options)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda size, signal: 1 / signal, {}, "falls as flaws grow"),
        (lambda size, signal: signal / size, {}, "is flat"),
        (lambda size, signal: 1e3 * signal, {}, "all hits"),
        (lambda size, signal: 1e-3 * signal, {}, "all misses"),
    ],
)
def test_signals_with_no_a90_each_get_their_reason(synthetic, change, options, words):
    size, signal = synthetic(seed=1)
    curve = fit_signal_response(size, change(size, signal), threshold=1, **options)
    assert (curve.a90, curve.a90_95) == (None, None)
    assert any(words in text for text in curve.warnings)


@settings(max_examples=12)
@given(
    st.integers(0, 10_000),
    st.sampled_from([1e-6, 1e6]),
    st.sampled_from(["log", "linear", "boxcox"]),
)
def test_units_of_size_and_signal_do_not_matter(synthetic, seed, factor, scale):
    size, signal = synthetic(50, seed)
    plain = fit_signal_response(size, signal, threshold=1, left_censor=0.4, signal_scale=scale)
    scaled = fit_signal_response(
        factor * size,
        signal / factor,
        threshold=1 / factor,
        left_censor=0.4 / factor,
        signal_scale=scale,
    )
    assert scaled.a90_95 / factor == pytest.approx(plain.a90_95, rel=1e-8)


def test_undeclared_saturation_is_named_with_its_remedy(synthetic):
    size, signal = synthetic()
    saturated = np.minimum(signal, 3.0)
    warning = fit_signal_response(size, saturated, threshold=1).warnings
    assert {"right_censor": 3.0} in [getattr(each, "remedy", None) for each in warning]
    declared = fit_signal_response(size, saturated, threshold=1, right_censor=3.0)
    assert not any("saturation" in each for each in declared.warnings)
