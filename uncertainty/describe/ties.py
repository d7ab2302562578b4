"""A stated rank correlation, made to hold where parameters are discrete.

Ties weaken a rank correlation, so the copula behind such parameters has to be stronger.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ndtstats.errors import InputError
from ndtstats.results import Caveat
from ndtstats.uncertainty.describe.dependence import (
    STRONGEST,
    Dependence,
    Group,
    dependent_groups,
    find_root,
    kendall_tau,
    pair_copula,
)
from ndtstats.uncertainty.describe.laws import Law, quantiles

# A Fibonacci lattice, on which a rank correlation is right to about 0.001.
_POINTS, _STEP = 10_946, 6_765
_TOLERANCE = 0.01


def groups_with_ties(
    statements: Sequence[Dependence], laws: Mapping[str, Law]
) -> tuple[list[Group], list[str]]:
    """The dependent groups, and a warning for each correlation that cannot be made to hold."""
    groups = dependent_groups(statements)
    pairs = [pair for each in statements for pair in _pairs(each, laws) if pair.has_ties]
    if not pairs:
        return groups, []
    taus = {pair: pair.needed_tau() for pair in pairs}
    try:
        groups = dependent_groups([_restated(each, taus) for each in statements])
    except InputError:  # The stronger links cannot all hold in this one copula.
        taus = {pair: pair.plain_tau for pair in pairs}
    reached = {pair: pair.reached(tau) for pair, tau in taus.items()}
    return groups, [
        Caveat(
            f"The {pair.statement.measure.capitalize()} correlation of {pair.names[0]!r} and "
            f"{pair.names[1]!r} is {value:.2f}, not the stated {pair.stated:g}. With so few "
            "distinct values it cannot be reached. State that figure, or give the laws more values."
        )
        for pair, value in reached.items()
        if abs(value - pair.stated) > _TOLERANCE
    ]


class _Pair:
    def __init__(
        self, statement: Dependence, cell: tuple[int, int], laws: Mapping[str, Law]
    ) -> None:
        self.statement, self.cell = statement, cell
        self.names = [statement.between[index] for index in cell]
        self.laws = [laws[name] for name in self.names]
        self.stated = float(statement.stated_matrix()[cell])
        self.has_ties = self.stated != 0 and not all(law.isContinuous() for law in self.laws)

    @property
    def plain_tau(self) -> float:
        return kendall_tau(self.statement, self.stated)

    def reached(self, tau: float) -> float:
        from scipy.stats import kendalltau, spearmanr

        lattice = (np.arange(_POINTS)[:, None] * [1, _STEP] % _POINTS + 0.5) / _POINTS
        levels = pair_copula(self.statement, tau).link(lattice)
        columns = [
            column if law.isContinuous() else quantiles(law, column)
            for law, column in zip(self.laws, levels.T, strict=True)
        ]
        measure = spearmanr if self.statement.measure == "spearman" else kendalltau
        return float(measure(*columns).statistic) if all(map(np.ptp, columns)) else 0.0

    def needed_tau(self) -> float:
        sign = np.sign(self.stated)

        def excess(strength: float) -> float:
            return float(sign * (self.reached(sign * strength) - self.stated))

        return sign * (
            STRONGEST if excess(STRONGEST) < 0 else find_root(excess, 0, STRONGEST, 1e-4)
        )


def _pairs(statement: Dependence, laws: Mapping[str, Law]) -> list[_Pair]:
    cells = combinations(range(len(statement.between)), 2)
    return [_Pair(statement, cell, laws) for cell in cells]


def _restated(statement: Dependence, taus: Mapping[_Pair, float]) -> Dependence:
    """The statement for the copula itself, by Kendall's measure."""
    changed = {pair.cell: tau for pair, tau in taus.items() if pair.statement is statement}
    if not changed:
        return statement
    matrix = statement.stated_matrix()
    for cell in combinations(range(len(matrix)), 2):
        tau = changed[cell] if cell in changed else kendall_tau(statement, matrix[cell])
        matrix[cell] = matrix[cell[::-1]] = tau
    return replace(statement, spearman=None, kendall=matrix)
