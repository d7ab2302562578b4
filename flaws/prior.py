"""What is believed before the inspection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ndtstats.arguments import check_choice, check_number, check_positive
from ndtstats.checked import checked
from ndtstats.errors import InputError
from ndtstats.flaws.elicitation import elicit
from ndtstats.flaws.laws import SIZE_LAWS
from ndtstats.flaws.size_priors import LognormalPrior, SizePrior, WeibullPrior

_NEEDED = {
    "exponential": ("rate_mean", "rate_sd"),
    "weibull": ("shape_min", "shape_max", "rate_mean", "rate_sd"),
    "lognormal": ("mu_mean", "mu_weight", "sigma_guess", "sigma_weight"),
}
_KEYS = (*_NEEDED["weibull"], "shape_r", "shape_t", *_NEEDED["lognormal"])


class Gamma(NamedTuple):
    shape: float
    rate: float

    @classmethod
    def of(cls, mean: float, sd: float) -> "Gamma":
        return cls((mean / sd) ** 2, mean / sd**2)


@checked
@dataclass(frozen=True, kw_only=True)
class FlawPrior:
    """The prior on the number of flaws in all zones together, and on their sizes.

    Attributes:
        size_law: "weibull", "exponential" or "lognormal".
        expected_count: The guessed number of flaws of all sizes.
        count_sd: How far off that guess may be; by default, its square root.
        count_prior: "gamma", or "jeffreys" for no guess.
        reference_flaws: Pairs of (size, probability of a larger flaw), each an extreme opinion.
        size_prior: Or the prior on sizes itself, by the keys of a study file.
        size_dilatation, count_dilatation: Divide each prior's variance, so 0.1 widens it.
        count, size: The laws that follow.

    Example:
        >>> sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        >>> FlawPrior(size_law="exponential", expected_count=8, count_sd=4, size_prior=sizes).count
        Gamma(shape=4.0, rate=0.5)
    """

    size_law: str = "weibull"
    expected_count: float | None = None
    count_sd: float | None = None
    count_prior: str = "gamma"
    reference_flaws: Sequence[Any] | None = None
    size_prior: Mapping[str, float] | None = None
    size_dilatation: float = 1.0
    count_dilatation: float = 1.0

    count: Gamma = field(init=False, repr=False)
    size: SizePrior = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check_choice("size_law", self.size_law, SIZE_LAWS)
        check_choice("count_prior", self.count_prior, ("gamma", "jeffreys"))
        factor = check_positive("size_dilatation", self.size_dilatation)
        object.__setattr__(self, "count", self._count())
        object.__setattr__(self, "size", self._size().dilated(factor))

    def _expected(self, purpose: str) -> float:
        if self.expected_count is None:
            raise InputError(f"expected_count is missing. {purpose}")
        return check_positive("expected_count", self.expected_count)

    def _count(self) -> Gamma:
        factor = check_positive("count_dilatation", self.count_dilatation)
        if self.count_prior == "jeffreys":
            if self.count_sd is not None:
                raise InputError("Jeffreys's prior has no count_sd. Remove one or the other.")
            return Gamma(0.5, 0.0)
        mean = self._expected('Guess the number of flaws, or use count_prior = "jeffreys".')
        law = Gamma(mean, 1.0)
        if self.count_sd is not None:
            law = Gamma.of(mean, check_positive("count_sd", self.count_sd))
        return Gamma(law.shape * factor, law.rate * factor)

    def _size(self) -> SizePrior:
        if self.reference_flaws is not None and self.size_prior is None:
            count = self._expected("Reference flaws become a size law only with a number of flaws.")
            return elicit(self.size_law, self.reference_flaws, count)
        if self.size_prior is not None and self.reference_flaws is None:
            return _given_directly(self.size_law, self.size_prior)
        raise InputError("The prior on sizes needs either reference_flaws or size_prior. Give one.")


def _given_directly(size_law: str, given: Mapping[str, float]) -> SizePrior:
    for key, value in given.items():
        check_choice("A key of size_prior", key, _KEYS)
        (check_number if key == "mu_mean" else check_positive)(f"size_prior.{key}", value)
    if missing := [key for key in _NEEDED[size_law] if key not in given]:
        raise InputError(f"size_prior lacks {', '.join(missing)}, which the {size_law} law needs.")
    if size_law == "lognormal":
        return LognormalPrior(**{key: given[key] for key in _NEEDED[size_law]})
    shape = {key: value for key, value in given.items() if key.startswith("shape")}
    if size_law == "exponential":
        shape = {"shape_min": 1.0, "shape_max": 1.0}
    if shape["shape_min"] > shape["shape_max"]:
        raise InputError("size_prior.shape_min is above shape_max. Swap them.")
    rate = Gamma.of(given["rate_mean"], given["rate_sd"])
    return WeibullPrior(**shape, rate_shape=rate.shape, rate_rate=rate.rate)
