"""Bad input, conflicts, POD outside its data, and the maximum-likelihood fit."""

import numpy as np
import pytest
from scipy import stats

from ndtstats import InputError, NoEstimateError
from ndtstats.flaws import (
    FlawPrior,
    SizingError,
    SmallIndications,
    Zone,
    compare_size_laws,
    fit_flaws,
    maximum_likelihood,
)
from ndtstats.pod import known_curve, tabulated_curve
from studies.vessel_paper.setting import (
    CURVE,
    estimated_curve,
    large_zone,
    paper_prior,
    paper_zone,
    wide_prior,
)

HALF = known_curve("constant", value=0.5)
IN_MM = known_curve("constant", value=0.5, unit="mm")


def said(posterior, words):
    return any(words in text for text in posterior.warnings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Zone(CURVE, [3, 1], threshold=2), r"measured\[1\] is 1.*threshold of 2"),
        (lambda: Zone(CURVE, [3, np.nan]), "finite"),
        (lambda: Zone(CURVE, [0]), "above 0"),
        (lambda: Zone([3], CURVE), "must be a POD curve"),
        (lambda: Zone(IN_MM, [3], unit="in"), "Units disagree"),
        (lambda: SizingError("uniform", -1), "0 or more"),
        (lambda: SmallIndications(count=10**6, artefacts_mean=1, artefacts_sd=1), "limit"),
        (lambda: fit_flaws([paper_zone(), paper_zone()], paper_prior()), "same name"),
        (lambda: fit_flaws(paper_zone(), paper_prior(), engine="gibs"), "Did you mean"),
        (
            lambda: fit_flaws([Zone(IN_MM, []), Zone(HALF, [], name="b", unit="m")], paper_prior()),
            "Units disagree",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("error", ["uniform", "none"])
def test_a_flaw_where_a_known_curve_is_zero_is_a_contradiction(error):
    with pytest.raises(InputError, match=r"contradict.*2\.4"):
        fit_flaws(paper_zone(error=error, curve=known_curve("step", start=3.0)), paper_prior())


def test_the_sizing_error_can_resolve_the_contradiction():
    posterior = fit_flaws(paper_zone(curve=known_curve("step", start=2.89)), paper_prior())
    assert posterior.warnings == ()


def test_a_gaussian_error_resolves_it_only_so_far():
    def fit(start):
        zone = Zone(
            known_curve("step", start=start), [2.0], sizing_error=SizingError("normal", 0.1)
        )
        return fit_flaws(zone, paper_prior())

    assert not said(fit(2.2), "POD is under")
    assert said(fit(2.8), "POD is under")
    with pytest.raises(InputError, match="contradict"):
        fit(3.199)


@pytest.mark.parametrize("law", ["uniform", "normal"])
@pytest.mark.parametrize("spread", [1e-4, 1e-8, 1e-14])
def test_a_tiny_error_is_none(law, spread):
    plain = paper_zone(error="none")
    zone = Zone(CURVE, plain.measured, threshold=2, sizing_error=SizingError(law, spread))
    counts = [fit_flaws(one, paper_prior()).count.mean for one in (zone, plain)]
    assert counts[0] == pytest.approx(counts[1], rel=1e-5)


@pytest.mark.parametrize("error", ["uniform", "none"])
def test_a_flaw_outside_the_data_is_the_limit_of_a_vanishing_pod(error):
    def fit(sizes, pod):
        zone = paper_zone(error=error, curve=tabulated_curve(sizes, pod))
        return fit_flaws(zone, paper_prior(), critical_size=6)

    outside = fit([3, 8], [0.3, 0.9])
    limit = fit([0, 3 - 1e-9, 3, 8], [1e-8, 1e-8, 0.3, 0.9])
    assert outside.count.mean == pytest.approx(limit.count.mean, rel=1e-5)
    assert outside.p_missed_critical == pytest.approx(limit.p_missed_critical, rel=1e-5)
    assert said(outside, "1 measured flaw (2.4) lies where the POD curve is 0")


def test_the_share_that_leans_on_pod_outside_its_data():
    sizes = {"rate_mean": 1, "rate_sd": 1e-4}
    prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes)
    posterior = fit_flaws(Zone(tabulated_curve([1, 3], [0.5, 0.5]), [2]), prior, critical_size=2)
    missed = (1 - np.exp(-1) + np.exp(-3) / 2) / (1 - np.exp(-1) / 2)
    assert posterior.outside_data == pytest.approx((missed, np.exp(-1), np.exp(-2)), rel=1e-4)
    assert said(posterior, "37 % of the probability of a missed critical flaw")


def test_sizes_that_the_threshold_hides_do_not_lean_on_pod():
    posterior = fit_flaws(paper_zone(curve=estimated_curve()), paper_prior(), curve_draws=0)
    assert not said(posterior, "leans on POD")


def test_conflicts_with_the_prior_are_named():
    strict = paper_prior(size_dilatation=1, count_dilatation=1)
    assert said(
        fit_flaws(large_zone(30), strict), "Number of flaws reported: higher than the prior"
    )
    assert said(fit_flaws(Zone(CURVE, [60.0]), strict), "largest flaw: higher than the prior")
    assert said(fit_flaws(large_zone(3000), paper_prior(5e4)), "pressed against the prior's range")


def test_the_wrong_law_fails_the_predictive_check_and_the_comparison():
    zone = Zone(HALF, 2 * np.random.default_rng(0).weibull(2, 500))
    right, wrong = (fit_flaws(zone, wide_prior(law)) for law in ("weibull", "exponential"))
    assert all(check.passed for check in right.predictive_checks)
    assert wrong.predictive_checks[-1].passed is False
    assert "favour the weibull law" in compare_size_laws(wrong).warnings[0]


def test_maximum_likelihood_against_scipy():
    sizes = [1.0, 1.9, 1.1, 4.4, 3.2, 1.8, 1.7, 1.5, 2.5, 2.4]
    fit = maximum_likelihood(fit_flaws(Zone(HALF, sizes), paper_prior()))
    shape, _, scale = stats.weibull_min.fit(sizes, floc=0)
    assert fit.parameters == pytest.approx({"shape": shape, "rate": 1 / scale}, rel=1e-4)
    assert fit.count == pytest.approx(20)


def test_maximum_likelihood_of_a_truncated_exponential():
    posterior = fit_flaws(Zone(HALF, [3, 5], threshold=2), paper_prior(10, "exponential"))
    fit = maximum_likelihood(posterior)
    assert (fit.parameters["rate"], fit.count) == pytest.approx((0.5, 4 * np.e), rel=1e-4)


@pytest.mark.parametrize(
    "zone",
    [
        paper_zone(4),
        Zone(HALF, [3.0, 3.2], sizing_error=SizingError("uniform", 1)),
        Zone(HALF, [2.01, 2.02, 2.05, 2.1, 30], threshold=2),
    ],
    ids=["one flaw", "within the error", "power law"],
)
def test_no_maximum_likelihood(zone):
    with pytest.raises(NoEstimateError, match="no maximum-likelihood fit"):
        maximum_likelihood(fit_flaws(zone, paper_prior()))
