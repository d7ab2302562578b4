"""Factors besides size, against statsmodels and closed forms."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats

from ndtstats import InputError
from ndtstats.pod import PodCurve, fit_hit_miss, fit_signal_response, pod_map
from ndtstats.pod.berens.residuals import standardised_residuals

RNG = np.random.default_rng(0)
SIZE = np.geomspace(0.2, 6, 150)
LIFT_OFF, PROBE = RNG.uniform(0, 2, 150), RNG.choice(["A", "B", "C"], 150)
SIGNAL = SIZE * np.exp(0.5 * (1 - LIFT_OFF) + 0.4 * (PROBE == "B") + RNG.normal(0, 0.4, 150))
FACTORS = {"lift-off": LIFT_OFF, "probe": PROBE}
DESIGN = np.c_[np.ones(150), np.log(SIZE), LIFT_OFF, PROBE == "B", PROBE == "C"]
AT = {"lift-off": 1.5, "probe": "B"}
OLS = sm.OLS(np.log(SIGNAL), DESIGN).fit()


def signals(signal=SIGNAL, **options):
    return fit_signal_response(SIZE, signal, threshold=1, **{"covariate": FACTORS} | options)


def hits(hit=SIGNAL >= 1, **options):
    return fit_hit_miss(SIZE, hit, **{"covariate": FACTORS} | options)


def column(curve, key):
    return [effect[key] for effect in curve.details["effects"]]


def test_effects_on_signals_are_those_of_least_squares():
    curve = signals(at=AT)
    assert column(curve, "estimate") == pytest.approx(OLS.params[2:])
    assert column(curve, "error") == pytest.approx(OLS.bse[2:], rel=0.03)
    assert column(curve, "size_ratio") == pytest.approx(np.exp(-OLS.params[2:] / OLS.params[1]))
    joint = OLS.f_test(np.eye(5)[3:]).pvalue
    assert curve.details["factors"][1]["p_value"] == pytest.approx(joint, rel=0.01)
    residuals = standardised_residuals(curve, SIZE, SIGNAL, np.zeros(150, int), FACTORS)
    assert residuals == pytest.approx(OLS.resid / OLS.resid.std())


def test_the_bound_at_stated_values_is_the_exact_tolerance_limit():
    row = np.array([1, np.log(signals(at=AT).bounds["calibrated"]), 1.5, 1, 0])
    error = np.sqrt(row @ OLS.normalized_cov_params @ row)
    factor = error * stats.nct.ppf(0.95, OLS.df_resid, stats.norm.ppf(0.9) / error)
    assert row @ OLS.params == pytest.approx(factor * np.sqrt(OLS.scale))


def test_effects_on_hits_and_their_averaged_curve_are_those_of_a_glm():
    glm = sm.GLM(1.0 * (SIGNAL >= 1), DESIGN, sm.families.Binomial()).fit(tol=1e-12)
    curve = hits()
    assert column(curve, "estimate") == pytest.approx(glm.params[2:], rel=1e-5)
    assert column(curve, "error") == pytest.approx(glm.bse[2:], rel=1e-4)
    assert column(curve, "p_value") == pytest.approx(glm.pvalues[2:], rel=1e-3)
    at_a90 = np.c_[DESIGN[:, 0], np.full(150, np.log(curve.a90)), DESIGN[:, 2:]]
    assert glm.predict(at_a90).mean() == pytest.approx(0.9, abs=1e-4)
    assert hits(at=AT).pod(2.0) == pytest.approx(glm.predict([1, np.log(2), 1.5, 1, 0])[0])
    copy = PodCurve.from_json(curve.to_json())
    assert copy.a90_95 == curve.a90_95 > curve.a90
    assert (copy.draws(SIZE, 5) == curve.draws(SIZE, 5)).all()


def test_a_normal_law_of_a_factor_adds_to_the_scatter():
    curve = signals(at={"lift-off": stats.norm(1, 0.4), "probe": "A"})
    intercept, slope, effect = OLS.params[:3]
    scatter = np.hypot(OLS.resid.std(), 0.4 * effect)
    a90 = np.exp((stats.norm.ppf(0.9) * scatter - intercept - effect) / slope)
    assert curve.a90 == pytest.approx(a90, rel=5e-4)
    assert np.mean(curve.draws(curve.a90_95, 4000) < 0.9) == pytest.approx(0.05, abs=0.015)


def test_shares_of_labels_mix_their_curves():
    each = [signals(at=AT | {"probe": label}, bound="wald").pod(1.2) for label in "AB"]
    mixed = signals(at=AT | {"probe": {"A": 3, "B": 1}}, bound="wald")
    assert mixed.pod(1.2) == pytest.approx(0.75 * each[0] + 0.25 * each[1], abs=1e-4)


def test_censored_signals_with_factors_maximise_their_likelihood():
    y = np.log(np.maximum(SIGNAL, 0.6))

    def deviance(theta):
        law = stats.norm(DESIGN @ theta[:5], np.exp(theta[5]))
        return -np.where(SIGNAL <= 0.6, law.logcdf(y), law.logpdf(y)).sum()

    best = optimize.minimize(deviance, [*OLS.params, -1]).x
    assert column(signals(left_censor=0.6, at=AT), "estimate") == pytest.approx(best[2:5], abs=1e-4)


def test_a_label_that_is_always_found_gets_firths_fit():
    curve = hits((SIGNAL >= 1) | (PROBE == "C"), at=AT)
    assert curve.details["firth"]
    assert "separate" in curve.warnings[0]
    assert curve.a90_95 == pytest.approx(hits(at=AT).a90_95, rel=0.4)


def test_an_effect_that_changes_with_size_fails_its_check():
    def passed(signal):
        return next(each.passed for each in signals(signal, at=AT).checks if each.name == "factors")

    assert passed(SIGNAL)
    assert not passed(SIGNAL * SIZE ** (0.5 * (PROBE == "C")))


def test_a_value_outside_the_data_is_a_doubt():
    assert "extrapolated" in signals(at=AT | {"lift-off": 3}).doubts[0]


def test_the_maps_contour_is_the_bound_at_each_value():
    found = pod_map(SIZE, SIGNAL, threshold=1, covariate=FACTORS, at=AT, values=[0.5, 1.5])
    assert found.a90_95[1] == signals(at=AT).a90_95
    assert np.log(found.a90[1] / found.a90[0]) == pytest.approx(-OLS.params[2] / OLS.params[1])
    assert special.ndtri(np.interp(found.a90[0], found.sizes, found.pod[0])) == pytest.approx(
        stats.norm.ppf(0.9), abs=0.01
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariate": LIFT_OFF}, "map names to columns"),
        ({"covariate": {"gain": [1, 2]}}, "one value per size"),
        ({"covariate": {"gain": np.ones(150)}}, "one value only"),
        ({"covariate": {"gain": [np.nan, *LIFT_OFF[1:]]}}, r"gain\[0\] is nan"),
        ({"covariate": {"probe": [None, *PROBE[1:]]}}, r"probe\[0\] is missing"),
        ({"covariate": {"area": 2 * np.log(SIZE)}}, "cannot be told apart"),
        ({"covariate": {"id": list(map(str, range(150)))}}, "use `group`"),
        ({"at": {"liftoff": 1}}, "Did you mean 'lift-off'"),
        ({"at": {"probe": "D"}}, "cannot be 'D'"),
        ({"at": {"lift-off": "high"}}, "numbers only"),
        ({"covariate": None, "at": AT}, "there are none"),
        ({"bound": "handbook"}, "state every factor's value"),
    ],
)
def test_bad_factors_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        signals(**options)
