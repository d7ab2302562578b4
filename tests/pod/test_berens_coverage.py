"""A quick version of the coverage study. Wald is the control that must fail."""

import numpy as np
import pytest

from studies.validation.berens_coverage import hit_miss, ratios, signals

# 400 sets give an error of 1.1 points, so 92 % is well under 95 % and well over Wald's 85 %.
SETS = 400


@pytest.mark.parametrize(
    "cell", [hit_miss(30, "logit"), signals(20, 0.3)], ids=lambda cell: cell.name
)
def test_calibrated_bound_holds_where_wald_does_not(cell):
    calibrated, wald = ratios(cell, ("calibrated", "wald"), SETS, seed=7).T
    assert 0.92 < np.mean(calibrated >= 1) < 0.99
    assert np.mean(wald >= 1) < 0.92
    assert np.median(calibrated) < 2
    assert np.mean(np.isinf(calibrated)) < 0.03
