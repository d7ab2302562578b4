"""How much repeated inspections of one flaw are worth."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.pod.nonparametric.rows import Rows


class _Fit(Protocol):
    def residual_moments(self) -> list[tuple[Floats, Floats]]:
        """For each kind of residual, every row's sum of them and sum of their squares."""


AnyRows = TypeVar("AnyRows", bound=Rows)
AnyFit = TypeVar("AnyFit", bound=_Fit)


def fit_with_repeats(
    fit: Callable[[AnyRows], AnyFit], rows: AnyRows
) -> tuple[AnyFit, float | None]:
    """The fit, with each row's weight cut by its flaw's design effect; and the correlation."""
    if rows.flaw is None:
        return fit(rows), None
    repeats = np.bincount(rows.flaw, rows.weight).astype(float)
    pilot = fit(rows.reweighted(rows.weight / repeats[rows.flaw]))
    correlation = max(
        within_flaw_correlation(rows.flaw, repeats, *moments)
        for moments in pilot.residual_moments()
    )
    design_effect = 1 + (repeats - 1) * correlation
    return fit(rows.reweighted(rows.weight / design_effect[rows.flaw])), correlation


def within_flaw_correlation(flaw: Ints, repeats: Floats, sums: Floats, squares: Floats) -> float:
    """The moment estimate plus one standard error: too low a value would narrow the bound."""
    square = np.bincount(flaw, squares)
    products = np.bincount(flaw, sums) ** 2 - square
    largest = (repeats - 1) * square
    if largest.sum() < 1:  # Too few results near the transition to tell.
        return 1.0
    estimate = products.sum() / largest.sum()
    error = np.linalg.norm(products - estimate * largest) / largest.sum()
    return float(np.clip(max(estimate, 0) + error, 0, 1))
