"""Data that can give no bound: a ceiling under the wanted POD, and lists of finds only."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from ndtstats import InputError
from ndtstats.pod import PodCurve, fit_hit_miss, fit_kernel, fit_signal_response, size_warnings

SIZE = np.geomspace(0.3, 30, 300)


def hits(pod, seed=0):
    return np.random.default_rng(seed).uniform(size=len(SIZE)) < pod


@pytest.mark.parametrize("ceiling", [0.85, 0.6])
@pytest.mark.parametrize("options", [{}, {"bound": "calibrated"}, {"link": "loglog"}, "signals"])
def test_a_low_ceiling_gives_no_bound_and_no_advice_to_add_flaws(ceiling, options):
    signal = SIZE * np.random.default_rng(1).lognormal(0, 0.3, len(SIZE))
    signal = np.where(hits(ceiling), signal, 0.1)
    if options == "signals":
        curve = fit_signal_response(SIZE, signal, threshold=1, left_censor=0.1)
    else:
        curve = fit_hit_miss(SIZE, signal >= 1, **options)
    text = " ".join(curve.warnings)
    assert curve.a90_95 is None
    assert "larger flaws will not help" in text
    assert "Add larger" not in text
    assert "choose more flaws" not in text


def test_a_ceiling_withholds_only_the_sizes_above_it():
    curve = fit_hit_miss(SIZE, hits(0.95 * special.expit(6 * np.log(SIZE))))
    assert curve.size_at(0.8, 0.95) > np.exp(special.logit(0.8 / 0.95) / 6)
    assert curve.size_at(0.99, 0.95) is None
    assert "ceiling" in " ".join(size_warnings(curve, 0.99))
    assert curve.lower(30) < 0.96


@pytest.mark.parametrize("seed", range(4))
def test_a_curve_that_is_still_rising_is_not_taken_for_a_ceiling(seed):
    curve = fit_hit_miss(SIZE, hits(np.exp(-4 / SIZE), seed), bound="calibrated")
    assert not any("will not help" in text for text in curve.warnings)


@pytest.fixture(scope="module")
def finds():
    """ln signal = ln size + N(0, 0.4²), listed from 2 up: a90 is 3.34."""
    rng = np.random.default_rng(0)
    size = rng.lognormal(0.6, 0.6, 500)
    signal = size * rng.lognormal(0, 0.4, 500)
    return size[signal >= 2], signal[signal >= 2]


@pytest.mark.parametrize("bound", ["robust", "handbook"])
def test_a_list_of_finds_gives_no_bound_unless_declared(finds, bound):
    curve = fit_signal_response(*finds, threshold=2, bound=bound)
    assert curve.a90_95 is None
    assert PodCurve.from_json(curve.to_json()).size_at(0.8, 0.9) is None
    assert {"finds_only": True} in [getattr(text, "remedy", None) for text in curve.warnings]


@pytest.mark.parametrize("threshold", [2, 2.5])
def test_finds_only_is_truncated_regression(finds, threshold):
    x, y = np.log(finds)
    limit = np.log(min(threshold, finds[1].min()))

    def deviance(line):
        mean, sd = line[0] + line[1] * x, np.exp(line[2])
        return -stats.truncnorm.logpdf(y, (limit - mean) / sd, np.inf, mean, sd).sum()

    intercept, slope, log_sd = optimize.minimize(deviance, [0, 1, -1]).x
    a90 = np.exp((np.log(threshold) + stats.norm.ppf(0.9) * np.exp(log_sd) - intercept) / slope)
    curve = fit_signal_response(*finds, threshold=threshold, finds_only=True)
    assert curve.a90 == pytest.approx(a90, rel=1e-4)
    assert curve.a90_95 >= curve.bounds["calibrated"] > 1.67 * threshold
    assert "finds only" in curve.doubts[0]


def test_finds_cannot_be_censored_as_misses_are(finds):
    with pytest.raises(InputError, match="censored on the left"):
        fit_signal_response(*finds, threshold=2, finds_only=True, left_censor=2.2)


def test_a_curve_that_falls_again_is_not_said_to_level_off():
    curve = fit_kernel(SIZE, hits(special.expit(5 - 2.2 * np.log(SIZE / 4) ** 2)))
    assert curve.a90_95 is None
    assert "falls again" in " ".join(curve.warnings)
    assert "levels off" not in " ".join(curve.warnings)
