import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import InputError
from ndtstats.pod import average_detection, fit_points, fit_signal_response, known_curve

SIZES = np.linspace(0.1, 9, 12)
FORMS = {
    "normal": ({"q": 3, "median": 4}, stats.lognorm(1 / 3, scale=4).cdf(SIZES)),
    "logistic": (
        {"q": 1.5, "midpoint": 3},
        1 - (1 + np.exp(-4.5)) / (1 + np.exp(1.5 * (SIZES - 3))),
    ),
    "exponential": (
        {"rate": 0.8, "start": 2, "ceiling": 0.96},
        0.96 * stats.expon(2, 1.25).cdf(SIZES),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_follow_the_paper_and_are_recovered_from_points(form):
    parameters, truth = FORMS[form]
    assert known_curve(form, **parameters).pod(SIZES) == pytest.approx(truth)
    fitted = fit_points(1e-3 * SIZES, truth, form=form)
    assert fitted.pod(1e-3 * SIZES) == pytest.approx(truth, abs=1e-6)


@given(st.sampled_from(list(FORMS)), st.floats(0.01, 0.95))
def test_size_at_inverts_each_form(form, probability):
    curve = known_curve(form, **FORMS[form][0])
    assert curve.pod(curve.size_at(probability)) == pytest.approx(probability)


def test_the_vessel_papers_four_points():
    found = fit_points([2, 4, 6, 9], [0, 0.5, 0.9, 1]).details["parameters"]
    assert dict(found) == pytest.approx({"q": 3.2418, "median": 4.0084}, abs=1e-4)


@pytest.mark.parametrize(
    ("form", "parameters", "words"),
    [
        ("normal", {"q": 3}, "needs `median`"),
        ("normal", {"q": 3, "mediam": 1}, "Did you mean 'median'"),
        ("constant", {"value": 90}, "0.9"),
        ("step", {"start": -1}, "above 0"),
    ],
)
def test_bad_parameters_are_named(form, parameters, words):
    with pytest.raises(InputError, match=words):
        known_curve(form, **parameters)


@pytest.mark.parametrize(
    ("law", "tolerance"),
    [
        (stats.lognorm(0.5, scale=3), 1e-7),
        (ot.LogNormal(np.log(3), 0.5), 1e-7),
        (np.random.default_rng(0).lognormal(np.log(3), 0.5, 100_000), 4e-3),
    ],
)
def test_average_over_a_lognormal_law_has_a_closed_form(law, tolerance):
    found = average_detection(known_curve("normal", q=3, median=4), law)
    exact = stats.norm.cdf(np.log(3 / 4) / np.hypot(1 / 3, 0.5))
    assert found.probability == pytest.approx(exact, abs=tolerance)


def test_average_above_a_size_handles_a_step():
    found = average_detection(known_curve("step", start=5, ceiling=0.9), stats.expon(), above=3)
    assert found.probability == pytest.approx(0.9 * np.exp(-2))


def test_average_carries_the_curves_uncertainty_and_warns_outside_its_data(synthetic):
    curve = fit_signal_response(*synthetic(), threshold=1)
    found = average_detection(curve, stats.lognorm(0.5))
    assert found.lower < found.probability == pytest.approx(0.5, abs=0.06)
    assert not found.warnings
    assert "outside" in average_detection(curve, stats.expon(scale=0.3)).warnings[0]
