import numpy as np

from ndtstats.flaws import FlawPrior, Zone, fit_flaws
from ndtstats.pod import fit_signal_response
from ndtstats.reliability import CriticalSize, failure_risk


def test_the_stated_error_includes_the_scatter_between_curve_draws():
    size = np.geomspace(1, 12, 60)
    signal = size / 4 * np.random.default_rng(0).lognormal(0, 0.3, 60)
    zone = Zone(fit_signal_response(size, signal, threshold=1), [4.4, 3.2], threshold=2)
    prior = FlawPrior(
        expected_count=10, size_law="exponential", reference_flaws=[[(2, 1e-1), (6, 1e-2)]]
    )
    risks = [
        failure_risk(fit_flaws(zone, prior, seed=seed), CriticalSize(8.0)) for seed in range(6)
    ]
    scatter = np.std([risk.probability[-1] for risk in risks], ddof=1)
    assert 1 / 3 < scatter / np.mean([risk.error[-1] for risk in risks]) < 3
