"""Checks of what the ageing models assume of inspection counts."""

from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.fit import LifetimeFit
from ndtstats.reliability.ageing.laws import LAWS
from ndtstats.reliability.ageing.observation import Observation
from ndtstats.results import Check

_LEVEL = 0.05
_FEWEST_EXPECTED = 2.0  # below this, Pearson's statistic is far from chi-square


def expected_in_rows(cells: Cells) -> Floats:
    """Each cell's failures, shared among its rows as a constant rate would share them."""
    observation = Observation(cells.counts, cells.counts.detection.probability)
    found = cells.counts.units * observation.found(cells.matched(cells.baseline(1.0), observation))
    scaling = cells.failed / np.maximum(cells.table(found), 1e-300)
    return np.minimum(found * scaling.ravel()[cells.cell], cells.counts.units)


def check_scatter(cells: Cells) -> Check:
    """Whether rows of one maker and period differ by more than chance."""
    counts, name = cells.counts, "Scatter between like rows"
    expected = expected_in_rows(cells)
    rows = np.minimum(expected, counts.units - expected) >= _FEWEST_EXPECTED
    freedom = int(rows.sum()) - len(np.unique(cells.cell[rows]))
    if freedom < 1:
        return Check(name, None, "Too few rows share a maker and a period to tell.")
    p_value = _pearson(counts.failed[rows], expected[rows], counts.units[rows], freedom)
    if p_value >= _LEVEL:
        return Check(name, True, "Like rows differ no more than chance explains.", "", p_value)
    return Check(
        name,
        False,
        "Rows of one maker and period differ by more than chance, so intervals and p-values are "
        "too confident.",
        "Find what sets the rows apart, and give it as `maker`.",
        p_value,
    )


class Agreement(NamedTuple):
    """For each period: its mean age, its units, and the failures found and expected."""

    ages: Floats
    units: Floats
    failed: Floats
    expected: Floats


def agreement_of(fit: LifetimeFit, cells: Cells) -> Agreement:
    law, counts = LAWS[fit.law], cells.counts
    with np.errstate(divide="ignore"):
        z = fit.shape.value * (np.log([counts.start, counts.time]) - np.log(fit.scale.value))
    begin, end = law.cumulative_hazard(z)
    found = Observation(counts, counts.detection.probability).found(end - begin)
    tables = cells.units, cells.failed, cells.table(counts.units * found)
    return Agreement(cells.ages, *np.sum(tables, axis=1))


def check_law(law: LifetimeFit, agreement: Agreement) -> Check:
    """Whether the fitted law gives the failures found in each period."""
    name, (_, units, failed, expected) = f"Fit of the {law.label} law", agreement
    judged = int((np.minimum(expected, units - expected) >= _FEWEST_EXPECTED).sum())
    if judged < 3:
        verdict = "Fewer than three periods have enough failures, so any law would fit."
        return Check(name, None, verdict, "Do not trust the law beyond the inspected times.")
    p_value = _pearson(failed, expected, units, len(units) - 2)
    if p_value >= _LEVEL:
        return Check(name, True, "The law agrees with the failures in each period.", "", p_value)
    verdict = f"The {law.label} law does not give the failures found in each period."
    return Check(name, False, verdict, "Try the other law, or rely on the rates.", p_value)


def _pearson(failed: Floats, expected: Floats, units: Floats, freedom: int) -> float:
    from scipy.special import chdtrc

    # The floor keeps one stray failure, where almost none is expected, from deciding the test.
    variance = np.maximum(expected * (1 - expected / units), _FEWEST_EXPECTED / 2)
    return float(chdtrc(freedom, ((failed - expected) ** 2 / variance).sum()))
