"""Priors on the number of defective tubes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ndtstats.arguments import (
    Floats,
    as_vector,
    check_choice,
    check_positive,
    check_probability,
    require_all,
)
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.limits import blocks
from ndtstats.units import quantity

# The sets of parameters that each law accepts.
_PARAMETERS: dict[str, list[tuple[str, ...]]] = {
    "uniform": [()],
    "triangular": [()],
    "jeffreys": [()],
    "binomial": [("probability",)],
    "beta-binomial": [("a", "b"), ("mean", "range")],
    "table": [("weights",), ("defective", "weights")],
}
_BETA_SHAPES = {"uniform": (1.0, 1.0), "jeffreys": (0.5, 0.5)}
_DEVIATIONS_IN_RANGE = 6


@checked
@dataclass(frozen=True, eq=False)
class TubePrior:
    """A belief about the defective tubes before inspection. `tube_prior` makes one.

    Attributes:
        law, parameters: As given to it.

    Example:
        >>> from ndtstats.reliability import tube_prior
        >>> tube_prior("jeffreys").beta_shapes(1000)
        (0.5, 0.5)
    """

    law: str
    parameters: Mapping[str, Any]

    def __repr__(self) -> str:
        if self.law == "table":
            return f"table of {len(self.parameters['weights']):,} weights"
        values = [
            f"{name} {' to '.join(map(quantity, np.atleast_1d(value)))}"
            for name, value in self.parameters.items()
        ]
        return f"{self.law} ({', '.join(values)})" if values else self.law

    @checked
    def check_fits(self, tubes: int) -> None:
        """Refuse a prior that speaks of more defective tubes than there are tubes."""
        most = np.max(self.parameters.get("defective", self.parameters.get("range", 0)))
        if most > tubes:
            raise InputError(
                f"The prior goes up to {most:,.0f} defective tubes, but there are {tubes:,} tubes. "
                "Narrow it."
            )

    @checked
    def beta_shapes(self, tubes: int) -> tuple[float, float] | None:
        """(a, b) of the Beta law of the defective share, for the priors that have one."""
        if self.law != "beta-binomial":
            return _BETA_SHAPES.get(self.law)
        if "a" in self.parameters:
            return self.parameters["a"], self.parameters["b"]
        low, high = self.parameters["range"]
        share = self.parameters["mean"] / tubes
        spread = (high - low) / _DEVIATIONS_IN_RANGE / tubes
        strength = share * (1 - share) / spread**2 - 1
        if strength <= 0:
            raise InputError(
                f"No Beta law has a mean of {self.parameters['mean']:g} and so wide a range as "
                f"{low:g} to {high:g}. Narrow the range, or give `a` and `b`."
            )
        return share * strength, (1 - share) * strength

    @checked
    def for_part(self, tubes: int) -> "TubePrior | None":
        """The same belief about the defective share, for a part of `tubes`. None for a table."""
        if "mean" in self.parameters and (shapes := self.beta_shapes(tubes)):
            return tube_prior(self.law, a=shapes[0], b=shapes[1])
        return None if self.law == "table" else self

    @checked
    def log_probabilities(self, tubes: int) -> Floats:
        """For 0 to `tubes` defective tubes."""
        self.check_fits(tubes)
        with np.errstate(divide="ignore"):
            logs = self._log_weights(tubes)
        logs -= logs.max()
        logs -= np.log(sum(np.exp(logs[part]).sum() for part in blocks(len(logs))))
        return logs

    def _log_weights(self, tubes: int) -> Floats:
        if self.law == "uniform":
            return np.zeros(tubes + 1)
        if self.law == "triangular":
            return np.log(np.arange(tubes, -1, -1))
        if self.law == "table":
            table = np.zeros(tubes + 1)
            table[self.parameters["defective"]] = self.parameters["weights"]
            return np.log(table)
        # Ratios of successive terms stay exact for shapes so large that log-gammas would cancel.
        count = np.arange(tubes, dtype=float)
        ratios = (tubes - count) / (count + 1)
        if shapes := self.beta_shapes(tubes):
            ratios *= (shapes[0] + count) / (shapes[1] + (tubes - 1 - count))
            return np.r_[0.0, np.cumsum(np.log(ratios))]
        return np.r_[0.0, np.cumsum(np.log(ratios) + special.logit(self.parameters["probability"]))]


@checked
def tube_prior(law: str, **parameters: Any) -> TubePrior:
    """A prior on the number of defective tubes.

    Args:
        law: "uniform", "triangular", "jeffreys", "binomial", "beta-binomial" or "table".
        parameters: binomial: `probability`, for each tube. beta-binomial: `a` and `b`, or the
            `mean` number of defective tubes and its `range`. table: `weights` for 0, 1, 2, ...
            defective tubes, or for the numbers in `defective`.

    Returns:
        The prior, for `tube_posterior` and `plan_sample`.

    Example:
        >>> from ndtstats.reliability import tube_posterior, tube_prior
        >>> prior = tube_prior("binomial", probability=0.004)
        >>> round(tube_posterior(10_000, 300, 0, prior=prior).left.mean, 3)  # 0.004 of 9,700
        38.8
    """
    accepted = _PARAMETERS[check_choice("prior", law, _PARAMETERS)]
    if set(parameters) not in map(set, accepted):
        wanted = ", or ".join(" and ".join(f"`{name}`" for name in names) for names in accepted)
        raise InputError(
            f"The {law} prior takes {wanted or 'no parameters'}; "
            f"received {', '.join(f'`{name}`' for name in parameters) or 'none'}."
        )
    if law == "table":
        given = _checked_table(**parameters)
    elif "mean" in parameters:
        given = _checked_range(parameters["mean"], parameters["range"])
    else:
        check = check_probability if law == "binomial" else check_positive
        given = {name: check(f"The prior's {name}", value) for name, value in parameters.items()}
    return TubePrior(law, given)


def as_prior(prior: "str | TubePrior") -> TubePrior:
    return prior if isinstance(prior, TubePrior) else tube_prior(prior)


def _checked_range(mean: Any, ends: Any) -> dict[str, Any]:
    mean = check_positive("The prior's mean", mean)
    low, high = as_vector("The prior's range", ends, length=2).tolist()
    if not 0 <= low < mean < high:
        raise InputError(
            f"The prior's range ({low:g} to {high:g}) must start at 0 or more, and hold its mean "
            f"({mean:g}) inside. Both are numbers of defective tubes."
        )
    return {"mean": mean, "range": (low, high)}


def _checked_table(weights: Any, defective: Any = None) -> dict[str, Any]:
    weights = as_vector("weights", weights)
    require_all("weights", weights, weights >= 0, "0 or more")
    if not weights.any():
        raise InputError("The prior's weights are all 0. Give at least one above 0.")
    given = np.arange(len(weights)) if defective is None else defective
    counts = as_vector("defective", given, length=len(weights))
    whole = (counts >= 0) & (counts < 2**62) & (counts == np.round(counts))
    require_all("defective", counts, whole, "a whole number, 0 or more")
    if len(np.unique(counts)) < len(counts):
        raise InputError("The prior's `defective` lists a number twice. Give each one weight.")
    return {"defective": counts.astype(np.int64), "weights": weights}
