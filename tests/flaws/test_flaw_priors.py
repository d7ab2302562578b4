"""Priors, and what is said when a prior cannot support an answer."""

import numpy as np
import pytest
from scipy import optimize, stats

from ndtstats import InputError, NoEstimateError
from ndtstats.flaws import FlawPrior, Zone, count_sensitivity, fit_flaws
from ndtstats.pod import known_curve, tabulated_curve
from studies.validation.flaws import REFERENCE
from studies.vessel_paper.setting import REFERENCE_FLAWS, paper_prior, paper_zone

RATE = {"rate_mean": 1.0, "rate_sd": 0.5}


def test_weibull_elicitation_and_dilatation():
    size = paper_prior(size_dilatation=1).size
    found = size.shape_min, size.shape_max, size.rate_shape, size.rate_rate
    assert found == pytest.approx((1.000, 3.419, 16.446, 10.665), abs=6e-4)
    assert paper_prior().size.rate_shape == pytest.approx(1.6446, abs=1e-4)
    assert paper_prior().count == pytest.approx((1.0, 0.1))


def test_exponential_elicitation_spans_two_standard_deviations():
    size = FlawPrior(
        size_law="exponential", expected_count=10, reference_flaws=[(2, 0.1), (5, 1e-3)]
    ).size
    mean, sd = size.rate_shape / size.rate_rate, size.rate_shape**0.5 / size.rate_rate
    assert 10 * np.exp(-2 * (mean + 2 * sd)) == pytest.approx(0.1)
    assert 10 * np.exp(-5 * (mean - 2 * sd)) == pytest.approx(1e-3)


def test_lognormal_elicitation_spans_the_two_opinions():
    def solve(pair):
        def misses(law):
            return [stats.norm.isf(chance / 10, *law) - np.log(h) for h, chance in pair]

        return optimize.fsolve(misses, [0, 0.3])

    mu, sigma = np.transpose([solve(pair) for pair in REFERENCE_FLAWS])
    size = paper_prior(10, "lognormal", size_dilatation=1).size
    half = size.sigma_weight / 2
    precision = stats.gamma(half, scale=1 / (half * size.sigma_guess**2))
    assert precision.mean() + np.array([2, -2]) * precision.std() == pytest.approx(sigma**-2)
    spread = size.sigma_guess / size.mu_weight**0.5
    assert size.mu_mean + np.array([2, -2]) * spread == pytest.approx(mu)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reference_flaws": [[(2, 1e-3), (3, 1e-1)], REFERENCE_FLAWS[1]]}, "incoherent"),
        ({"reference_flaws": [[(2, 1e-1), (2, 1e-3)], REFERENCE_FLAWS[1]]}, "incoherent"),
        ({"expected_count": 0.05}, "needs more flaws than the expected count"),
        ({"reference_flaws": REFERENCE_FLAWS[:1]}, "two or more pairs"),
        ({"reference_flaws": REFERENCE_FLAWS[:1] * 2}, "no range for rate"),
        ({"reference_flaws": []}, "must hold statements"),
        ({"reference_flaws": None}, "either reference_flaws or size_prior"),
        ({"reference_flaws": None, "size_prior": RATE}, "lacks shape_min, shape_max"),
        ({"reference_flaws": None, "size_prior": {"rate_man": 1}}, "Did you mean 'rate_mean'"),
        ({"expected_count": None}, "expected_count is missing"),
        ({"size_law": "weibul"}, "Did you mean 'weibull'"),
    ],
)
def test_bad_priors_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        paper_prior(**changes)


def jeffreys_step(measured):
    """The rate's posterior is gamma(4 + n, 4 + sum of sizes - 4 (n + 1/2)), if that is a law."""
    prior = FlawPrior(size_law="exponential", count_prior="jeffreys", size_prior=RATE)
    return fit_flaws(Zone(known_curve("step", start=4.0), measured), prior, critical_size=6)


def test_jeffreys_closed_form():
    posterior = jeffreys_step([12.0, 10.0])
    assert posterior.parameters["rate"].mean == pytest.approx(6 / 16, rel=1e-5)
    assert posterior.missed.mean == pytest.approx(2.5 * ((16 / 12) ** 6 - 1), rel=1e-4)


def test_jeffreys_moments_that_do_not_exist():
    posterior = jeffreys_step([5.0])
    assert posterior.parameters["rate"].mean == pytest.approx(5 / 3, rel=1e-5)
    assert posterior.count.mean is None
    assert posterior.count.median > 100
    assert np.isnan(posterior.expected_missed(1))
    assert any("no posterior mean" in text and "Jeffreys" in text for text in posterior.warnings)
    longer = jeffreys_step([8.0])
    assert longer.missed.mean == pytest.approx(1.5 * (3**5 - 1), rel=1e-3)
    assert longer.missed.sd is None


@pytest.mark.parametrize(
    ("zone", "law"),
    [
        (paper_zone(4), "weibull"),
        (Zone(paper_zone().curve, [], threshold=2), "weibull"),
        (paper_zone(), "lognormal"),
        (Zone(tabulated_curve([0, 3, 9], [0.9, 0.9, 0.2]), [4.0]), "weibull"),
    ],
)
def test_improper_posteriors_are_refused(zone, law):
    with pytest.raises(NoEstimateError, match="improper"):
        fit_flaws(zone, paper_prior(10, law, count_prior="jeffreys"))


def test_sensitivity_reads_the_reference_flaws_anew():
    rows = count_sensitivity(fit_flaws(paper_zone(), paper_prior(10))).rows
    assert [row.expected_count for row in rows] == [2, 5, 10, 20, 50]
    assert rows[-1].count == pytest.approx(REFERENCE[2, 50][0], rel=1e-3)


def test_sensitivity_without_an_expected_count():
    posterior = jeffreys_step([12.0, 10.0])
    counts = [row.count for row in count_sensitivity(posterior).rows]
    assert counts == sorted(counts)
    assert counts[0] < posterior.count.median < counts[-1]
