"""Each check keeps quiet on sound data, censored or not, and finds the fault that it is for."""

from collections import Counter

import numpy as np
import pytest
from scipy import special, stats

from ndtstats.pod import fit_hit_miss, fit_signal_response
from ndtstats.pod.inspectors import inspectors_agree

X = np.linspace(-1.5, 2, 200)
CENSORED = {"left_censor": 0.45, "right_censor": 4.5}


def failed(curve):
    return [check.name for check in curve.checks if check.passed is False]


def signal_fit(log_signal, **options):
    return fit_signal_response(np.exp(X), np.exp(log_signal), threshold=1, bound="wald", **options)


def test_p_values_are_uniform_under_heavy_censoring():
    rng = np.random.default_rng(0)
    fits = [signal_fit(X + rng.normal(0, 0.4, 200), **CENSORED) for _ in range(150)]
    for index in range(4):
        assert stats.kstest([fit.checks[index].p_value for fit in fits], "uniform").pvalue > 0.001
    assert max(Counter(name for fit in fits for name in failed(fit)).values()) <= 6


def test_sound_hits_seldom_fail_a_check():
    rng = np.random.default_rng(0)
    fits = [
        fit_hit_miss(np.exp(X), rng.logistic(size=200) < 2.5 * X, bound="wald") for _ in range(100)
    ]
    assert sum(bool(failed(fit)) for fit in fits) <= 10


@pytest.mark.parametrize("options", [{}, CENSORED])
@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("linearity", lambda noise: X + 0.3 * X**2 - 0.2 + 0.3 * noise),
        ("lack of fit", lambda noise: X + 0.4 * np.sin(3 * X) + 0.3 * noise),
        ("constant variance", lambda noise: X + 0.3 * np.exp(0.6 * X) * noise),
        ("normality", lambda noise: X + 0.3 * np.exp(0.7 * noise)),
        ("outliers", lambda noise: X + 0.3 * noise - 3 * (np.arange(200) == 150)),
    ],
)
def test_each_fault_is_found_and_has_a_next_step(name, fault, options):
    curve = signal_fit(fault(np.random.default_rng(1).standard_normal(200)), **options)
    check = next(check for check in curve.checks if check.name == name)
    assert check.passed is False
    assert check.next_step
    assert any(check.verdict in text for text in curve.warnings)


def test_hit_miss_linearity_is_statsmodels_score_test():
    import statsmodels.api as sm

    hit = np.random.default_rng(2).uniform(size=200) < special.expit(2 * X - 0.4 * X**2)
    truth = sm.GLM(1.0 * hit, sm.add_constant(X), family=sm.families.Binomial()).fit()
    expected = np.ravel(tuple(truth.score_test(exog_extra=X[:, None] ** 2))[1])[0]
    assert fit_hit_miss(np.exp(X), hit).checks[0].p_value == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("count", "enough"), [(39, [False] * 2), (40, [True, False]), (60, [True] * 2)]
)
def test_sample_size_follows_the_handbook(synthetic, count, enough):
    size, signal = synthetic(count)
    curves = fit_signal_response(size, signal, threshold=1), fit_hit_miss(size, signal > 1)
    assert [curve.checks[-1].passed for curve in curves] == enough


def test_inspectors_are_compared_by_cochrans_q():
    from statsmodels.stats.contingency_tables import cochrans_q

    hits = 1.0 * (np.random.default_rng(0).uniform(size=(50, 3)) < [0.3, 0.6, 0.7])
    flaw, inspector = np.indices(hits.shape).reshape(2, -1)
    p_value = inspectors_agree(hits.ravel(), flaw, inspector)
    assert p_value == pytest.approx(cochrans_q(hits).pvalue)
