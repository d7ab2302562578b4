"""Pick-and-freeze designs: each row is run again with some of its parameters drawn afresh.

A design's `values` have the shape (steps, rows, parameters). Its `terms` turn the outputs, of
shape (steps, rows, versions), into row terms whose means are parts of the variance. `noise` is
the same term for two runs of one row, which is taken out: it is no parameter's doing.
"""

from dataclasses import replace

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.uncertainty.describe.dependence import Group
from ndtstats.uncertainty.describe.laws import quantiles
from ndtstats.uncertainty.describe.parameters import Parameters


class SobolDesign:
    """Jansen's estimators, which give exactly 0 to a parameter with no effect."""

    method = "sobol"
    main = "total"

    def __init__(self, parameters: Parameters, rows: int, rng: np.random.Generator) -> None:
        count = len(parameters.names)
        base, fresh = (parameters.from_uniform(rng.random((rows, count))) for _ in range(2))
        mixed = [np.where(np.arange(count) == column, fresh, base) for column in range(count)]
        self.values = np.array([base, *mixed, fresh])

    def terms(self, outputs: Floats, noise: Floats) -> dict[str, Floats]:
        base, mixed, fresh = outputs[0], outputs[1:-1], outputs[-1]
        return {
            "first": (base - mixed) * (base + mixed - 2 * fresh) / 2,
            "total": (base - mixed) ** 2 / 2 - noise,
        }


class ShapleyDesign:
    """Each row takes the parameters in its own random order. Step k draws the first k of them
    afresh, from their law given the others, and the k-th is credited with the added variance."""

    method = "shapley"
    main = "shapley"

    def __init__(self, parameters: Parameters, rows: int, rng: np.random.Generator) -> None:
        names = parameters.names
        self._turn = np.argsort(rng.random((rows, len(names))), axis=1)
        self.values = np.empty((len(names) + 1, rows, len(names)))
        groups = {group.names: group for group in parameters.groups}
        linked = {name for members in groups for name in members}
        for members in [*groups, *((name,) for name in names if name not in linked)]:
            columns = [names.index(name) for name in members]
            turns = self._turn[:, columns]
            levels = _redrawn_levels(groups.get(members), turns, rng)
            redrawn = (turns < np.arange(len(self.values))[:, None, None]).sum(axis=-1)
            for name, column, level in zip(members, columns, levels.T, strict=True):
                states = quantiles(parameters.laws[name], level.ravel()).reshape(level.shape)
                self.values[..., column] = states[np.arange(rows), redrawn]

    def terms(self, outputs: Floats, noise: Floats) -> dict[str, Floats]:
        added = np.diff((outputs[1:] - outputs[0]) ** 2 / 2, axis=0, prepend=noise[None])
        return {"shapley": np.take_along_axis(added, self._turn.T[..., None], axis=0)}


def _redrawn_levels(group: Group | None, turns: Ints, rng: np.random.Generator) -> Floats:
    """Copula levels of shape (members + 1, rows, members), after 0, 1, ... members are redrawn."""
    rows, count = turns.shape
    base, fresh = np.clip(rng.random((2, rows, count)), 1e-14, 1 - 1e-14)
    # In Rosenblatt's transform, changing the last numbers redraws the last members only.
    levels = np.array(
        [np.where(np.arange(count) < count - k, base, fresh) for k in range(count + 1)]
    )
    if group is None:
        return levels
    orders, which = np.unique(np.argsort(-turns, axis=1), axis=0, return_inverse=True)
    for number, order in enumerate(orders):
        chosen = np.flatnonzero(which.ravel() == number)
        linked = _reordered(group, order).link(levels[:, chosen].reshape(-1, count))
        levels[:, chosen] = linked.reshape(count + 1, -1, count)[..., np.argsort(order)]
    return levels


def _reordered(group: Group, order: Ints) -> Group:
    if group.correlation is None:  # Archimedean copulas are the same in any order.
        return group
    return replace(group, correlation=group.correlation[np.ix_(order, order)])


def steps_per_row(parameters: Parameters) -> int:
    return len(parameters.names) + (2 if parameters.independent else 1)
