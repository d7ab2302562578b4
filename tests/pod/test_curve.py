"""What every kind of curve promises."""

import dataclasses
import json
import pickle

import numpy as np
import pytest

from ndtstats import InputError, pod
from ndtstats.pod import PodCurve
from ndtstats.pod.messages import size_warnings

ESTIMATED = {
    "hit-miss": lambda a, y: pod.fit_hit_miss(a, y > 1, unit="mm"),
    "wald": lambda a, y: pod.fit_hit_miss(a, y > 1, bound="wald"),
    "bootstrap": lambda a, y: pod.fit_hit_miss(a, y > 1, bound="bootstrap", resamples=500),
    "ceiling": lambda a, y: pod.fit_hit_miss(a, y > 1, ceiling=0.995),
    "signal": lambda a, y: pod.fit_signal_response(a, y, threshold=1),
    "box-cox": lambda a, y: pod.fit_signal_response(
        a, y, threshold=1, signal_scale="boxcox", left_censor=0.4, variance="changing"
    ),
    "kernel": lambda a, y: pod.fit_kernel(a, y, threshold=1),
    "quantile": lambda a, y: pod.fit_quantile(a, y, threshold=1),
}
KNOWN = {
    "formula": lambda a, y: pod.known_curve("normal", q=3, median=1),
    "table": lambda a, y: pod.tabulated_curve([0.5, 1, 3], [0, 0.5, 1]),
}
SIZES = np.geomspace(0.1, 20, 40)


@pytest.fixture(scope="module", params=[*ESTIMATED, *KNOWN])
def curve(request, synthetic):
    return (ESTIMATED | KNOWN)[request.param](*synthetic(120))


def test_sizes_invert_the_curve_and_its_bound(curve):
    assert curve.pod([curve.a50, curve.a90]) == pytest.approx([0.5, 0.9])
    assert np.all((curve.lower(SIZES) >= 0) & (curve.lower(SIZES) <= curve.pod(SIZES)))
    if curve.uncertain:
        assert curve.a90 < curve.size_at(0.9, 0.8) < curve.a90_95
        assert curve.lower(curve.a90_95) == pytest.approx(0.9, abs=1e-3)
    else:
        assert curve.a90_95 is None


def test_draws_are_seeded_curves_that_agree_with_the_bound(curve):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    draws = curve.draws(SIZES, 7, seed=3)
    assert draws[:, ::2] == pytest.approx(curve.draws(SIZES[::2], 7, seed=3))
    assert np.array_equal(state, np.random.get_state()[1])  # noqa: NPY002
    assert np.array_equal(draws, curve.draws(SIZES, 7, seed=4)) != curve.uncertain
    if curve.bound == "calibrated":
        assert np.mean(curve.draws(curve.a90_95, 4000) < 0.9) == pytest.approx(0.05, abs=0.02)


def test_shapes_are_kept(curve):
    assert np.ndim(curve.pod(1.0)) == 0
    assert curve.lower(np.ones((2, 3))).shape == (2, 3)
    assert curve.draws(np.ones((2, 3)), 5).shape == (5, 2, 3)


def test_no_credit_is_taken_outside_the_data(curve):
    if curve.size_range is None:
        assert curve.pod([0, np.inf]).tolist() == [0, 1]
        return
    smallest, largest = curve.size_range
    assert curve.pod([0, 0.99 * smallest]).tolist() == [0, 0]
    assert curve.pod(100 * largest) <= curve.pod(largest)
    assert np.all(curve.draws(100 * largest) <= curve.draws(largest))


def test_json_and_pickle_lose_nothing(curve):
    text = curve.to_json()
    json.loads(text, parse_constant=pytest.fail)
    for copy in (PodCurve.from_json(text), pickle.loads(pickle.dumps(curve))):
        assert copy.to_json() == text
        assert (copy.a50, copy.a90, copy.a90_95) == (curve.a50, curve.a90, curve.a90_95)
        assert np.array_equal(copy.lower(SIZES, 0.9), curve.lower(SIZES, 0.9))
        assert np.array_equal(copy.draws(SIZES, 3), curve.draws(SIZES, 3))


def test_curves_are_immutable(curve):
    for name in ("a90", "unit", "anything"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(curve, name, 1)
    with pytest.raises(TypeError):
        curve.details["slope"] = 1


def test_a_falling_curve_has_no_a90_and_no_credit_beyond_its_data():
    curve = pod.tabulated_curve([1, 2, 3, 4], [0, 1, 1, 0.5])
    assert curve.a90 is None
    assert curve.pod(4.1) == 0
    assert "only from 1.9 to 3.2" in size_warnings(curve)[-1]


def test_a90_is_the_last_crossing_of_a_curve_that_dips():
    assert pod.tabulated_curve([1, 2, 3, 4], [0, 1, 0.8, 1]).a90 == pytest.approx(3.5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda saved: saved | {"format": 2}, "format 2"),
        (lambda saved: saved | {"grid": [3, 1]}, "damaged"),
        (lambda saved: saved | {"estimate": [0, 7]}, "damaged"),
        (lambda saved: {"format": 1, "flaws": {}}, "holds no POD curve"),
        (lambda saved: [], "no format version"),
    ],
)
def test_unreadable_curves_are_refused_by_name(change, words):
    text = json.dumps(change(pod.tabulated_curve([1, 2], [0, 1]).to_dict()))
    with pytest.raises(InputError, match=f"old.json.*{words}"):
        PodCurve.from_json(text, "old.json")


def test_notebook_form_keeps_a_unit_as_text():
    html = pod.known_curve("step", start=1, unit="<b>")._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<b>" not in html
