"""The posterior by quadrature. Mesh and size grid are refined until the summary stands still."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.errors import ComputationError, NoEstimateError
from ndtstats.flaws.likelihood import Evaluation, Likelihood
from ndtstats.flaws.mesh import LogDensity, Mesh, MeshFinder, normalise
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.support import Block, Moment, Solution, integrands

# Errors are changes on halving a rule, which overstate those of the rule itself.
TOLERANCE = 1e-3
_DRAW_TOLERANCE = 2e-2
_USELESS_ERROR = 0.05
_TOO_HEAVY = "its tail is too heavy to integrate. Dilate the prior less"
_MAX_NODES = 70_000
_MAX_DEPTH = 600.0
_MAX_LEVEL = 3
_CELLS_AT_ONCE = 250_000
_EVIDENCE = ("evidence", 1)


@dataclass(frozen=True)
class _Rule:
    shape: tuple[int, int] = (49, 33)
    depth: float = 36.0
    level: int = 0


class _Integral:
    """One mesh applied to some curve draws, with what coarser rules on its nodes would give."""

    def __init__(
        self, likelihood: Likelihood, mesh: Mesh, rows: Ints, ignored: Collection[Moment]
    ) -> None:
        self._model, self._mesh, self._rows, self._ignored = likelihood.model, mesh, rows, ignored
        self._level = likelihood.level
        self._outer, self._inner, self._log_volume = mesh.nodes()
        self._laws = self._model.prior.size.location_scale(self._outer, self._inner)
        log_density, self._found = likelihood.log_posterior(self._outer, self._inner, rows)
        self._weight, self.log_evidence = normalise(log_density + self._log_volume)
        self._values = self._integrands(slice(None), self._found)
        self.moments = _sums(self._weight, self._values)
        self._sizes = _sums(self._weight, {key: abs(value) for key, value in self._values.items()})

        row, column = np.indices(mesh.shape).reshape(2, -1)
        flat = mesh.shape[0] == 1
        self._coarse = (row % 2 == 0) & (column % 2 == 0)
        rim = (column % (mesh.shape[1] - 1) == 0) | (not flat and row % (mesh.shape[0] - 1) == 0)
        self.errors = {
            "outer": self._change((row % 2 == 0) * (1 if flat else 2)),
            "inner": self._change(2 * (column % 2 == 0)),
            # The tail beyond the rim may be many times as long as one cell.
            "depth": self._change(1 + 30 * rim),
        }

    def _integrands(self, nodes: slice | Ints, found: Evaluation) -> dict[Moment, Floats]:
        values = integrands(self._model, self._laws[0][nodes], self._laws[1][nodes], found)
        return {key: value for key, value in values.items() if key not in self._ignored}

    def _change(self, factor: Floats) -> dict[Moment, Floats]:
        weight = self._weight * factor
        total = weight.sum(axis=1)
        moments = _sums(weight / np.maximum(total, 1e-300)[:, None], self._values)
        return self._relative(moments, self.moments) | {_EVIDENCE: np.abs(total - 1)}

    def _relative(
        self, first: dict[Moment, Floats], second: dict[Moment, Floats]
    ) -> dict[Moment, Floats]:
        # Probabilities and counts under 1e-15 are as good as 0.
        floors = {"p_missed_critical": 1e-15, "missed": 1e-12, "small_flaws": 1e-12}
        return {
            key: np.abs(first[key] - second[key]) / (size + floors.get(key[0], 1e-300))
            for key, size in self._sizes.items()
        }

    def check_sizes(self, finer: Likelihood) -> None:
        """Add the change that a finer grid of sizes makes, on every other node."""
        nodes = np.flatnonzero(self._coarse)
        log_density, found = finer.log_posterior(self._outer[nodes], self._inner[nodes], self._rows)
        weight, _ = normalise(log_density + self._log_volume[nodes])
        before = self._weight * self._coarse
        before /= np.maximum(before.sum(axis=1, keepdims=True), 1e-300)
        self.errors["level"] = self._relative(
            _sums(weight, self._integrands(nodes, found)), _sums(before, self._values)
        ) | {_EVIDENCE: np.zeros(len(weight))}

    def worst(self, source: str) -> Floats:
        """A second moment only gives a standard deviation, so it may be ten times as rough."""
        errors = self.errors[source].items()
        return np.max([error / 10 ** (order - 1) for (_, order), error in errors], axis=0)

    def solution(self, kept: Ints) -> Solution:
        block = Block(
            rows=self._rows[kept],
            location=self._laws[0],
            scale=self._laws[1],
            weight=self._weight[kept],
            reported=self._found.reported[kept],
            small=self._found.small[kept],
            mesh=self._mesh,
        )
        errors = {
            key: float(np.mean(sum(source[key][kept] for source in self.errors.values())))
            for key in self.errors["inner"]
        }
        moments = {key: value[kept] for key, value in self.moments.items()}
        log_evidence = float(self.log_evidence[kept].mean())
        return Solution((block,), moments, errors, log_evidence, self._level, {})


def _sums(weight: Floats, values: dict[Moment, Floats]) -> dict[Moment, Floats]:
    return {key: np.vecdot(weight, value) for key, value in values.items()}


class Quadrature:
    """`ignored` moments do not exist, so the refinement must not chase them."""

    def __init__(self, model: FlawModel, ignored: Mapping[Moment, str]) -> None:
        self._model, self._ignored = model, ignored
        self._likelihoods = [Likelihood(replace(model, curve_draws=0))]
        prior = model.prior.size
        self._finder = MeshFinder(prior.centre, prior.one_dimensional)
        self._rule = _Rule()

    def at_estimate(self) -> Solution:
        """The posterior with each curve taken at its estimate."""
        return self._judged(self._refine(None, 0, TOLERANCE).solution(np.arange(1)))

    def over_draws(self) -> Solution:
        """One posterior for each curve draw. Call `at_estimate` first: it sets the rule."""
        likelihood = Likelihood(self._model, self._rule.level)
        # Most draws are content with one coarse mesh, and most others with a wider and finer one.
        rule, (rows, columns) = self._rule, self._rule.shape
        density = _log_density(self._likelihoods[rule.level], 0)
        parts, apart = [], list(range(self._model.rows))
        for shape, depth in (((rows // 2 + 1, columns), 1.25), ((rows, max(columns, 49)), 2)):
            if not apart:
                break
            shared = self._finder.mesh(density, shape, depth * rule.depth)
            count = min(1 + len(apart) * math.prod(shared.shape) // _CELLS_AT_ONCE, len(apart))
            batches, apart = np.array_split(np.array(apart), count), []
            for batch in batches:
                integral = _Integral(likelihood, shared, batch, self._ignored)
                good = sum(map(integral.worst, integral.errors)) < np.array(_DRAW_TOLERANCE)
                if good.any():
                    parts.append(integral.solution(np.flatnonzero(good)))
                apart += batch[~good].tolist()
        for row in apart:
            self._rule = replace(rule, shape=(25, 25))
            parts.append(self._refine(likelihood, row, _DRAW_TOLERANCE).solution(np.arange(1)))
        return self._judged(_joined(parts))

    def _judged(self, solution: Solution) -> Solution:
        error = max(solution.errors[_EVIDENCE], solution.errors["p_missed_critical", 1])
        if not error < _USELESS_ERROR:
            raise ComputationError(
                f"The quadrature did not converge (relative error {error:.2g}). The posterior is "
                "close to improper, or the prior is extremely wide: dilate it less."
            )
        lost = {key: _TOO_HEAVY for key, each in solution.errors.items() if each > _USELESS_ERROR}
        return solution._replace(missing={**lost, **self._ignored})

    def _refine(self, given: Likelihood | None, row: int, tolerance: float) -> _Integral:
        """With no likelihood given, the estimate's is used, and its size grid is refined too."""
        while True:
            rule = self._rule
            likelihood = given or self._likelihoods[rule.level]
            mesh = self._finder.mesh(_log_density(likelihood, row), rule.shape, rule.depth)
            integral = _Integral(likelihood, mesh, np.array([row]), self._ignored)
            if integral.log_evidence[0] < -1e280:
                raise NoEstimateError(
                    "No size law that the prior allows could give the measured sizes. Check that "
                    "the sizes, the POD curve and the prior are in the same unit."
                )
            if given is None:
                if len(self._likelihoods) < rule.level + 2:
                    self._likelihoods.append(Likelihood(likelihood.model, rule.level + 1))
                integral.check_sizes(self._likelihoods[rule.level + 1])
            worst = {name: float(integral.worst(name)[0]) for name in integral.errors}
            failing = {name: error for name, error in worst.items() if error > tolerance / 2}
            self._rule = _finer(rule, failing, mesh.shape)
            if self._rule == rule:
                return integral


def _log_density(likelihood: Likelihood, row: int) -> LogDensity:
    return lambda outer, inner: likelihood.log_posterior(outer, inner, np.array([row]))[0][0]


def _finer(rule: _Rule, failing: dict[str, float], used: tuple[int, int]) -> _Rule:
    rows, columns = rule.shape
    if "depth" in failing and rule.depth < _MAX_DEPTH:
        return replace(rule, depth=min(3 * rule.depth, _MAX_DEPTH))
    if used[0] * used[1] < _MAX_NODES / 2 and used[1] < 4000:
        # Rough rows make the outer rule look rough too, so they are mended first.
        outer = failing.get("outer", 0) > failing.get("inner", 0)
        rows = 2 * rows - 1 if outer else rows
        columns = 2 * columns - 1 if "inner" in failing else columns
    level = min(rule.level + ("level" in failing), _MAX_LEVEL)
    return replace(rule, shape=(rows, columns), level=level)


def _joined(parts: list[Solution]) -> Solution:
    blocks = tuple(part.blocks[0] for part in parts)
    order = np.argsort(np.concatenate([block.rows for block in blocks]))
    shares = np.array([len(block.rows) for block in blocks]) / len(order)
    return Solution(
        blocks,
        {key: np.concatenate([p.moments[key] for p in parts])[order] for key in parts[0].moments},
        {key: float(shares @ [part.errors[key] for part in parts]) for key in parts[0].errors},
        None,
        parts[0].level,
        {},
    )
