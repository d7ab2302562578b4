"""Each inspector's or group's own fit, whether inspectors agree, and what a new one would do."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.pod.berens.checks import verdict
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.dispatch import Method
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.tables.splits import split_p_value
from ndtstats.results import Caveat, Check, Level, check_warnings
from ndtstats.tables.table import listing
from ndtstats.units import quantity

_MOST_INSPECTORS, _MOST_GROUPS = 200, 50
# The bound for a new inspector is always the default one, whichever the pooled fit has.
_PLAIN = dict.fromkeys(("bound", "resamples", "firth", "ceiling", "floor"))


def sizes_of(curve: PodCurve | None) -> dict[str, float | None]:
    return {name: getattr(curve, name, None) for name in ("a50", "a90", "a90_95")}


@dataclass(frozen=True)
class OwnFit:
    """One inspector's or group's rows, fitted alone. If that fails, `warnings` say why.

    `a90_above` is the largest flaw, where POD has not reached 90 % by then. `joint_a50` and
    `joint_a90` come from the fit of all together: they lean towards the others, but exist beyond
    the data too, and for groups too small to fit alone.
    """

    name: str
    curve: PodCurve | None
    warnings: tuple[str, ...]
    detected: float
    a90_above: float | None
    joint_a50: float | None = None
    joint_a90: float | None = None

    @property
    def a90(self) -> float | None:
        return self.curve.a90 if self.curve else None

    def _document(self) -> dict[str, Any]:
        return {
            "name": self.name,
            **sizes_of(self.curve),
            "a90_above": self.a90_above,
            "joint_a50": self.joint_a50,
            "joint_a90": self.joint_a90,
            "share_detected": self.detected,
            "warnings": self.warnings,
        }


def worst_of(fits: tuple[OwnFit, ...]) -> OwnFit | None:
    """An a90 beyond the data is worse than any within them."""
    return max(
        (each for each in fits if each.a90 or each.a90_above),
        key=lambda each: (each.a90 or np.inf, -each.detected),
        default=None,
    )


def _own_fits(
    method: Method, data: Inspections, labels: NDArray[Any], joint: PodCurve | None, most: int
) -> tuple[OwnFit, ...]:
    names = list(dict.fromkeys(labels.tolist()))
    together = {each["name"]: each for each in (joint and joint.details.get("groups")) or ()}
    if len(names) > max(most, len(together)):
        return ()
    alone, fits = replace(data, group=None), []
    for name in names:
        own = _own_fit(method if len(names) <= most else None, alone.subset(labels == name), name)
        sizes = together.get(name, {})
        fits.append(replace(own, joint_a50=sizes.get("a50"), joint_a90=sizes.get("a90")))
    return tuple(fits)


def _own_fit(method: Method | None, data: Inspections, name: str) -> OwnFit:
    if method is None:
        return OwnFit(name, None, ("There are too many to fit each alone.",), np.nan, None)
    hits, trials = data.detections(method.options.get("threshold"))
    largest = float(data.size.max())
    try:
        curve = method.fit(data)
        warnings, short = curve.warnings, curve.a90 is None and curve.pod(largest) < 0.9
    except InputError as error:
        top = data.size == largest
        curve, warnings, short = None, (str(error),), hits[top].sum() < 0.9 * trials[top].sum()
    return OwnFit(name, curve, warnings, hits.sum() / trials.sum(), largest if short else None)


def per_group(method: Method, data: Inspections, curve: PodCurve) -> dict[str, Any]:
    if data.group is None:
        return {}
    fits = _own_fits(method, data, data.group, curve, _MOST_GROUPS)
    crowded = Caveat("There are too many groups to list each one's fit.", "note")
    return {"groups": fits, "warnings": [] if fits else [crowded]}


def per_inspector(
    method: Method, data: Inspections, curve: PodCurve, groups: tuple[OwnFit, ...]
) -> dict[str, Any]:
    if data.inspector is None:
        return {}
    check = _agreement(data, data.inspector, curve)
    newcomer: PodCurve | None
    if grouped := data.group is not None and np.array_equal(data.group, data.inspector):
        newcomer, fits, warnings = curve, groups, list[str]()
    else:
        newcomer, warnings = _newcomer(method, data, curve, check)
        fits = _own_fits(method, data, data.inspector, newcomer, _MOST_INSPECTORS)
    if weak := [each for each in fits if each.a90_above]:
        largest = quantity(max(each.a90_above or 0 for each in weak), data.size_unit)
        text = (
            f"Taken alone, {listing([repr(each.name) for each in weak])} does not reach a POD of "
            f"90 % even at the largest flaw ({largest})."
        )
        warnings.append(Caveat(text, "caution" if grouped else "unsafe"))
    unbounded = (each for each in fits if not (each.a90_above or sizes_of(each.curve)["a90_95"]))
    if lacking := [repr(each.name) for each in unbounded]:
        warnings.append(
            f"Taken alone, {listing(lacking)} gives no a90/95. result.json has the reasons."
        )
    return {
        "inspectors": fits,
        "inspector_checks": (check,),
        "new_inspector": newcomer,
        "warnings": warnings if fits else [*warnings, "There are too many inspectors to list."],
    }


def _newcomer(
    method: Method, data: Inspections, pooled: PodCurve, check: Check
) -> tuple[PodCurve | None, list[str]]:
    """A new inspector's curve, and the warnings that the pooled one does not have already."""
    column = next(iter(data.columns.get("inspector", ())), "inspector")
    remedy = ("Answer for a new inspector", {"group": column}) if data.group is None else ("", {})
    warnings: list[str] = [Caveat(text, "unsafe", *remedy) for text in check_warnings([check])]
    try:
        curve = replace(method, estimator="berens").fit(data, group=data.inspector, **_PLAIN)
    except InputError as error:
        return None, [*warnings, f"There is no bound for a new inspector. {error}"]
    told = {*pooled.warnings, *check_warnings(curve.checks)}
    own = [text for text in curve.warnings if text not in told]
    if data.group is not None:
        own.append(f"The bound allows for the inspectors, but not for the {data.group_name} too.")
    if (curve.a90_95 or np.inf) < (pooled.a90_95 or np.inf):
        # One who has not been seen cannot be promised more than those who have.
        joint = {key: curve.details.get(key) for key in ("groups", "single_group_a90_95")}
        curve = replace(pooled, details={**pooled.details, **joint})
    level: Level = "note" if check.passed else "caution"
    return curve, [*warnings, *(Caveat(f"For a new inspector: {text}", level) for text in own)]


def _agreement(data: Inspections, inspector: NDArray[Any], curve: PodCurve) -> Check:
    if data.flaw is None:
        p_value = split_p_value(data, curve, inspector)
    else:
        p_value = inspectors_agree(data.response, data.flaw, inspector)
    return verdict(
        "inspectors",
        p_value,
        "No inspector is clearly better or worse than the others.",
        "The inspectors, or repeats, differ systematically",
        "The pooled bound holds for their average, not for each: see that for a new inspector.",
    )


def inspectors_agree(response: Floats, flaw: NDArray[Any], inspector: NDArray[Any]) -> float:
    """The Cochran-Mantel-Haenszel test on ranks: Cochran's Q for hits in a full table."""
    _, order, ties = np.unique(response, return_inverse=True, return_counts=True)
    rank = (ties.cumsum() - ties / 2)[order]
    _, flaws, seen = np.unique(flaw.astype(str), return_inverse=True, return_counts=True)
    people = np.unique(inspector.astype(str), return_inverse=True)[1]
    departure = rank - (np.bincount(flaws, rank) / seen)[flaws]
    variance = np.bincount(flaws, departure**2) / np.maximum(seen - 1, 1)
    visits = np.zeros((len(seen), people.max() + 1))
    np.add.at(visits, (flaws, people), 1)
    covariance = np.diag(variance @ visits) - (visits.T * variance / seen) @ visits
    totals = np.bincount(people, departure)
    solution, _, degrees, _ = np.linalg.lstsq(covariance, totals, rcond=1e-9)
    return float(special.chdtrc(degrees, totals @ solution)) if degrees else 1.0
