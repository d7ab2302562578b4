"""Clayton, Gumbel and Frank copulas of three or more parameters; OpenTURNS has only pairs.

With generator ψ, the copula is ψ(Σ ψ⁻¹(u)), and the chance that the next level is under u, given
m earlier ones whose terms sum to s, is ψ⁽ᵐ⁾(s + ψ⁻¹(u)) / ψ⁽ᵐ⁾(s).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ndtstats.arguments import Floats
from ndtstats.uncertainty.describe.laws import Law

_HALVINGS = 48


@dataclass(frozen=True)
class Archimedean:
    family: str
    theta: float

    def link(self, uniform: Floats) -> Floats:
        """Rosenblatt's inverse transform, by bisection on each level in turn."""
        levels = np.clip(uniform, 1e-14, 1 - 1e-14)
        log_sum = self._log_term(levels[:, 0])
        for order in range(1, levels.shape[1]):
            wanted = np.log(levels[:, order]) + self._log_derivative(log_sum, order)
            level = np.full(len(levels), 0.5)
            for step in 0.5 ** np.arange(2, _HALVINGS):
                reached = self._log_derivative(np.logaddexp(log_sum, self._log_term(level)), order)
                level += np.where(reached < wanted, step, -step)
            levels[:, order] = level
            log_sum = np.logaddexp(log_sum, self._log_term(level))
        return levels

    def cdf(self, levels: Floats) -> float:
        log_sum = np.logaddexp.reduce(self._log_term(np.clip(levels, 1e-300, 1 - 1e-16)))
        if self.family == "frank":
            return float(-np.log(self._frank_rest(np.exp(log_sum))) / self.theta)
        return float(np.exp(self._log_derivative(np.array([log_sum]), 0))[0])

    def _log_term(self, level: Floats) -> Floats:
        """ln ψ⁻¹(level). Logarithms keep strong dependence from overflowing."""
        if self.family == "clayton":
            power = -self.theta * np.log(level)
            return power + np.log(-np.expm1(-power))
        if self.family == "gumbel":
            return self.theta * np.log(-np.log(level))
        rest = -np.expm1(-self.theta * (1 - level)) * np.exp(-self.theta * level)
        return np.log(np.log1p(rest / -np.expm1(-self.theta * level)))

    def _frank_rest(self, total: Floats) -> Floats:
        """1 - (1 - exp(-theta)) exp(-total), without cancellation."""
        return np.exp(-self.theta - total) - np.expm1(-total)

    def _log_derivative(self, log_sum: Floats, order: int) -> Floats:
        """ln |ψ⁽ᵐ⁾|, up to a constant that depends on the order only."""
        if self.family == "clayton":
            return -(1 / self.theta + order) * np.logaddexp(0, log_sum)
        x, factor = Polynomial([0, 1]), Polynomial([1])
        if self.family == "gumbel":
            for done in range(order):
                factor = (x / self.theta + done) * factor - x / self.theta * factor.deriv()
            power = np.exp(log_sum / self.theta)
            return np.log(factor(power)) - power - order * log_sum
        for done in range(order - 1):  # Euler's polynomials, of the polylogarithm
            factor = (1 + done * x) * factor + x * (1 - x) * factor.deriv()
        total = np.exp(log_sum)
        rest = self._frank_rest(total)
        return np.log(factor(1 - rest)) - total - order * np.log(rest)


def openturns_copula(copula: Archimedean, count: int) -> Law:
    import openturns as ot

    class Wrapped(ot.PythonDistribution):  # type: ignore[misc]
        def getRange(self) -> Any:
            return ot.Interval(count)

        def isCopula(self) -> bool:
            return True

        def computeCDF(self, levels: Any) -> float:
            return copula.cdf(np.array(levels))

        def getRealization(self) -> Any:
            return self.getSample(1)[0]

        def getSample(self, size: int) -> Any:
            return copula.link(np.array(ot.IndependentCopula(count).getSample(size)))

        def getMarginal(self, indices: Any) -> Any:
            kept = np.size(indices)
            return (
                openturns_copula(copula, kept)
                if kept > 1
                else ot.Distribution(ot.IndependentCopula(1))
            )

    return ot.Distribution(Wrapped(count))
