import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ndtstats import InputError, NoEstimateError
from ndtstats.pod import average_detection, known_curve
from ndtstats.reliability.tubes import tube_posterior, tube_prior
from studies.validation.tubes import BINOMIAL, REFERENCE, direct_posterior, simulated_coverage

DRAWS = np.random.default_rng(0).beta(12, 4, 300)


def padded(law, length):
    return np.pad(law.probabilities, (0, length - len(law.probabilities)))


def warned(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize("prior, inspected, found, detection, mean, q90, q99", REFERENCE)
def test_recomputed_table(prior, inspected, found, detection, mean, q90, q99):
    left = tube_posterior(10_000, inspected, found, detection=detection, prior=prior).left
    assert (left.mean, left.q90, left.q99) == (pytest.approx(mean, abs=5e-4), q90, q99)


@pytest.mark.parametrize(
    "prior, probabilities",
    [
        ("uniform", np.ones(601)),
        ("triangular", np.arange(600, -1, -1)),
        ("jeffreys", stats.betabinom.pmf(np.arange(601), 600, 0.5, 0.5)),
        (tube_prior("binomial", probability=0.1), stats.binom.pmf(np.arange(601), 600, 0.1)),
        (tube_prior("beta-binomial", a=2, b=9), stats.betabinom.pmf(np.arange(601), 600, 2, 9)),
        (tube_prior("table", weights=np.arange(601) % 3), np.arange(601) % 3),
    ],
)
@pytest.mark.parametrize("detection", [1.0, 0.6, DRAWS])
def test_each_prior_against_the_direct_sum(prior, probabilities, detection):
    left = tube_posterior(600, 400, 31, detection=detection, prior=prior).left
    direct = direct_posterior(600, 400, 31, detection, probabilities)
    assert padded(left, 570) == pytest.approx(direct, rel=1e-7, abs=1e-30)


@given(st.data())
def test_any_sample_against_the_direct_sum(data):
    tubes = data.draw(st.integers(1, 500))
    inspected = data.draw(st.integers(0, tubes))
    found = data.draw(st.integers(0, inspected))
    draws = [0.5, *data.draw(st.lists(st.sampled_from([0, 1e-7, 0.02, 0.9, 0.9999, 1])))]
    left = tube_posterior(tubes, inspected, found, detection=draws).left
    direct = direct_posterior(tubes, inspected, found, draws, np.ones(tubes + 1))
    assert padded(left, len(direct)) == pytest.approx(direct, rel=1e-6, abs=1e-13)


def test_a_million_tubes_against_the_binomial_priors_closed_form():
    # Tubes stay independent, so those left are the sum of two binomial counts.
    p, detection, found = 0.2, 0.7, 70_000
    prior = tube_prior("binomial", probability=p)
    left = tube_posterior(10**6, 500_000, found, detection=detection, prior=prior).left
    counts = np.array([500_000, 500_000 - found])
    chances = np.array([p, p * (1 - detection) / (1 - p * detection)])
    assert left.mean == pytest.approx(counts @ chances, rel=1e-9)
    assert left.sd**2 == pytest.approx(counts @ (chances * (1 - chances)), rel=1e-6)


@pytest.mark.parametrize("prior", ["uniform", "triangular", BINOMIAL])
@pytest.mark.parametrize("tubes, inspected", [(10_000, 300), (101, 7), (50, 0), (50, 50)])
def test_closed_forms(prior, tubes, inspected):
    result = tube_posterior(tubes, inspected, 0, prior=prior)
    form, left = result.closed_form, result.left
    expected = (form.mean, form.variance, form.p_none)
    assert (left.mean, left.sd**2, left.at_most(0)) == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_papers_beta_approximations():
    prior = tube_prior("beta-binomial", mean=2, range=(0, 6))
    result = tube_posterior(10_000, 500, 0, prior=prior)
    assert [round(beta.mean) for beta in result.approximations] == [20, 10, 2]
    assert prior.beta_shapes(10_000) == pytest.approx((4.0, 19_991), rel=3e-4)
    assert result.approximations[0].q90 == pytest.approx(10_000 * (1 - 0.1 ** (1 / 501)))
    assert warned(result, "so strong")


@pytest.mark.parametrize("first, second", [(0, 0), (2, 1)])
def test_the_three_sampling_schemes_agree(first, second):
    half, n, found = 40, 6, first + second
    total, in_first = np.arange(2 * half + 1)[:, None], np.arange(half + 1)
    split = stats.hypergeom.pmf(in_first, 2 * half, total, half)
    from_one = stats.hypergeom.pmf(found, half, in_first, 2 * n)
    from_each = stats.hypergeom.pmf(first, half, in_first, n) * stats.hypergeom.pmf(
        second, half, np.clip(total - in_first, 0, half), n
    )
    schemes = [
        (stats.hypergeom.pmf(found, 2 * half, total[:, 0], 2 * n), (2 * half, 2 * n, found)),
        ((split * from_one).sum(axis=1), ([half, half], [2 * n, 0], [found, 0])),
        ((split * from_each).sum(axis=1), ([half, half], [n, n], [first, second])),
    ]
    pooled = schemes[0][0][found:] / schemes[0][0].sum()
    for likelihood, counts in schemes:
        assert likelihood[found:] / likelihood.sum() == pytest.approx(pooled)
        assert padded(tube_posterior(*counts).left, len(pooled)) == pytest.approx(pooled)


def test_generators_that_disagree_are_named_and_assessed_apart():
    result = tube_posterior([5000, 5000], [1000, 100], [0, 5])
    fisher = stats.fisher_exact([[0, 1000], [5, 95]], alternative="less").pvalue
    assert result.checks[0].p_value == pytest.approx(2 * fisher)
    assert warned(result, "generator 2 has 5")
    assert result.generators[1].left.mean == pytest.approx(4900 * 6 / 102)
    assert not tube_posterior([5000] * 3, [500] * 3, [2, 0, 1]).warnings
    assert warned(tube_posterior([5000] * 3, [500] * 3, [2, 14, 1]), "generator 2")
    assert warned(tube_posterior([5000] * 3, [500, 0, 500], [0, 0, 0]), "generator 2 was")


def test_bounds_hold_under_uncertain_detection_and_its_mean_is_not_enough():
    held, claimed = simulated_coverage(3000, "draws")
    assert held == pytest.approx(claimed, abs=0.015)
    held, claimed = simulated_coverage(3000, "mean")
    assert (held < claimed - 0.04).all()


def test_findings_reweight_detection_by_bayes_rule():
    prior = tube_prior("binomial", probability=0.05)
    result = tube_posterior(1000, 800, 36, detection=DRAWS, prior=prior)
    weights = stats.binom.pmf(36, 800, 0.05 * DRAWS)
    assert result.detection_after == pytest.approx(weights @ DRAWS / weights.sum(), abs=1e-3)
    assert warned(tube_posterior(1000, 800, 44, detection=DRAWS, prior=prior), "raises it")
    assert warned(tube_posterior(10_000, 3000, 0, detection=[1e-6, *DRAWS]), "few of its draws")


def test_an_averaged_curve_is_accepted_as_detection():
    average = average_detection(known_curve("constant", value=0.8), stats.expon())
    assert tube_posterior(10_000, 300, 0, detection=average).left.q99 == 187


@pytest.mark.parametrize("inspected, detection", [(0, 1.0), (0, DRAWS), (99, 0.0), (99, 1e-14)])
def test_an_inspection_that_sees_nothing_returns_the_prior(inspected, detection):
    result = tube_posterior(99, inspected, 0, detection=detection)
    assert result.left.probabilities == pytest.approx(np.full(100, 0.01))
    assert result.left.q90 == 89  # a tie: exactly 90 % lies at or below it
    assert warned(result, "rests on the prior")


def test_everything_inspected_or_everything_found():
    assert tube_posterior(500, 500, 7).left.at_most(0) == 1
    assert tube_posterior(500, 500, 500, detection=0.5).left.at_most(0) == 1
    result = tube_posterior(500, 50, 50)
    assert result.left.mean == pytest.approx(450 * 51 / 52)
    assert not result.warnings


def test_a_prior_that_expects_too_few_is_named():
    result = tube_posterior(10_000, 300, 7, detection=0.9, prior=BINOMIAL)
    assert result.checks[0].p_value == pytest.approx(stats.binom.sf(6, 300, 0.0036))
    assert warned(result, "likely optimistic")
    assert warned(result, "teaches nothing")


@pytest.mark.parametrize(
    "counts, options, message",
    [
        ((100, 101, 0), {}, "inspected .101. cannot be more than tubes"),
        (([50, 50], [9, 9], [0, 10]), {}, "in generator 2"),
        (([50, 50], 9, 0), {}, "one value each"),
        ((100, 2.5, 0), {}, "whole number"),
        ((100, True, 0), {}, "finite number"),
        ((10**9, 5, 0), {}, "over the limit"),
        ((100, 5, 0), {"detection": 80}, "90 % is 0.9"),
        ((100, 5, 0), {"prior": "unifrom"}, "Did you mean 'uniform'"),
        ((100, 5, 0), {"prior": "binomial"}, "takes `probability`"),
        ((9, 5, 0), {"prior": tube_prior("table", defective=[10], weights=[1])}, "goes up to 10"),
        ((99, 5, 0), {"prior": tube_prior("beta-binomial", mean=1, range=(0, 99))}, "so wide"),
    ],
)
def test_bad_input(counts, options, message):
    with pytest.raises(InputError, match=message):
        tube_posterior(*counts, **options)


def test_impossible_findings():
    with pytest.raises(NoEstimateError, match="nothing can be found"):
        tube_posterior(100, 50, 1, detection=0)
    with pytest.raises(NoEstimateError, match="impossible under the prior"):
        tube_posterior(100, 50, 3, prior=tube_prior("table", weights=[1, 1, 1]))
