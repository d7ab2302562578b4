"""The influence parameters of an inspection: their joint law, and designs drawn from it."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, check_choice, check_count, require_all
from ndtstats.checked import checked
from ndtstats.errors import InputError, spelling_hint
from ndtstats.limits import MAX_RUNS, blocks, check_limit
from ndtstats.uncertainty.describe.dependence import Dependence, joint_copula
from ndtstats.uncertainty.describe.laws import Law, naming, quantiles
from ndtstats.uncertainty.describe.randomness import seeded_openturns
from ndtstats.uncertainty.describe.stated import as_described, describe_law
from ndtstats.uncertainty.describe.ties import groups_with_ties

DESIGNS = ("monte-carlo", "latin-hypercube", "sobol")


@checked
class Parameters:
    """All that varies from one inspection to the next, apart from the flaw's size.

    Args:
        laws: For each name, an OpenTURNS or SciPy law, the result of `describe_law`, a number at
            which it is fixed, a list of equally likely numbers or names, or a function from the
            flaw's size to a law.
        dependence: Which parameters are linked. All other pairs are independent.

    Attributes:
        names: The uncertain parameters in the order given: the columns of a sample.
        laws: The OpenTURNS law of each column.
        categories: The names of each parameter that has them. Its column holds 0, 1 and so on.
        by_size: The parameters whose laws depend on size. Their columns hold normal scores.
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
            {name: each.column_law for name, each in stated if each.value is None}
        )
        self.names = tuple(self.laws)
        if not self.names:
            raise InputError("No parameter is uncertain. Give at least one of them a law.")
        self.categories = {name: each.labels for name, each in stated if each.categories}
        self.by_size = {name: each.by_size for name, each in stated if each.by_size}
        self.dependence = tuple(dependence)
        for statement in self.dependence:
            self._check_names(statement)
        groups, unmet = groups_with_ties(self.dependence, self.laws)
        self.groups = tuple(groups)
        self.distribution = self._joint_law()
        self.warnings = (
            *(f"{name}: {text}" for name, each in stated for text in each.warnings),
            *unmet,
        )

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
        return np.column_stack(list(map(quantiles, self.laws.values(), self.levels(uniform).T)))

    @checked
    def levels(self, uniform: Floats) -> Floats:
        """Uniform numbers that depend on each other as the parameters do, from independent ones."""
        levels = np.clip(uniform, 1e-14, 1 - 1e-14)
        for group in self.groups:
            columns = [self.names.index(name) for name in group.names]
            levels[:, columns] = group.link(levels[:, columns])
        return levels

    @checked
    def inputs(self, size: Floats, values: Floats, *, labels: bool = True) -> dict[str, Any]:
        """What a model receives for the rows of a sample, run at `size`: real values and names."""
        columns = dict(zip(self.names, np.asarray(values, float).T, strict=True))
        for name, law in self.by_size.items():
            with naming(name):
                columns[name] = law.values(np.broadcast_to(size, len(values)) * 1.0, columns[name])
        for name, names in self.categories.items():
            codes = columns[name]
            require_all(
                name, codes, np.isin(codes, range(len(names))), "a category's number, from 0"
            )
            columns[name] = np.array(names)[codes.astype(int)] if labels else codes
        return columns

    @checked
    def fixing(
        self, values: Mapping[str, float], dependence: Sequence[Dependence] = ()
    ) -> "Parameters":
        """A copy with some parameters fixed at a value of their column, linked by `dependence`."""
        laws = dict(self.described)
        for name, value in values.items():
            check_choice("The parameter to fix", name, self.laws.keys() - self.by_size.keys())
            named = self.categories[name][int(value)] if name in self.categories else value
            laws[name] = describe_law(value=named, unit=laws[name].unit)
        return Parameters(laws, dependence)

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
