"""The influence parameters of an inspection: their joint law, and designs drawn from it."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_choice, check_count
from ndtstats.checked import checked
from ndtstats.errors import InputError, spelling_hint
from ndtstats.limits import MAX_RUNS, blocks, check_limit
from ndtstats.uncertainty.describe.dependence import Dependence, dependent_groups, joint_copula
from ndtstats.uncertainty.describe.laws import Law, quantiles
from ndtstats.uncertainty.describe.randomness import seeded_openturns
from ndtstats.uncertainty.describe.stated import as_described

DESIGNS = ("monte-carlo", "latin-hypercube", "sobol")


@checked
class Parameters:
    """All that varies from one inspection to the next, apart from the flaw's size.

    Args:
        laws: For each name, an OpenTURNS or SciPy law, the result of `describe_law`, or a number
            at which it is fixed.
        dependence: Which parameters are linked. All other pairs are independent.

    Attributes:
        names: The uncertain parameters in the order given: the columns of a sample.
        laws: Their OpenTURNS laws.
        distribution: Their joint law.
        groups: Those of them that depend on each other.
        fixed: The values of the others.
        described: Every parameter as it was stated.
        warnings: Doubts about the laws.

    Example:
        >>> from scipy import stats
        >>> from ndtstats.uncertainty import Parameters
        >>> parameters = Parameters({"gain": stats.norm(0, 2), "frequency": 5.0})
        >>> parameters.from_uniform([[0.975]]).round(2).tolist()
        [[3.92]]
    """

    def __init__(self, laws: Mapping[str, Law], dependence: Sequence[Dependence] = ()) -> None:
        self.described = {name: as_described(name, law) for name, law in laws.items()}
        stated = self.described.items()
        self.fixed: Mapping[str, Any] = MappingProxyType(
            {name: each.value for name, each in stated if each.value is not None}
        )
        self.laws: Mapping[str, Law] = MappingProxyType(
            {name: each.law for name, each in stated if each.value is None}
        )
        self.names = tuple(self.laws)
        if not self.names:
            raise InputError("No parameter is uncertain. Give at least one of them a law.")
        self.dependence = tuple(dependence)
        for statement in self.dependence:
            self._check_names(statement)
        self.groups = tuple(dependent_groups(self.dependence))
        self.distribution = self._joint_law()
        self.warnings = tuple(f"{name}: {text}" for name, each in stated for text in each.warnings)

    @property
    def independent(self) -> bool:
        return not self.groups

    @checked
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

    @checked
    def from_uniform(self, uniform: Floats) -> Floats:
        """Parameter values from independent uniform numbers, in the same shape."""
        levels = np.clip(uniform, 1e-14, 1 - 1e-14)
        for group in self.groups:
            columns = [self.names.index(name) for name in group.names]
            levels[:, columns] = group.link(levels[:, columns])
        return np.column_stack(list(map(quantiles, self.laws.values(), levels.T)))

    def __repr__(self) -> str:
        return f"Parameters({', '.join(map(repr, [*self.names, *self.fixed]))})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Parameters, (self.described, self.dependence)

    def _check_names(self, statement: Dependence) -> None:
        for name in statement.between:
            if name in self.fixed:
                raise InputError(f"{statement.label}: {name!r} is fixed. Take it out of the list.")
            if name not in self.laws:
                hint = spelling_hint(name, self.names)
                raise InputError(f"{statement.label}: there is no parameter {name!r}. {hint}")

    def _joint_law(self) -> Law:
        import openturns as ot

        copula = joint_copula(self.groups, self.names)
        joint = ot.JointDistribution(list(self.laws.values()), copula)
        joint.setDescription(self.names)
        return joint
