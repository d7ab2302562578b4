"""The influence parameters of an inspection: their joint law, and designs drawn from it."""

from collections.abc import Mapping, Sequence
from numbers import Real
from types import MappingProxyType

import numpy as np

from ndtstats.arguments import Floats, check_choice, check_count, check_number
from ndtstats.errors import InputError, spelling_hint
from ndtstats.limits import MAX_RUNS, blocks, check_limit
from ndtstats.uncertainty.describe.dependence import Dependence, dependent_groups
from ndtstats.uncertainty.describe.laws import Law, check_law, quantiles
from ndtstats.uncertainty.describe.randomness import seeded_openturns

DESIGNS = ("monte-carlo", "latin-hypercube", "sobol")


class Parameters:
    """`laws` maps each name to an OpenTURNS law, or to a number at which it is fixed.

    `names`, `laws`, `distribution` and the columns of a sample hold the uncertain parameters
    only, in the order given. The others are in `fixed`. `groups` holds the dependent ones.
    """

    def __init__(
        self, laws: Mapping[str, Law | float], dependence: Sequence[Dependence] = ()
    ) -> None:
        fixed = {name: check_number(name, v) for name, v in laws.items() if isinstance(v, Real)}
        uncertain = {name: check_law(name, law) for name, law in laws.items() if name not in fixed}
        if not uncertain:
            raise InputError("No parameter is uncertain. Give at least one of them a law.")
        self.fixed: Mapping[str, float] = MappingProxyType(fixed)
        self.laws: Mapping[str, Law] = MappingProxyType(uncertain)
        self.names = tuple(uncertain)
        self.dependence = tuple(dependence)
        for statement in self.dependence:
            self._check_names(statement)
        self.groups = tuple(dependent_groups(self.dependence))
        self.distribution = self._joint_law()

    @property
    def independent(self) -> bool:
        return not self.groups

    def sample(self, count: int, *, design: str = "monte-carlo", seed: int = 0) -> Floats:
        """One row a draw, one column for each of `names`."""
        import openturns as ot

        count = check_count("count", count, minimum=1)
        check_limit("Draws", count, MAX_RUNS, "Ask for fewer.")
        check_choice("design", design, DESIGNS)
        cube = ot.JointDistribution([ot.Uniform(0.0, 1.0)] * len(self.names))
        with seeded_openturns(seed):
            if design == "monte-carlo":
                values = np.empty((count, len(self.names)))
                for rows in blocks(count):
                    values[rows] = self.distribution.getSample(rows.stop - rows.start)
                return values
            if design == "sobol":
                experiment = ot.LowDiscrepancyExperiment(ot.SobolSequence(), cube, count, True)
                experiment.setRandomize(True)
            else:
                experiment = ot.LHSExperiment(cube, count)
                experiment.setAlwaysShuffle(True)
            return self.from_uniform(np.array(experiment.generate()))

    def from_uniform(self, uniform: Floats) -> Floats:
        """Parameter values from independent uniform numbers, in the same shape."""
        levels = np.clip(uniform, 1e-14, 1 - 1e-14)
        for group in self.groups:
            columns = [self.names.index(name) for name in group.names]
            levels[:, columns] = group.link(levels[:, columns])
        return np.column_stack(list(map(quantiles, self.laws.values(), levels.T)))

    def __repr__(self) -> str:
        return f"Parameters({', '.join(map(repr, [*self.names, *self.fixed]))})"

    def _check_names(self, statement: Dependence) -> None:
        for name in statement.between:
            if name in self.fixed:
                raise InputError(f"{statement.label}: {name!r} is fixed. Take it out of the list.")
            if name not in self.laws:
                hint = spelling_hint(name, self.names)
                raise InputError(f"{statement.label}: there is no parameter {name!r}. {hint}")

    def _joint_law(self) -> Law:
        import openturns as ot

        joint = ot.JointDistribution(list(self.laws.values()), self._copula())
        joint.setDescription(self.names)
        return joint

    def _copula(self) -> Law:
        import openturns as ot

        count = len(self.names)
        if self.independent:
            return ot.IndependentCopula(count)
        order = [name for group in self.groups for name in group.names]
        free = [name for name in self.names if name not in order]
        positions = [[*order, *free].index(name) for name in self.names]
        if all(group.copula.getClassName() == "NormalCopula" for group in self.groups):
            # One Gaussian copula lets OpenTURNS use its closed forms.
            correlation = np.eye(count)
            for group in self.groups:
                columns = [self.names.index(name) for name in group.names]
                correlation[np.ix_(columns, columns)] = group.correlation
            return ot.NormalCopula(ot.CorrelationMatrix(count, correlation.ravel()))
        blocks = [group.copula for group in self.groups] + [ot.IndependentCopula(1)] * len(free)
        return ot.BlockIndependentCopula(blocks).getMarginal(positions)
