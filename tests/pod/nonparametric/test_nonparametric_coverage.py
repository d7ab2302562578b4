"""A quick version of the coverage study."""

import numpy as np
import pytest
from scipy.stats import binom

from studies.validation.nonparametric_coverage import BERENS, MAIN, OURS, TARGET, Truth, simulate

SETS = 100
# A method that meets the target falls under this in one run out of a hundred.
LEAST_COVERAGE = binom.ppf(0.01, SETS, TARGET) / SETS
TRUTH = MAIN["changing variance"]


@pytest.mark.parametrize("method", OURS)
def test_bounds_cover_and_are_useful(method):
    cell = simulate(TRUTH, 100, OURS[method], SETS)
    assert cell.coverage >= LEAST_COVERAGE
    assert np.median(cell.ratios) < 1.6
    assert cell.no_bound < 0.35


def test_wald_fails_the_same_check():
    assert simulate(TRUTH, 100, BERENS["signal Wald"], SETS).coverage < LEAST_COVERAGE


@pytest.mark.parametrize("name", ["5 % outliers", "10 % outliers"])
def test_with_outliers_quantile_regression_is_closer_than_berens(name):
    ours, berens = (
        simulate(MAIN[name], 100, method, 25).errors(Truth()).mean()
        for method in (OURS["quantile"], BERENS["signal Wald"])
    )
    assert ours < berens
