"""Each hand-written routine against a library or a closed form."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import expit, ndtr, ndtri
from statsmodels.stats.proportion import proportion_confint

from ndtstats.pod import fit_quantile
from ndtstats.pod.nonparametric import check_loss, quantile_curves
from ndtstats.pod.nonparametric.bounds import carried, wilson
from ndtstats.pod.nonparametric.check_loss import fit_quantiles
from ndtstats.pod.nonparametric.local_logit import fit_lines, score_statistics
from ndtstats.pod.nonparametric.location_scale import fit_location_scale
from ndtstats.pod.nonparametric.repeats import within_flaw_correlation
from ndtstats.pod.nonparametric.rows import Rows, SizeAxis, signal_rows
from ndtstats.pod.nonparametric.scatter import count_scatter
from ndtstats.pod.nonparametric.smoothing import LocalPolynomial
from ndtstats.pod.observations import signal_data

BINOMIAL = sm.families.Binomial()


@pytest.mark.parametrize("bold_steps", [check_loss._BOLD_STEPS, 0])
@given(st.integers(0, 10**6), st.integers(2, 4), st.floats(0.01, 0.99), st.booleans())
def test_quantile_solver_reaches_the_linear_programs_minimum(bold_steps, seed, terms, level, tied):
    rng = np.random.default_rng(seed)
    x, weight = rng.random(40), rng.exponential(size=40) * (rng.random(40) > 0.2)
    y = x + rng.standard_t(2, 40)
    y, design = np.round(y) if tied else y, np.vander(x, terms)
    program = optimize.linprog(
        np.r_[np.zeros(terms), level * weight, (1 - level) * weight],
        A_eq=np.c_[design, np.eye(40), -np.eye(40)],
        b_eq=y,
        bounds=[(None, None)] * terms + [(0, None)] * 80,
    )
    with patch.object(check_loss, "_BOLD_STEPS", bold_steps):
        residual = y - design @ fit_quantiles(design, y, np.array([level]), weight[None])[0]
    assert weight @ (residual * (level - (residual < 0))) == pytest.approx(program.fun, abs=1e-4)


def test_a90_and_a50_are_where_statsmodels_quantile_lines_meet_the_threshold():
    rng = np.random.default_rng(3)
    x = rng.uniform(-1.5, 1.5, 301)
    y = x + 0.4 * rng.standard_normal(301)
    curve = fit_quantile(np.exp(x), np.exp(y), threshold=1)
    assert curve.details["terms"] == 2
    for level, size in ((0.1, curve.a90), (0.5, curve.a50)):
        intercept, slope = sm.QuantReg(y, sm.add_constant(x)).fit(level).params
        assert size == pytest.approx(np.exp(-intercept / slope), rel=3e-3)


def test_cells_give_the_quantile_curve_of_the_rows(monkeypatch):
    rng = np.random.default_rng(4)
    size = np.exp(rng.uniform(-1.5, 1.5, 6000))
    signal = size * np.exp(0.4 * rng.standard_normal(6000))
    from_cells = fit_quantile(size, signal, threshold=1)
    monkeypatch.setattr(quantile_curves, "_EXACT_ROWS", 6000)
    from_rows = fit_quantile(size, signal, threshold=1)
    assert from_cells.a90 == pytest.approx(from_rows.a90, rel=0.005)
    assert from_cells.a90_95 == pytest.approx(from_rows.a90_95, rel=0.005)


def test_crossed_quantiles_are_sorted():
    levels, crossed = np.array([0.1, 0.5, 0.9]), np.array([[0.0, -1.0, 1.0]])
    assert quantile_curves.share_detected(crossed, levels, np.ones(1)) == pytest.approx(0.5)


@pytest.fixture
def outcomes():
    rng = np.random.default_rng(5)
    x = rng.uniform(-2, 2, 80)
    return x, 1.0 * (rng.random(80) < expit(0.5 + 1.5 * x))


def test_local_logistic_lines_are_weighted_glms(outcomes):
    x, hit = outcomes
    offset = x - np.array([[-1.0], [0.0], [1.0]])
    kernel = np.exp(-0.5 * offset**2)
    lines, variances = fit_lines(offset, kernel * hit, kernel)
    for line, variance, d, weight in zip(lines, variances, offset, kernel, strict=True):
        glm = sm.GLM(hit, sm.add_constant(d), BINOMIAL, var_weights=weight).fit()
        assert line == pytest.approx(glm.params, abs=1e-3)
        assert variance == pytest.approx(glm.cov_params()[0, 0], rel=0.01)


@pytest.mark.parametrize("tested", [-2.0, 0.0, 2.2])
def test_score_with_a_flat_kernel_is_raos(outcomes, tested):
    x, hit = outcomes
    ones = np.ones(80)
    score = score_statistics(x[None], ones[None], hit, ones, np.array([[tested]]), np.zeros(1))
    restricted = sm.GLM(hit, x[:, None], BINOMIAL, offset=tested * ones).fit()
    rao = restricted.score_test(exog_extra=ones[:, None])[0]
    assert score[0, 0] ** 2 == pytest.approx(np.squeeze(rao), rel=2e-3)
    assert np.sign(score[0, 0]) == np.sign(0.5 - tested)


def test_local_polynomial_is_weighted_least_squares():
    rng = np.random.default_rng(6)
    x, values, weight = np.linspace(0, 1, 30), rng.standard_normal(30), rng.uniform(1, 2, 30)
    smoother = LocalPolynomial(Rows(position=x, weight=weight, flaw=None), 0.2, np.zeros(30), 2)
    expected = [
        np.polyfit(x - at, values, 2, w=np.sqrt(weight * stats.norm.pdf(x, at, 0.2)))[-1]
        for at in x
    ]
    assert smoother.smooth(values, weight)[0] == pytest.approx(expected, abs=1e-7)
    assert smoother.matrix(weight) @ values == pytest.approx(expected, abs=1e-7)


def test_flat_windows_give_the_censored_student_likelihood_fit():
    rng = np.random.default_rng(7)
    sample = rng.standard_t(3, 2000)
    size = rng.uniform(1, 2, 2000)
    data = signal_data(size, sample, threshold=0, left_censor=-0.7, right_censor=1.5)
    rows = signal_rows(data, SizeAxis("linear", data.size_range), "linear")
    flat = LocalPolynomial(rows, 1e6, np.zeros(len(rows.bin_position)), 0)
    start = fit_location_scale(rows)
    fit = replace(start, centre_smoother=flat, spread_smoother=flat).settled()
    seen, left, right = (rows.signal[rows.censored == side] for side in (0, -1, 1))
    _, centre, spread = stats.t.fit(stats.CensoredData(seen, left=left, right=right), fdf=3)
    assert fit.centre == pytest.approx(centre, abs=0.005)
    assert np.exp(fit.log_spread) == pytest.approx(spread, rel=0.005)


def test_scatter_sees_through_censoring():
    rng = np.random.default_rng(8)
    lowest = rng.uniform(-4, 1, 40_000)
    residual = rng.standard_normal(40_000).clip(lowest, lowest + 3)
    scatter = count_scatter(residual, np.ones(40_000), lowest, lowest + 3)
    at = np.array([-1.3, 0.0, 1.0])
    assert scatter.share_below(at) == pytest.approx(ndtr(at), abs=0.008)
    assert scatter.witnesses(at) == pytest.approx(40_000 * np.array([2.7, 3, 3]) / 5, rel=0.02)


@pytest.mark.parametrize("hits", [0, 20, 29])
def test_wilson_limits(hits):
    limits = wilson(np.array(hits / 29), np.array(29.0), ndtri([0.05, 0.95]))
    assert limits == pytest.approx(proportion_confint(hits, 29, 0.1, "wilson"), abs=1e-12)


def test_a_bound_is_carried_only_while_the_trend_holds():
    replicates = np.array([[0.5, 0.92, 0.8, 0.5], [0.99, 0.99, 0.99, 0.99]])
    steady = carried(replicates, np.array([0.7, 0.97, 0.97, 0.97]))
    falling = carried(replicates, np.array([0.7, 0.97, 0.97, 0.7]))
    assert steady[0] == pytest.approx([0.5, 0.92, 0.92, 0.92])
    assert falling[0] == pytest.approx([0.5, 0.92, 0.92, 0.5])


def test_correlation_of_repeats():
    rng = np.random.default_rng(9)
    flaw = np.repeat(np.arange(5000), 3)
    residual = 0.6**0.5 * rng.standard_normal(5000)[flaw] + 0.4**0.5 * rng.standard_normal(15_000)
    found = within_flaw_correlation(flaw, np.full(5000, 3.0), residual, residual**2)
    assert found == pytest.approx(0.6, abs=0.03)
