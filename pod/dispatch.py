"""Any estimator by its name, for callers that choose one at run time."""

from collections.abc import Callable
from inspect import signature
from typing import Any

from ndtstats.errors import InputError
from ndtstats.pod.berens.hit_miss import fit_hit_miss
from ndtstats.pod.berens.signal_response import fit_signal_response
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.nonparametric import fit_kernel, fit_quantile


def estimator_for(name: str, *, signals: bool) -> Callable[..., PodCurve]:
    if name == "quantile" and not signals:
        raise InputError("The quantile estimator needs signals. For hits, use berens or kernel.")
    berens = fit_signal_response if signals else fit_hit_miss
    estimators: dict[str, Callable[..., PodCurve]] = {
        "berens": berens,
        "kernel": fit_kernel,
        "quantile": fit_quantile,
    }
    return estimators[name]


def options_taken(estimator: Callable[..., PodCurve], options: dict[str, Any]) -> dict[str, Any]:
    taken = signature(estimator).parameters
    return {key: value for key, value in options.items() if key in taken and value is not None}
