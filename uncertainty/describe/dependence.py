"""Dependence between parameters, stated by rank correlation and held by a copula."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_floats, check_choice, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.uncertainty.describe.archimedean import Archimedean, openturns_copula
from ndtstats.uncertainty.describe.laws import Law

_ELLIPTICAL = ("gaussian", "student")
_COPULAS = (*_ELLIPTICAL, "clayton", "gumbel", "frank")
# Beyond this Kendall's tau, OpenTURNS's formulas for the pair copulas overflow.
STRONGEST = 0.95


@checked
@dataclass(frozen=True, eq=False)
class Dependence:
    """Parameters that vary together. Give `spearman` or `kendall`.

    Attributes:
        between: Their names.
        copula: "gaussian" or "student"; or, with one correlation for all pairs, "clayton",
            "gumbel" or "frank".
        spearman: The rank correlation of every pair, or a matrix in the order of the names.
        kendall: The same, by Kendall's measure.
        degrees_of_freedom: Of a Student copula.

    Example:
        >>> from ndtstats.uncertainty import Dependence
        >>> Dependence(["gain", "tilt"], spearman=0.5).stated_matrix().tolist()
        [[1.0, 0.5], [0.5, 1.0]]
    """

    between: Sequence[str]
    _: KW_ONLY
    copula: str = "gaussian"
    spearman: ArrayLike | None = None
    kendall: ArrayLike | None = None
    degrees_of_freedom: float | None = None

    def __post_init__(self) -> None:
        names = (self.between,) if isinstance(self.between, str) else tuple(self.between)
        object.__setattr__(self, "between", names)
        check_choice("copula", self.copula, _COPULAS)
        if len(set(names)) < max(2, len(names)):
            raise InputError(f"{self.label} must name two or more parameters, each of them once.")
        if (self.spearman is None) == (self.kendall is None):
            raise InputError(f"{self.label} needs exactly one of spearman and kendall.")
        if (self.copula == "student") != (self.degrees_of_freedom is not None):
            raise InputError(f"{self.label}: give degrees_of_freedom with a Student copula only.")
        if self.degrees_of_freedom is not None:
            check_positive("degrees_of_freedom", self.degrees_of_freedom)
        pairs = self.stated_matrix()[np.triu_indices(len(names), 1)]
        if self.copula not in _ELLIPTICAL and len(names) > 2 and (np.ptp(pairs) or pairs[0] <= 0):
            raise InputError(
                f"{self.label}: over three or more parameters, a {self.copula} copula has one "
                "positive correlation for all pairs. Otherwise use a gaussian or student copula."
            )

    @property
    def label(self) -> str:
        return f"The dependence between {', '.join(map(repr, self.between))}"

    @property
    def measure(self) -> str:
        return "kendall" if self.spearman is None else "spearman"

    def stated_matrix(self) -> Floats:
        """The rank correlations, as a matrix."""
        count = len(self.between)
        matrix = as_floats(self.measure, getattr(self, self.measure))
        if matrix.ndim == 0:
            matrix = np.where(np.eye(count), 1.0, matrix)
        if (
            matrix.shape != (count, count)
            or not np.array_equal(matrix, matrix.T, equal_nan=True)
            or (np.diag(matrix) != 1).any()
        ):
            raise InputError(
                f"{self.label}: {self.measure} must be one number, or a symmetric "
                f"{count} by {count} matrix with 1 on its diagonal."
            )
        if not (np.abs(matrix - np.eye(count)) < 1).all():
            raise InputError(
                f"{self.label}: a correlation must lie strictly between -1 and 1. "
                "If one parameter fixes the other, compute the second in the model."
            )
        return matrix


@dataclass(frozen=True, eq=False)
class Group:
    """Parameters that depend on each other and on no others."""

    names: tuple[str, ...]
    copula: Law
    correlation: Floats | None = None  # of the underlying normal or Student variables
    degrees_of_freedom: float | None = None
    archimedean: Archimedean | None = None  # for three or more names

    def link(self, uniform: Floats) -> Floats:
        """Turn independent uniform columns into the copula's (Rosenblatt's inverse transform)."""
        from scipy.special import ndtr, ndtri, stdtr, stdtrit

        if self.archimedean is not None:
            return self.archimedean.link(uniform)
        if self.correlation is None:
            second = self.copula.computeConditionalQuantile(uniform[:, 1], uniform[:, :1])
            return np.column_stack([uniform[:, 0], second])
        factor = np.linalg.cholesky(self.correlation).T
        if (freedom := self.degrees_of_freedom) is None:
            return ndtr(ndtri(uniform) @ factor)
        spherical = np.zeros(uniform.shape)
        for column, levels in enumerate(uniform.T):
            spread = np.sqrt((freedom + (spherical**2).sum(axis=1)) / (freedom + column))
            spherical[:, column] = spread * stdtrit(freedom + column, levels)
        return stdtr(freedom, spherical @ factor)


def dependent_groups(statements: Sequence[Dependence]) -> list[Group]:
    """Gaussian statements that share a parameter make one group; pairs not stated get 0."""
    clusters: list[list[Dependence]] = []
    for statement in statements:
        touching = [c for c in clusters if set(_names(c)) & set(statement.between)]
        clusters = [cluster for cluster in clusters if cluster not in touching]
        clusters.append([*(item for cluster in touching for item in cluster), statement])
    return [_group(cluster) for cluster in clusters]


def joint_copula(groups: Sequence[Group], names: Sequence[str]) -> Law:
    import openturns as ot

    if not groups:
        return ot.IndependentCopula(len(names))
    if all(group.copula.getClassName() == "NormalCopula" for group in groups):
        # One Gaussian copula lets OpenTURNS use its closed forms.
        correlation = np.eye(len(names))
        for group in groups:
            columns = [names.index(name) for name in group.names]
            correlation[np.ix_(columns, columns)] = group.correlation
        return _elliptical(tuple(names), correlation, None).copula
    order = [name for group in groups for name in group.names]
    free = [name for name in names if name not in order]
    blocks = [group.copula for group in groups] + [ot.IndependentCopula(1)] * len(free)
    return ot.BlockIndependentCopula(blocks).getMarginal([[*order, *free].index(n) for n in names])


def _names(cluster: Sequence[Dependence]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for statement in cluster for name in statement.between))


def _group(cluster: Sequence[Dependence]) -> Group:
    first, names = cluster[0], _names(cluster)
    listing = ", ".join(map(repr, names))
    if len(cluster) > 1 and any(statement.copula != "gaussian" for statement in cluster):
        raise InputError(
            f"The dependences between {listing} share a parameter, which only gaussian copulas "
            "may do. Join them in one dependence with a matrix."
        )
    if first.copula not in _ELLIPTICAL:
        pair = pair_copula(first, kendall_tau(first, first.stated_matrix()[0, 1]))
        if len(names) == 2:
            return pair
        if pair.correlation is not None:  # too weak to tell from independence
            return _elliptical(names, np.eye(len(names)), None)
        archimedean = Archimedean(first.copula, pair.copula.getTheta())
        return Group(names, openturns_copula(archimedean, len(names)), archimedean=archimedean)
    correlation = _correlation(cluster, names)
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        raise InputError(
            f"The correlations between {listing} are impossible together in a {first.copula} "
            "copula (their matrix is not positive definite). Two parameters that both follow a "
            "third must be linked too, and a pair not stated counts as 0. Weaken the "
            "correlations, or state the missing pairs."
        )
    return _elliptical(names, correlation, first.degrees_of_freedom)


def _correlation(cluster: Sequence[Dependence], names: tuple[str, ...]) -> Floats:
    correlation, seen = np.eye(len(names)), set()
    for statement in cluster:
        stated = statement.stated_matrix()
        for (i, one), (j, other) in combinations(enumerate(statement.between), 2):
            row, column = sorted((names.index(one), names.index(other)))
            if (row, column) in seen:
                raise InputError(f"{one!r} and {other!r} are linked twice. Keep one statement.")
            seen.add((row, column))
            value = math.sin(math.pi / 2 * kendall_tau(statement, stated[i, j]))
            correlation[row, column] = correlation[column, row] = value
    return correlation


def _elliptical(names: tuple[str, ...], correlation: Floats, freedom: float | None) -> Group:
    import openturns as ot

    matrix = ot.CorrelationMatrix(len(names), correlation.ravel())
    copula = ot.NormalCopula(matrix) if freedom is None else ot.StudentCopula(freedom, matrix)
    return Group(names, copula, correlation, freedom)


def pair_copula(statement: Dependence, tau: float) -> Group:
    """The statement's copula over two parameters, at this value of Kendall's tau."""
    import openturns as ot

    names = tuple(statement.between[:2])
    if statement.copula in _ELLIPTICAL:
        correlation = np.where(np.eye(2), 1.0, math.sin(math.pi / 2 * tau))
        return _elliptical(names, correlation, statement.degrees_of_freedom)
    if abs(tau) < 1e-6:
        return _elliptical(names, np.eye(2), None)
    if statement.copula == "clayton":
        return Group(names, ot.ClaytonCopula(2 * tau / (1 - tau)))
    if statement.copula == "gumbel":
        return Group(names, ot.GumbelCopula(1 / (1 - tau)))
    theta = find_root(lambda t: ot.FrankCopula(t).getKendallTau()[0, 1] - abs(tau), 1e-6, 100)
    return Group(names, ot.FrankCopula(math.copysign(theta, tau)))


def kendall_tau(statement: Dependence, stated: float) -> float:
    """Kendall's tau of the pair whose stated rank correlation is `stated`."""
    by_spearman = statement.measure == "spearman"
    if stated == 0 or (statement.copula in _ELLIPTICAL and not by_spearman):
        return stated
    if statement.copula == "gaussian":
        return 2 / math.pi * math.asin(2 * math.sin(math.pi / 6 * stated))
    if stated < 0 and statement.copula in ("clayton", "gumbel"):
        raise InputError(
            f"{statement.label}: a {statement.copula} copula holds only a positive correlation. "
            "For a negative one, use a frank, gaussian or student copula."
        )
    largest = _spearman(pair_copula(statement, STRONGEST)) if by_spearman else STRONGEST
    if abs(stated) > largest:
        raise InputError(
            f"{statement.label}: {statement.measure} can reach {largest:.3f} with a "
            f"{statement.copula} copula. Lower it, or use a gaussian copula."
        )
    if not by_spearman:
        return stated
    tau = find_root(lambda tau: _spearman(pair_copula(statement, tau)) - abs(stated), 0, STRONGEST)
    return math.copysign(tau, stated)


def _spearman(pair: Group) -> float:
    nodes, weights = np.polynomial.legendre.leggauss(48)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    linked = pair.link((grid + 1) / 2) - 0.5
    return float(3 * np.outer(weights, weights).ravel() @ linked.prod(axis=1))


def find_root(
    function: Callable[[float], float], low: float, high: float, within: float = 1e-10
) -> float:
    from scipy.optimize import brentq

    return low if function(low) >= 0 else brentq(function, low, high, xtol=within)
