import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from ndtstats import InputError, NoEstimateError
from ndtstats.pod import fit_hit_miss

LINKS = {"logit": "Logit", "probit": "Probit", "cloglog": "CLogLog", "loglog": "LogLog"}


@pytest.fixture(scope="module")
def outcomes(synthetic):
    size, signal = synthetic()
    return size, signal > 1


def glm(size, hit, link="logit", **options):
    import statsmodels.api as sm

    family = sm.families.Binomial(getattr(sm.families.links, LINKS[link])())
    return sm.GLM(1.0 * hit, sm.add_constant(np.log(size)), family=family).fit(tol=1e-12, **options)


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("link", LINKS)
def test_fit_matches_statsmodels(outcomes, link):
    curve, truth = fit_hit_miss(*outcomes, link=link), glm(*outcomes, link)
    assert [curve.details["intercept"], curve.details["slope"]] == pytest.approx(
        truth.params, abs=1e-5
    )
    assert curve.pod(outcomes[0]) == pytest.approx(truth.fittedvalues, abs=1e-6)
    assert truth.predict([[1, np.log(curve.a50)], [1, np.log(curve.a90)]]) == pytest.approx(
        [0.5, 0.9]
    )


def test_wald_bound_is_the_delta_method(outcomes):
    truth = glm(*outcomes)
    log_a90 = (special.logit(0.9) - truth.params[0]) / truth.params[1]
    gradient = np.array([1, log_a90]) / truth.params[1]
    expected = log_a90 + stats.norm.ppf(0.95) * np.sqrt(gradient @ truth.cov_params() @ gradient)
    assert fit_hit_miss(*outcomes, bound="wald").a90_95 == pytest.approx(np.exp(expected))


@pytest.mark.parametrize(("bound", "level"), [("likelihood-ratio", 0.8), ("handbook", 0.9)])
def test_likelihood_bounds_sit_on_their_cut_off_at_any_level(outcomes, bound, level):
    size, hit = outcomes
    found = fit_hit_miss(size, hit, bound=bound).size_at(0.75, 0.9)

    def deviance(slope):
        pod = special.expit(special.logit(0.75) + slope * np.log(size / found))
        return -2 * stats.bernoulli.logpmf(1 * hit, pod).sum()

    held = optimize.minimize_scalar(deviance, bounds=(0.1, 15), method="bounded").fun
    assert held - glm(size, hit).deviance == pytest.approx(stats.chi2.ppf(level, 1), abs=1e-5)


def test_calibrated_bound_is_the_closed_form_r_star_of_the_logit(outcomes):
    """In a canonical exponential family r* needs no approximate sample-space derivative."""
    import statsmodels.api as sm

    size, hit = outcomes
    x = np.log(size / fit_hit_miss(size, hit, bound="calibrated").a90_95)
    offset, family = np.full(len(x), special.logit(0.9)), sm.families.Binomial()
    free = sm.GLM(1.0 * hit, sm.add_constant(x), family, offset).fit(tol=1e-12)
    held = sm.GLM(1.0 * hit, x[:, None], family, offset).fit(tol=1e-12)
    root = np.sqrt(2 * (free.llf - held.llf))
    u = free.params[0] * np.sqrt(held.cov_params()[0, 0] / np.linalg.det(free.cov_params()))
    assert root + np.log(u / root) / root == pytest.approx(stats.norm.ppf(0.95), abs=1e-4)


def test_bootstrap_bound_matches_scipys_bca():
    rng, size = np.random.default_rng(2), np.geomspace(0.2, 8, 150)
    hit = rng.logistic(size=150) < 2 * np.log(size)
    design = np.c_[np.ones(150), np.log(size / 3)]

    def level_at_3(rows, axis):
        x, y, theta = design[rows], hit[rows], np.zeros((*rows.shape[:-1], 2, 1))
        for _ in range(10):
            pod = special.expit(x @ theta)
            across = x.swapaxes(-1, -2)
            theta += np.linalg.solve(across @ (pod * (1 - pod) * x), across @ (y[..., None] - pod))
        return theta[..., 0, 0]

    interval = stats.bootstrap(
        (np.arange(150),), level_at_3, n_resamples=4000, alternative="greater", rng=rng
    ).confidence_interval
    curve = fit_hit_miss(size, hit, bound="bootstrap", resamples=4000)
    assert special.logit(curve.lower(3)) == pytest.approx(interval.low, abs=0.05)


def test_counts_equal_single_trials():
    size, hits, trials = [1, 2, 3, 4, 6], [1, 6, 11, 18, 20], 20
    singles = np.arange(trials) < np.array(hits)[:, None]
    counted = fit_hit_miss(size, hits, trials=trials)
    listed = fit_hit_miss(np.repeat(size, trials), singles.ravel())
    assert (counted.a90, counted.a90_95) == pytest.approx((listed.a90, listed.a90_95))
    assert counted.details["flaws"] == 100


@pytest.mark.parametrize("bound", ["calibrated", "handbook", "wald"])
def test_identical_repeats_add_nothing(outcomes, bound):
    size, hit = outcomes
    once = fit_hit_miss(size, hit, bound=bound).a90_95
    wide = fit_hit_miss(size, np.c_[hit, hit, hit], bound=bound)
    long = fit_hit_miss(np.tile(size, 3), np.tile(hit, 3), flaw_id=np.tile(size, 3), bound=bound)
    assert [wide.a90_95, long.a90_95] == pytest.approx([once, once])


@pytest.mark.parametrize("link", LINKS)
def test_separated_data_get_firths_fit(link):
    size = np.arange(1.0, 21)
    hit = size > 8
    curve = fit_hit_miss(size, hit, link=link, size_scale="linear")
    law = {"logit": stats.logistic, "probit": stats.norm, "cloglog": stats.gumbel_l}.get(
        link, stats.gumbel_r
    )
    design = np.c_[np.ones(20), size]

    def penalised(theta):
        z = design @ theta
        weight = np.exp(2 * law.logpdf(z) - law.logcdf(z) - law.logsf(z).clip(-1e3))
        information = np.linalg.slogdet(design.T * weight @ design)[1]
        return -np.where(hit, law.logcdf(z), law.logsf(z)).sum() - information / 2

    with np.errstate(all="ignore"):
        truth = optimize.minimize(penalised, [-4, 0.5], method="Nelder-Mead", tol=1e-9).x
    assert [curve.details["intercept"], curve.details["slope"]] == pytest.approx(truth, rel=1e-4)
    assert "separated" in curve.warnings[0]
    assert curve.a90_95 > curve.a90 > 9


def test_a_tie_at_the_boundary_is_separation_too():
    curve = fit_hit_miss([1, 2, 3, 4, 5], [0, 0, 5, 10, 10], trials=10)
    assert "separated" in curve.warnings[0]


def test_ceiling_and_floor_are_called_for_and_recovered():
    rng, size = np.random.default_rng(3), np.geomspace(0.1, 30, 1500)
    hit = rng.uniform(size=1500) < 0.1 + 0.85 * special.expit(4 * np.log(size))
    failed = {check.name for check in fit_hit_miss(size, hit).checks if check.passed is False}
    assert {"ceiling", "floor"} <= failed
    curve = fit_hit_miss(size, hit, ceiling="fit", floor="fit")
    assert (curve.details["floor"], curve.details["ceiling"]) == pytest.approx(
        (0.1, 0.95), abs=0.03
    )
    assert curve.a50 == pytest.approx(np.exp(special.logit(0.4 / 0.85) / 4), rel=0.1)
    assert curve.a90_95 > np.exp(special.logit(0.8 / 0.85) / 4) > curve.a50
    assert all(check.passed for check in curve.checks)


def test_a_ceiling_under_90_percent_leaves_no_a90(outcomes):
    curve = fit_hit_miss(*outcomes, ceiling=0.85)
    assert (curve.a90, curve.a90_95) == (None, None)
    assert curve.pod(1e3) <= 0.85


@pytest.mark.parametrize(
    ("level", "slope", "words"),
    [
        (0, 0, "is flat"),
        (0, -3, "falls as flaws grow"),
        (-2.5, 1.5, "no a90 within the data"),
        (6, 1.5, "a90 lies outside the data"),
    ],
)
def test_data_with_no_a90_each_get_their_reason(level, slope, words):
    size = np.geomspace(0.25, 4, 9)
    hits = np.round(2000 * special.expit(level + slope * np.log(size)))
    curve = fit_hit_miss(size, hits, trials=2000)
    assert (curve.a90, curve.a90_95) == (None, None)
    assert any(words in text for text in curve.warnings)


def test_a_bound_beyond_the_data_says_so():
    curve = fit_hit_miss([1, 2, 3, 4], [1, 5, 8, 10], trials=10)
    assert curve.a90 < 4 < curve.a90_95
    assert any("extrapolated" in text for text in curve.warnings)


@pytest.mark.parametrize(("outcome", "words"), [(1, "are hits"), (0, "are misses")])
def test_one_outcome_only_is_refused(outcome, words):
    with pytest.raises(NoEstimateError, match=words):
        fit_hit_miss([1, 2, 3], [outcome] * 3)


@pytest.mark.parametrize(
    ("size", "hit", "options", "words"),
    [
        ([1, 2, np.nan], [0, 1, 0], {}, r"size\[2\]"),
        ([1, 2, 3], [0, 2, 1], {}, r"hit\[1\]"),
        ([1, 2, 3], [0, 1], {}, "one row per size"),
        ([0, 2, 3], [0, 1, 0], {}, "log scale"),
        ([2, 2, 2], [0, 1, 0], {}, "two or more sizes"),
        ([1, 2, 3], [0, 1, 0], {"link": "logti"}, "Did you mean 'logit'"),
        ([1, 2, 3], [0, 1, 0], {"flaw_id": ["a", "a", "b"]}, "'a' has two sizes"),
        ([1, 2, 3], [0, 1, 0], {"resamples": 100}, "does not resample"),
        ([1, 2, 3], [0, 1, 0], {"floor": 0.5, "ceiling": 0.4}, "below the ceiling"),
    ],
)
def test_bad_input_is_named(size, hit, options, words):
    with pytest.raises(InputError, match=words):
        fit_hit_miss(size, hit, **options)


@settings(max_examples=20)
@given(
    st.integers(0, 10_000),
    st.sampled_from([1e-6, 1e6]),
    st.sampled_from(list(LINKS)),
    st.sampled_from(["log", "linear"]),
)
def test_rescaling_and_reordering_change_nothing(synthetic, seed, factor, link, scale):
    size, signal = synthetic(50, seed)
    order = np.random.default_rng(seed).permutation(50)
    plain = fit_hit_miss(size, signal > 1, link=link, size_scale=scale)
    scaled = fit_hit_miss(factor * size[order], signal[order] > 1, link=link, size_scale=scale)
    assert scaled.a90 / factor == pytest.approx(plain.a90, rel=1e-9)
    assert scaled.a90_95 / factor == pytest.approx(plain.a90_95, rel=1e-8)


def test_a_large_sample_keeps_no_rows_and_finds_the_truth(synthetic):
    size, signal = synthetic(150_000)
    curve = fit_hit_miss(size, signal > 1, link="probit")
    assert len(curve.to_json()) < 10_000
    assert curve.a90 < curve.a90_95 == pytest.approx(np.exp(0.4 * stats.norm.ppf(0.9)), rel=0.015)


@pytest.mark.parametrize("bound", ["calibrated", "handbook"])
def test_a_count_for_a_named_flaw_is_of_repeats(outcomes, bound):
    size, hit = outcomes
    counted = fit_hit_miss(size, 5 * hit, trials=5, flaw_id=np.arange(len(size)), bound=bound)
    assert counted.a90_95 == pytest.approx(fit_hit_miss(size, hit, bound=bound).a90_95)
    assert counted.details["flaws"] == len(size)
