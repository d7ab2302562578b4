"""The Gibbs sampler and the posterior's draws, against quadrature and simulated vessels."""

import numpy as np
import pytest
from scipy import signal

from ndtstats import InputError
from ndtstats.flaws import FlawPrior, SmallIndications, Zone, fit_flaws
from ndtstats.flaws.chains import convergence
from ndtstats.pod import known_curve
from studies.validation.flaws import LAWS, calibration, engine_gaps, uniformity
from studies.vessel_paper.setting import ERRORS, estimated_curve, paper_prior, paper_zone


def largest_gap(*case, **options):
    gaps = engine_gaps(*case, chains=32, iterations=600, **options).values()
    return max(abs(sampled - exact) / error for exact, sampled, error in gaps)


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("law", LAWS)
def test_gibbs_agrees_with_quadrature(law, error):
    assert largest_gap(law, error) < 3.5


def test_the_printed_sampler_does_not():
    assert largest_gap("lognormal", "uniform", printed=True) > 5


def test_ranks_are_uniform_but_not_with_the_printed_sampler():
    assert uniformity(calibration("quadrature", "lognormal", "uniform", 30)) > 0.01
    assert uniformity(calibration("printed", "lognormal", "uniform", 12)) < 0.001


def test_effective_size_of_an_autoregression():
    trace = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((8, 5000)))
    r_hat, size = convergence(trace)
    assert r_hat < 1.01
    assert size == pytest.approx(trace.size * 0.2 / 1.8, rel=0.15)
    apart = trace + 3 * (np.arange(8) // 4)[:, None]
    assert convergence(apart)[0] > 1.2
    assert convergence(apart, groups=2)[0] < 1.01


def test_short_chains_are_named():
    posterior = fit_flaws(paper_zone(), paper_prior(), engine="gibbs", chains=2, iterations=100)
    assert "have not converged" in posterior.warnings[0]


def test_gibbs_refuses_a_vast_vessel():
    with pytest.raises(InputError, match="quadrature"):
        fit_flaws(paper_zone(), paper_prior(1e6), engine="gibbs")


def test_gibbs_follows_the_curve_draws():
    arguments = paper_zone(curve=estimated_curve()), paper_prior()
    exact = fit_flaws(*arguments, critical_size=6, curve_draws=4)
    sampled = fit_flaws(
        *arguments, critical_size=6, curve_draws=4, engine="gibbs", chains=48, iterations=1000
    )
    for key in [("missed", 1), ("p_missed_critical", 1)]:
        assert sampled.moments[key] == pytest.approx(exact.moments[key], rel=0.15)
    assert sampled.chains.traces["count"].mean() == pytest.approx(exact.count.mean, rel=0.05)
    assert sampled.chains.emv == pytest.approx(sampled.chains.tmv, rel=0.2)


def test_artefacts_against_simulated_vessels():
    """Keep the simulated vessels that show no report and four small indications."""
    rng, vessels = np.random.default_rng(0), 400_000
    rate, counts = rng.gamma(16, 1 / 16, vessels), rng.poisson(rng.gamma(4, 1.5, vessels))
    vessel = np.repeat(np.arange(vessels), counts)
    size = rng.exponential(1 / rate[vessel])
    seen = rng.random(len(size)) < 0.5
    above = size + rng.uniform(-0.5, 0.5, len(size)) >= 2
    reports, small, large = (
        np.bincount(vessel, flag, vessels) for flag in (seen & above, seen & ~above, size > 1.8)
    )
    kept = (reports == 0) & (small + rng.poisson(rng.gamma(4, 0.5, vessels)) == 4)
    simulated = [
        counts[kept].mean(),
        counts[kept].std(),
        small[kept].mean(),
        np.mean(large[kept] > 0),
    ]

    zone = Zone(known_curve("constant", value=0.5), [], threshold=2, sizing_error=ERRORS["uniform"])
    sizes = {"rate_mean": 1, "rate_sd": 0.25}
    prior = FlawPrior(size_law="exponential", expected_count=6, count_sd=3, size_prior=sizes)
    indications = SmallIndications(count=4, artefacts_mean=2, artefacts_sd=1)
    for engine in ("quadrature", "gibbs"):
        fit = fit_flaws(
            zone,
            prior,
            critical_size=1.8,
            small_indications=indications,
            engine=engine,
            iterations=1500,
        )
        found = [fit.count.mean, fit.count.sd, fit.small_flaws.mean, fit.p_missed_critical]
        assert found == pytest.approx(simulated, rel=0.025)
        assert fit.typical_draws.count.mean() == pytest.approx(simulated[0], rel=0.04)
    assert fit.chains.traces["count"].mean() == pytest.approx(simulated[0], rel=0.03)


@pytest.mark.parametrize("law", LAWS)
def test_draws_reproduce_the_integrals(law):
    posterior = fit_flaws(paper_zone(), paper_prior(size_law=law))
    vessels = posterior.draws(4000, seed=1)
    for name, values in vessels.parameters.items():
        assert values.mean() == pytest.approx(posterior.parameters[name].mean, rel=3e-3)
    assert vessels.count.std() == pytest.approx(posterior.count.sd, rel=0.06)
    one, largest = vessels.missed_sizes(seed=1)
    assert np.array_equal(np.isnan(one), vessels.missed == 0)
    assert np.mean(largest > 3.5) == pytest.approx(posterior.p_missed(3.5), abs=0.025)
    assert np.mean(vessels.missed * (one > 2)) == pytest.approx(
        posterior.expected_missed(2), rel=0.08
    )
    assert np.mean(posterior.sizes(4000) > 2) == pytest.approx(
        vessels.survival(2).mean(), abs=0.025
    )


def test_draws_follow_their_seed():
    posterior = fit_flaws(paper_zone(), paper_prior())
    first, again, other = (posterior.sizes(20, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.isin(first, other).any()
