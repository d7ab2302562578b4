"""Sizing with a bias and a growing scatter, partial coverage, and the wall."""

import numpy as np
import pytest
from scipy import stats

from ndtstats import InputError
from ndtstats.flaws import FlawPrior, SizingError, Zone, fit_flaws
from ndtstats.pod import known_curve
from studies.vessel_paper.setting import CURVE, paper_prior

MEASURED = [4.4, 3.2, 2.4]
PRIOR = FlawPrior(
    size_law="exponential", expected_count=10, size_prior={"rate_mean": 0.7, "rate_sd": 0.2}
)
GROWING = SizingError("normal", 0.1, bias=0.4, slope=0.7, sd_growth=0.15)


def by_plain_sums(measurement):
    """The mean count and P(a missed flaw > 6), given the law of a measurement of each true size."""
    rate, size = np.linspace(0.05, 2, 200)[:, None], (np.arange(12_000) + 0.5) * 0.005
    law, mass = measurement(size), rate * np.exp(-rate * size) * 0.005
    called = CURVE.pod(size) * law.sf(2)
    exposure = 1 + mass @ called
    weight = stats.gamma.pdf(rate[:, 0], 3.5**2, scale=0.04 / 0.7) / exposure**13
    weight *= np.prod([mass @ (CURVE.pod(size) * law.pdf(each)) for each in MEASURED], axis=0)
    critical = 1 - (1 + mass @ ((1 - called) * (size > 6)) / exposure) ** -13
    return np.array([3 + 13 * (2 - exposure) / exposure, critical]) @ weight / weight.sum()


@pytest.mark.parametrize(
    ("error", "measurement"),
    [
        (GROWING, lambda a: stats.norm(0.4 + 0.7 * a, 0.1 + 0.15 * a)),
        (SizingError("normal", 0, sd_growth=0.3), lambda a: stats.norm(a, 0.3 * a)),
        (SizingError("normal", 0.5, bias=-1.5), lambda a: stats.norm(a - 1.5, 0.5)),
        (SizingError("uniform", 1, bias=1, slope=0.5), lambda a: stats.uniform(0.5 + a / 2, 1)),
        (SizingError("normal", 0, bias=-1, slope=0.8), lambda a: stats.norm(0.8 * a - 1, 0.01)),
    ],
)
def test_a_sizing_error_against_plain_sums(error, measurement):
    flaws = fit_flaws(
        Zone(CURVE, MEASURED, threshold=2, sizing_error=error), PRIOR, critical_size=6
    )
    found = flaws.count.mean, flaws.p_missed_critical
    assert found == pytest.approx(by_plain_sums(measurement), rel=2e-3)


def test_the_sampler_agrees_under_a_growing_scatter():
    zone = Zone(
        CURVE, [9.0, 7.0, 2.4], threshold=2, sizing_error=SizingError("normal", 0, sd_growth=0.35)
    )
    sampled = fit_flaws(zone, PRIOR, engine="gibbs", chains=64, iterations=600)
    assert sampled.mean("rate") == pytest.approx(fit_flaws(zone, PRIOR).mean("rate"), rel=0.012)


def test_partial_coverage_equals_a_blind_zone():
    partly = fit_flaws(Zone(CURVE, MEASURED, coverage=0.6), paper_prior(), critical_size=6)
    blind = Zone(known_curve("constant", value=1e-12), [], volume=0.4, name="blind")
    split = fit_flaws([Zone(CURVE, MEASURED, volume=0.6), blind], paper_prior(), critical_size=6)
    assert partly.p_missed_critical == pytest.approx(split.p_missed_critical, rel=1e-4)
    assert partly.count.mean == pytest.approx(split.count.mean, rel=1e-4)


def test_average_detection_counts_only_flaws_that_reach_the_threshold():
    sizes = {"rate_mean": 1.0, "rate_sd": 1e-3}
    prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes)
    flaws = fit_flaws(Zone(known_curve("constant", value=0.8), [], threshold=2), prior)
    assert flaws.average_detection(above=1).probability == pytest.approx(0.8 / np.e, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Zone(CURVE, [30, 140], unit="% wall"), r"measured\[1\] is 140.*wall"),
        (lambda: Zone(CURVE, {"depth (%)": [30, 140]}), "row.*wall"),
        (lambda: Zone(CURVE, [3, 14], thickness=12), "wall"),
        (lambda: fit_flaws(Zone(CURVE, [], thickness=12), PRIOR, critical_size=13), "wall"),
        (lambda: Zone(CURVE, [3], coverage=0), "coverage of 0"),
        (lambda: Zone(CURVE, [3], coverage=60), "between 0 and 1"),
        (lambda: Zone(CURVE, [1], sizing_error=SizingError("uniform", 1, bias=2)), "bias"),
        (lambda: SizingError("uniform", 1, sd_growth=0.1), "normal"),
    ],
)
def test_bad_inspections(call, message):
    with pytest.raises(InputError, match=message):
        call()
