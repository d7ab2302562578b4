"""A POD result in a sentence or two."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ndtstats.pod.berens.checks import SAMPLE_SIZE
from ndtstats.pod.binomial import Demonstration
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.messages import contradiction, size_name
from ndtstats.units import percent, quantity


def curve_answer(curve: PodCurve, probability: float, confidence: float) -> str:
    size, bound = curve.size_at(probability), curve.size_at(probability, confidence)
    found = f"found at least {percent(probability)} of the time"
    if bound is not None:
        largest = curve.size_range[1] if curve.size_range else np.inf
        doubts = [c.name for c in curve.checks if c.passed is False and c.name != SAMPLE_SIZE]
        return (
            f"{size_name(probability, confidence)} is {quantity(bound, curve.unit)}: with "
            f"{percent(confidence)} confidence, flaws of that size are {found}."
            + " That size is beyond the largest flaw in the data." * (bound > largest)
            + f" The model fails its checks ({', '.join(doubts)}), so see the caveats."
            * bool(doubts)
        )
    if not curve.uncertain:
        if size is None:
            return f"The given curve has no size at which POD rises to {percent(probability)}."
        return f"On the given curve, flaws from {quantity(size, curve.unit)} are {found}."
    unproven = f"The data give no {size_name(probability, confidence)}."
    if contradiction(curve, probability, confidence):
        return f"{unproven} Large flaws were missed more often than the fitted curve allows."
    if size is None:
        return f"{unproven} The caveats say why."
    return f"{unproven} {size_name(probability)} is about {quantity(size, curve.unit)}, unproven."


def demonstration_answer(test: Demonstration, data: Inspections) -> str:
    largest, verb = (
        quantity(data.size.max(), data.size_unit),
        "show" if test.passed else "do not show",
    )
    return (
        f"{test.hits} hits in {test.trials} flaws of up to {largest} {verb} a POD of "
        f"{percent(test.probability)} at {percent(test.confidence)} confidence."
    )


def scope(curve: PodCurve, data: Inspections, newcomer: float | None) -> str:
    """Whom or what the answer is for, where that needs saying. `newcomer` is a new inspector's."""
    factors = _factor_scope(data, curve.details.get("at") or {})
    if data.group is not None:
        return f"{factors} That is for a new {data.group_name}."
    if data.inspector is None:
        return factors
    found = "there is none" if newcomer is None else f"it is {quantity(newcomer, curve.unit)}"
    return f"{factors} That is for the inspectors' average; for a new inspector {found}."


def _factor_scope(data: Inspections, at: Mapping[str, Any]) -> str:
    def setting(name: str) -> str:
        if isinstance(value := at.get(name), Mapping) or value is None:
            return f"averaged over {name} as {'stated' if value else 'in the table'}"
        return f"for {name} = {value if isinstance(value, str) else quantity(value, digits=6)}"

    return f" The curve is {', and '.join(map(setting, data.covariates))}." * bool(data.covariates)
