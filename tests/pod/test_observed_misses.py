"""A bound is overruled where the flaws beyond it were counted as missed too often."""

import numpy as np
import pytest
from scipy import stats

from ndtstats.pod import PodCurve, fit_hit_miss, fit_signal_response
from ndtstats.pod.observed import shortfall

SIZE = np.geomspace(0.2, 30, 600)


def signals(lost, seed=0):
    """A share `lost` of the flaws over 20 reflect away from the probe."""
    rng = np.random.default_rng(seed)
    signal = SIZE * rng.lognormal(0, 0.4, len(SIZE))
    return np.where((SIZE > 20) & (rng.random(len(SIZE)) < lost), 0.9, signal)


FITS = {
    "hit/miss": lambda signal, **options: fit_hit_miss(SIZE, signal >= 1, **options),
    "ceiling": lambda signal: fit_hit_miss(SIZE, signal >= 1, ceiling="fit"),
    "signal": lambda signal, **options: fit_signal_response(SIZE, signal, threshold=1, **options),
    "censored": lambda signal: fit_signal_response(SIZE, signal, threshold=1, left_censor=0.95),
}


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_no_bound_is_given_below_sizes_that_are_often_missed(fit):
    curve = fit(signals(0.4))
    for each in (curve, PodCurve.from_json(curve.to_json())):
        assert each.a90 < 20
        assert each.a90_95 is None
        assert any("no a90/95: the data contradict" in text for text in each.warnings)
    # Six in ten are still found.
    assert curve.size_at(0.5, 0.95) is not None


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_a_right_model_keeps_its_bound(fit):
    assert all(fit(signals(0, seed)).a90_95 for seed in range(3))


@pytest.mark.parametrize("bound", ["handbook", "wald", "likelihood-ratio"])
def test_a_named_convention_keeps_its_number_with_a_warning(bound):
    curve = FITS["signal"](signals(0.4), bound=bound)
    assert curve.a90_95 < 20
    assert any("Do not rely on this a90/95" in text for text in curve.warnings)


def test_copies_of_a_miss_count_as_one_flaw():
    signal = np.where(SIZE[-6] <= SIZE, 0.9, signals(0))
    copies = np.tile(signal[:, None], 8)
    assert fit_signal_response(SIZE, copies, threshold=1).a90_95 is not None
    assert fit_signal_response(np.repeat(SIZE, 8), copies.ravel(), threshold=1).a90_95 is None


@pytest.mark.parametrize("missed", range(4, 12))
def test_one_group_is_judged_by_the_exact_binomial_test(missed):
    observed = {"smallest": [1, 5], "largest": [2, 6], "flaws": [50, 20], "missed": [50, missed]}
    rejected = stats.binomtest(missed, 20, 0.13, alternative="greater").pvalue < 0.005
    assert shortfall(observed, 3.0, 0.9) == ((5, 6, 20, 1 - missed / 20) if rejected else None)
