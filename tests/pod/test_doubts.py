"""A curve's doubts, and the curve with rare misses. All data are synthetic."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import Caveat, pod
from ndtstats.pod import PodCurve

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format1"


def saved(curve):
    return PodCurve.from_json(curve.to_json())


def sure_curve(hits, misses=0):
    """POD is 1 from size 2 on, where so many trials were counted."""
    values = np.array([0.0, 1, 1])
    grid = {
        "grid": np.array([1.0, 2, 3]),
        "estimate": values,
        "replicates": np.tile(values, (99, 1)),
    }
    curve = pod.SampledCurve(estimator="made up", bound="made up", **grid)
    return curve.with_trials([1, 2.5], [0, hits], [5, hits + misses])


def test_a_sound_or_known_curve_has_no_doubts(synthetic):
    assert pod.fit_signal_response(*synthetic(), threshold=1).passed_on() == ()
    known = pod.known_curve("constant", value=0.5)
    assert (known.doubts, known.with_rare_misses) == ((), None)


def test_a_warnings_level_and_remedy_are_saved():
    caveat = Caveat("Panels differ. Group them.", "unsafe", "Group", {"group": "panel"})
    curve = saved(sure_curve(50).with_warnings(caveat, "A plain remark."))
    assert [vars(curve.warnings[0]), curve.warnings[1]] == [vars(caveat), "A plain remark."]
    assert curve.doubts == curve.with_rare_misses.doubts == ("Panels differ.",)
    (passed,) = curve.passed_on("The nozzle's curve")
    assert (passed.level, passed.startswith("The nozzle's curve is in doubt")) == ("unsafe", True)


def test_format_1_curves_know_their_doubts_and_their_trials():
    curve = PodCurve.from_json((FORMAT_1 / "curve-bootstrap.json").read_text())
    assert [text[:13] for text in curve.doubts] == ["Too few flaws", "On a sample o"]
    assert 1 / 42 < curve.with_rare_misses.share() < 0.1  # 40 flaws, not all of them large


def test_a_curve_that_its_own_trials_contradict():
    assert sure_curve(50).doubts == ()
    assert "1 of 51 flaws of size 2.5 were missed" in saved(sure_curve(50, 1)).doubts[0]


def test_a_withheld_bound_is_a_doubt_even_with_no_warning(synthetic):
    size, signal = synthetic(200)
    curve = pod.fit_hit_miss(size[size < 1.2], signal[size < 1.2] > 1)
    bare = PodCurve.from_json(json.dumps(curve.to_dict() | {"warnings": []}))
    assert any("no a90/95" in text for text in bare.doubts)


def test_size_at_warns_only_where_it_extrapolates(synthetic):
    size, signal = synthetic(200)
    with warnings.catch_warnings(action="error"):
        curve = pod.fit_signal_response(size[size < 1.8], signal[size < 1.8], threshold=1)
        assert curve.size_at(0.7, 0.95) < 1.8 < curve.a90_95
    with pytest.warns(UserWarning, match="extrapolated") as caught:
        curve.size_at(0.9, 0.95)
    assert caught[0].filename == __file__
    assert any("extrapolated" in text for text in saved(curve).doubts)


@given(st.integers(1, 100_000), st.integers(0, 3))
def test_the_share_of_rare_misses_has_the_beta_posterior(hits, misses):
    rare, law = sure_curve(hits, misses).with_rare_misses, stats.beta(1 + misses, 1 + hits)
    assert rare.share() == pytest.approx(law.mean(), rel=1e-3)
    assert 1 - rare.pod(2.5) == pytest.approx(law.mean(), rel=1e-3)
    assert 1 - rare.draws(2.5, 8).mean() == pytest.approx(law.mean(), rel=1e-3)
    assert 1 - rare.lower(2.5) == pytest.approx(law.ppf(0.95), rel=0.03)


def test_the_stated_further_trials_close_the_gap():
    plain = 1e-3  # a risk of 1e-3, plus the share of large flaws that are missed
    rare = sure_curve(58).with_rare_misses
    trials = rare.trials_to_close(plain, plain + rare.share())
    assert trials == pytest.approx(5000 - 60, rel=0.02)
    assert sure_curve(58 + trials).with_rare_misses.share() == pytest.approx(0.2 * plain, rel=0.02)
    assert (rare.trials_to_close(1, 1.1), rare.gap_warnings("the risk", 1, 1.1)) == (0, ())


def test_rare_misses_take_credit_away_only_where_the_curve_claims_much(synthetic):
    curve = pod.fit_signal_response(*synthetic(), threshold=1)
    rare, sizes = saved(curve.with_rare_misses), np.geomspace(0.1, 20, 30)
    assert np.all(rare.draws(sizes, 50, seed=1) <= curve.draws(sizes, 50, seed=1))
    assert rare.a50 == pytest.approx(curve.a50)
    assert rare.pod(rare.a90) == pytest.approx(0.9)
    assert curve.pod(7.0) > 0.9999 > 0.99 > rare.pod(7.0)


def test_the_log_logistic_curve_of_offshore_codes():
    curve, sizes = pod.known_curve("log-logistic", x0=0.45, b=0.9), np.array([0, 0.45, 3])
    assert curve.pod(sizes) == pytest.approx(1 - 1 / (1 + (sizes / 0.45) ** 0.9))
