"""Any estimator by its name, for callers that choose one at run time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any, TypeVar

from ndtstats.arguments import check_choice
from ndtstats.errors import InputError
from ndtstats.pod.berens.hit_miss import fit_hit_miss
from ndtstats.pod.berens.signal_response import fit_signal_response
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.nonparametric import fit_kernel, fit_quantile
from ndtstats.tables.headers import split_unit, words_of

_Found = TypeVar("_Found")
ESTIMATORS = (fit_hit_miss, fit_signal_response, fit_kernel, fit_quantile)


def estimator_for(name: str, *, signals: bool) -> Callable[..., PodCurve]:
    if name == "quantile" and not signals:
        raise InputError("The quantile estimator needs signals. For hits, use berens or kernel.")
    estimators: dict[str, Callable[..., PodCurve]] = {
        "berens": fit_signal_response if signals else fit_hit_miss,
        "kernel": fit_kernel,
        "quantile": fit_quantile,
    }
    return estimators[check_choice("estimator", name, estimators)]


def options_taken(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    taken = signature(function).parameters
    return {key: value for key, value in options.items() if key in taken and value is not None}


@dataclass(frozen=True)
class Method:
    """An estimator with the user's options, to apply to inspections or to a part of them."""

    estimator: str
    options: Mapping[str, Any]

    def keywords(self, data: Inspections) -> dict[str, Any]:
        """The options, and the keywords that describe `data`, whose limits are applied already."""
        keywords = {**self.options, "flaw_id": data.flaw, "trials": data.trials}
        keywords |= {"group": data.group, "covariate": data.covariates or None}
        if at := self.options.get("at"):
            keywords["at"] = {_factor_named(name, data): value for name, value in at.items()}
        keywords |= {"unit": data.size_unit, "left_censor": None, "right_censor": None}
        if data.kind == "hit-miss":
            return keywords | {"threshold": None}
        scale = data.signal_scale(self.options.get("signal_scale"))
        return keywords | {"censored": data.censored, "signal_scale": scale}

    def fit(self, data: Inspections, **changes: Any) -> PodCurve:
        estimator = estimator_for(self.estimator, signals=data.kind == "signal")
        return self.apply(
            estimator, data, f"The {self.estimator} fit of {data.kind} data", **changes
        )

    def apply(
        self, function: Callable[..., _Found], data: Inspections, name: str, **changes: Any
    ) -> _Found:
        """Call `function` with the keywords that it takes. `name` stands for it in an error."""
        given = self.keywords(data) | changes
        keywords = options_taken(function, given)
        # To go on without one of these would give an optimistic curve.
        for key in ("group", "covariate", "finds_only"):
            if given.get(key) is not None and given[key] is not False and key not in keywords:
                raise InputError(f"{name} cannot take `{key}`. Change one of them.")
        return function(data.size, data.response, **keywords)

    @property
    def planning_bound(self) -> str | None:
        """For a comparison or a plan, which have only the robust and the calibrated bound."""
        return bound if (bound := self.options.get("bound")) == "robust" else bound and "calibrated"

    def idle(self, data: Inspections | None) -> list[str]:
        """The options given that this estimator has no use for, on these data."""
        if data is None:
            return [*["estimator"] * (self.estimator != "berens"), *self.options]
        used = set(
            signature(estimator_for(self.estimator, signals=data.kind == "signal")).parameters
        )
        if data.kind == "hit-miss":
            used -= {"threshold", "signal_scale", "left_censor", "right_censor"}
        return [key for key in self.options if key not in used]


def _factor_named(name: str, data: Inspections) -> str:
    """A factor is named as its column is: in any letter case, with or without its unit."""
    if not data.covariates:
        raise InputError(f"`at` sets {name!r}, but there is no `covariate`. Name its column.")
    words = words_of(split_unit(name)[0])
    found = [each for each in data.covariates if words_of(each) == words]
    return found[0] if len(found) == 1 else check_choice("A name in `at`", name, data.covariates)
