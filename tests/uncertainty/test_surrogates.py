import math

import numpy as np
import openturns as ot
import pytest
from scipy.optimize import approx_fprime
from scipy.special import ndtr, ndtri

from ndtstats import InputError, NoEstimateError
from ndtstats.pod import PodCurve
from ndtstats.uncertainty import (
    Execution,
    Parameters,
    Simulation,
    fit_surrogate,
    surrogate_pod,
    train_surrogate,
)
from ndtstats.uncertainty.surrogates.chaos import Chaos
from ndtstats.uncertainty.surrogates.curve import with_cautious_fall
from ndtstats.uncertainty.surrogates.gaussian_process import GaussianProcess, negative_log_posterior
from studies.validation import surrogates as known
from studies.validation.rough_models import case

SIZES = (0.2, 5.0)


def model(signal, **options):
    parameters = Parameters({"x": ot.Normal(0, 3e-7), "y": ot.Normal(0, 4e5)})
    return Simulation(signal, parameters, vectorized=True, **options)


def lognormal(size, x, y):
    return size * np.exp(1e6 * x + 1e-6 * y)


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    inputs = rng.uniform(-1.7, 1.7, (60, 2))
    outputs = np.sin(2 * inputs[:, 0]) * inputs[:, 1] + 0.05 * rng.standard_normal(60)
    return inputs, outputs, rng.uniform(-1.7, 1.7, (150, 2)), rng


def test_process_agrees_with_scikit_learn(data):
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    inputs, outputs, new, rng = data
    process = GaussianProcess(inputs, outputs, new, rng)
    kriging = process.kriging
    # A linear kernel of huge variance is a trend with a flat prior.
    kernel = kernels.Matern(kriging.lengths, nu=2.5) + 1e5 * kernels.DotProduct()
    theirs = GaussianProcessRegressor(kernel, alpha=kriging.nugget, optimizer=None)
    mean, sd = theirs.fit(inputs, outputs).predict(new, return_std=True)
    assert process.mean(new) == pytest.approx(mean, abs=1e-3)
    assert np.sqrt(kriging.variance(new)) == pytest.approx(sd, rel=1e-2)
    assert process.errors(new, 400).std(axis=1) == pytest.approx(process.spread(new), rel=0.15)
    left_out = theirs.fit(inputs[1:], outputs[1:]).predict(inputs[:1])[0]
    assert process.residuals[0] == pytest.approx(outputs[0] - left_out, abs=1e-3)


def test_likelihood_gradient_matches_differences(data):
    logs = np.log([1.0, 2.0, 0.01])
    numeric = approx_fprime(logs, lambda at: negative_log_posterior(at, *data[:2])[0], 1e-6)
    assert negative_log_posterior(logs, *data[:2])[1] == pytest.approx(numeric, rel=1e-3)


def test_chaos_agrees_with_openturns(data):
    inputs, outputs, new, rng = data
    chaos = Chaos(inputs, outputs, rng)
    basis = ot.OrthogonalProductPolynomialFactory([ot.HermiteFactory()] * 2)
    ranks = [basis.getEnumerateFunction().inverse(term) for term in chaos.degrees.tolist()]
    scaled = ot.LinearModelAlgorithm(
        inputs, outputs[:, None], ot.Basis(list(map(basis.build, ranks)))
    )
    scaled.run()
    assert chaos.mean(new) == pytest.approx(np.ravel(scaled.getResult().getMetaModel()(new)))
    assert np.std(chaos.residuals) < np.std(outputs) / 2


@pytest.mark.parametrize("method", ["gaussian-process", "chaos"])
def test_curve_matches_the_closed_form(method):
    simulation = model(lognormal)
    surrogate = train_surrogate(simulation, SIZES, threshold=1, method=method)
    curve = surrogate_pod(surrogate, unit="mm")
    assert simulation.tally["executed"] == len(surrogate.runs) == 75
    assert curve.estimate == pytest.approx(ndtr(np.log(curve.grid) / 0.5), abs=0.006)
    # The fit is exact, so the bound is all allowance for misses that 75 runs can pass by.
    unseen = 0.05 ** (1 / 75)
    assert curve.lower(SIZES[1]) == pytest.approx(unseen, abs=2e-3)
    assert curve.a90_95 == pytest.approx(math.exp(0.5 * ndtri(0.9 / unseen)), rel=0.02)
    assert PodCurve.from_json(curve.to_json()).a90_95 == curve.a90_95


def test_under_29_runs_prove_no_a90_95_however_well_they_fit():
    curve = surrogate_pod(train_surrogate(model(lognormal), SIZES, threshold=1, runs=24))
    assert curve.a90 == pytest.approx(math.exp(0.5 * 1.28155), rel=0.02)
    assert curve.a90_95 is None


def test_few_runs_locate_a90_of_a_built_in_model_and_chaos_bounds_it():
    curve = known.surrogate_trial("ultrasonic", 0, method="chaos", runs=60)
    assert curve.a90 == pytest.approx(known.true_a90("ultrasonic"), rel=0.02)
    assert 1 <= curve.a90_95 / known.true_a90("ultrasonic") < 1.15


def test_a_masked_band_is_set_aside_and_counted():
    masked = case("masked positions")
    surrogate = train_surrogate(
        masked.simulation, masked.sizes, threshold=1, sequential=False, runs=200
    )
    curve = surrogate_pod(surrogate)
    assert any("far weaker signal" in text for text in curve.warnings)
    assert curve.pod(6) == pytest.approx(0.97, abs=0.006)
    assert curve.a90 == pytest.approx(masked.a90, rel=0.02)
    assert masked.a90 < curve.a90_95 < 1.25 * masked.a90


def test_drops_that_deepen_with_size_leave_no_a90_95():
    falling = case("falls again")
    surrogate = train_surrogate(falling.simulation, falling.sizes, threshold=1, seed=109)
    curve = surrogate_pod(surrogate)
    assert curve.a90_95 is None
    assert curve.lower(6) < 0.85 + 0.15 * ndtr(math.log(6 / 16) / 0.4)


def test_added_runs_keep_the_earlier_ones():
    first, more = (
        train_surrogate(model(lognormal), SIZES, threshold=1, runs=20, add_runs=added).runs
        for added in ([], [7, 5])
    )
    assert len(more) == 32
    assert (more.values[:20] == first.values).all()


def test_a_falling_curve_has_no_a90():
    def peaked(size, x, y):
        return 3 * lognormal(np.exp(-2 * np.log(size) ** 2), x, y)

    curve = surrogate_pod(train_surrogate(model(peaked), SIZES, threshold=1, runs=30))
    assert curve.pod(1) == pytest.approx(ndtr(math.log(3) / 0.5), abs=0.01)
    assert curve.a90 is None
    assert any("falls again" in text for text in curve.warnings)


def test_plausible_curves_deepen_a_fall_and_take_no_credit_for_a_recovery():
    rng = np.random.default_rng(0)
    rising, dipping = np.array([[0, 0.5, 0.95, 0.96, 0.97], [0, 0.5, 0.95, 0.85, 0.97]])
    assert (with_cautious_fall(np.tile(rising, (9, 1)), rising, rng) == rising).all()
    curves = with_cautious_fall(np.tile(dipping, (2000, 1)), dipping, rng)
    assert curves.max(axis=0) == pytest.approx([0, 0.5, 0.95, 0.85, 0.87], abs=1e-3)
    assert curves.min(axis=0) == pytest.approx([0, 0.5, 0.95, 0.75, 0.77], abs=1e-3)


def test_poor_surrogates_are_flagged_or_refused():
    def fitted(ripple):
        rough = model(lambda a, x, y: lognormal(a, x, y) * np.exp(ripple * np.sin(y)))
        return train_surrogate(rough, SIZES, threshold=1, runs=50, sequential=False)

    assert "explains only" in fitted(0.5).warnings[0]
    with pytest.raises(NoEstimateError, match="Q²"):
        surrogate_pod(fitted(3))


def test_runs_that_fail_into_misses_lower_the_curve():
    def fragile(size, x, y):
        return np.where(x > 3e-7, np.nan, lognormal(size, x, y))

    simulation = model(fragile, execution=Execution(on_failure="miss"))
    curve = surrogate_pod(train_surrogate(simulation, SIZES, threshold=1, runs=30))
    assert curve.lower(5) < ndtr(1) == pytest.approx(curve.pod(5), abs=0.1)
    assert any("count as misses" in text for text in curve.warnings)


def test_refusals():
    simulation = model(lognormal)
    runs, parameters = simulation.run(np.linspace(0, 2, 20)), simulation.parameters
    with pytest.raises(InputError, match="log scale"):
        fit_surrogate(runs, parameters, signal_scale="log")
    with pytest.raises(InputError, match="within the runs' sizes"):
        fit_surrogate(runs, parameters).predict(3, [[0, 0]])
    with pytest.raises(NoEstimateError, match="12 finished runs"):
        fit_surrogate(simulation.run([1, 2, 3]), parameters)
    with pytest.raises(NoEstimateError, match="Every run"):
        train_surrogate(model(lambda size, x, y: 0 * x + 2), SIZES)
