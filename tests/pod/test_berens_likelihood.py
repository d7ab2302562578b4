"""The hand-written numerics against SciPy and finite differences."""

import numpy as np
import pytest
from scipy import special, stats

from ndtstats.pod.berens.expected import possible_rows
from ndtstats.pod.berens.fit import evaluate, fit_model, refit
from ndtstats.pod.berens.laws import LAWS
from ndtstats.pod.berens.likelihood import Model, box_cox
from ndtstats.pod.berens.roots import find_root
from ndtstats.pod.berens.rows import Rows

SCIPY = {
    "normal": stats.norm,
    "logistic": stats.logistic,
    "student": stats.t(4),
    "left-skewed": stats.gumbel_l,
    "right-skewed": stats.gumbel_r,
}
FULL = ("level", "slope", "precision", "power", "spread")


def censored_rows(count=40):
    x = np.linspace(-1.5, 1.5, count)
    value = x + 0.4 * np.random.default_rng(0).standard_normal(count)
    return Rows.of(x, value.clip(-1, 1), (value > 1).astype(int) - (value < -1))


@pytest.mark.parametrize("name", LAWS)
def test_laws_match_scipy(name):
    z, shares, law, truth = (
        np.linspace(-6, 6, 25),
        np.array([0.01, 0.5, 0.9]),
        LAWS[name],
        SCIPY[name],
    )
    pairs = (law.log_pdf, truth.logpdf), (law.log_cdf, truth.logcdf), (law.log_sf, truth.logsf)
    for ours, theirs in pairs:
        assert ours(z)[0] == pytest.approx(theirs(z), abs=1e-10)
    assert law.quantile(shares) == pytest.approx(truth.ppf(shares), abs=1e-9)
    assert law.upper_quantile(shares) == pytest.approx(truth.isf(shares), abs=1e-9)


@pytest.mark.parametrize("name", LAWS)
def test_gradient_and_hessian_match_finite_differences(name):
    model, rows, theta = Model(name, FULL), censored_rows(), np.array([0.3, 1.8, 2.0, 0.2, 0.1])
    steps, centre = 1e-5 * np.eye(5), np.full(5, 0.4)
    _, gradient, hessian = evaluate(model, rows, theta[None], centre[:1])
    up, down = (evaluate(model, rows, theta + sign * steps, centre) for sign in (1, -1))
    assert gradient[0] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6, abs=1e-6)
    assert hessian[0] == pytest.approx((up[1] - down[1]) / 2e-5, rel=1e-6, abs=1e-5)


def test_recentring_leaves_the_likelihood_unchanged():
    model, rows, theta = Model("normal", FULL), censored_rows(), np.array([0.3, 1.8, 2.0, 0.2, 0.1])
    centres = np.array([-1.0, 0.0, 2.0])
    values = evaluate(model, rows, model.recentred(theta, centres), centres)[0]
    assert values == pytest.approx(evaluate(model, rows, theta[None])[0][0])


@pytest.mark.parametrize("power", [-1, 0, 1e-3, 0.5])
def test_box_cox_matches_scipy(power):
    signal = np.array([0.2, 1, 1.01, 7])
    value, first, _ = box_cox(np.log(signal), np.array([power]))
    slope = (special.boxcox(signal, power + 1e-5) - special.boxcox(signal, power - 1e-5)) / 2e-5
    assert value == pytest.approx(special.boxcox(signal, power))
    assert first == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize("name", LAWS)
def test_possible_rows_are_a_probability_law_with_no_mean_score(name):
    model, rows = Model(name, FULL[:3], (-1.0, 1.0)), censored_rows()
    fit = fit_model(model, rows, np.array([0.0, 2, 2]))
    possible = possible_rows(fit)
    scores = model.terms(fit.theta[None], possible).scores(possible)[0]
    assert possible.weight.sum() == pytest.approx(len(rows.x), rel=1e-4)
    assert scores @ possible.weight == pytest.approx(0, abs=1e-2)


def test_batched_refits_match_statsmodels():
    import statsmodels.api as sm

    rng, x = np.random.default_rng(1), np.linspace(-2, 2, 100)
    rows = Rows.of_counts(x, 1.0 * (rng.logistic(size=100) < 1.5 * x), np.ones(100))
    weight = rng.multinomial(100, np.full(100, 0.01), size=5).astype(float)
    found = refit(Model("logistic"), rows, np.array([0.0, 1.0]), weight, tolerance=1e-4)
    for theta, counts in zip(found.theta, weight.astype(int), strict=True):
        outcome, design = np.repeat(rows.side > 0, counts), sm.add_constant(rows.x.repeat(counts))
        assert theta == pytest.approx(sm.Logit(outcome, design).fit(disp=0).params, abs=1e-3)


@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: x**3 - 2, 2 ** (1 / 3)),
        (lambda x: np.exp(9 * x) - 5, np.log(5) / 9),
        (lambda x: -10 if x < 0.7 else 1, 0.7),
        (lambda x: x, 0),
    ],
)
def test_roots_are_found_even_at_a_jump_or_an_end(function, root):
    assert find_root(function, 0, 3, 1e-12) == pytest.approx(root, abs=1e-11)
