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
from ndtstats.results import Caveat, Check, check_warnings
from ndtstats.tables.table import listing
from ndtstats.units import percent, quantity

_MOST_FITS = 200
# The bound for a new inspector is always the default one, whichever the pooled fit has.
_PLAIN = dict.fromkeys(("bound", "resamples", "firth"))


def sizes_of(curve: PodCurve | None) -> dict[str, float | None]:
    return {name: getattr(curve, name, None) for name in ("a50", "a90", "a90_95")}


@dataclass(frozen=True)
class OwnFit:
    """One inspector's or group's rows, fitted alone. If that fails, `warnings` say why.

    `a90_above` is the largest flaw, where POD has not reached 90 % by then.
    """

    name: str
    curve: PodCurve | None
    warnings: tuple[str, ...]
    detected: float
    a90_above: float | None

    @property
    def a90(self) -> float | None:
        return self.curve and self.curve.a90

    def _document(self) -> dict[str, Any]:
        return {
            "name": self.name,
            **sizes_of(self.curve),
            "a90_above": self.a90_above,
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


def _own_fits(method: Method, data: Inspections, labels: NDArray[Any]) -> tuple[OwnFit, ...]:
    names = list(dict.fromkeys(labels.tolist()))
    alone = replace(data, group=None)
    parts = (alone.subset(labels == name) for name in names)
    return (
        tuple(map(_own_fit, [method] * len(names), parts, names))
        if len(names) <= _MOST_FITS
        else ()
    )


def _own_fit(method: Method, data: Inspections, name: str) -> OwnFit:
    hits, trials = data.detections(method.options.get("threshold"))
    largest = float(data.size.max())
    try:
        curve = method.fit(data)
        warnings, short = curve.warnings, curve.a90 is None and curve.pod(largest) < 0.9
    except InputError as error:
        top = data.size == largest
        curve, warnings, short = None, (str(error),), hits[top].sum() < 0.9 * trials[top].sum()
    return OwnFit(name, curve, warnings, hits.sum() / trials.sum(), largest if short else None)


def per_group(method: Method, data: Inspections) -> dict[str, Any]:
    if data.group is None:
        return {}
    fits = _own_fits(method, data, data.group)
    crowded = Caveat(f"There are too many groups (over {_MOST_FITS}) to fit each alone.", "note")
    return {"groups": fits, "warnings": [] if fits else [crowded]}


def per_inspector(
    method: Method, data: Inspections, curve: PodCurve, groups: tuple[OwnFit, ...]
) -> dict[str, Any]:
    if data.inspector is None:
        return {}
    grouped = data.group is not None and np.array_equal(data.group, data.inspector)
    fits = groups if grouped else _own_fits(method, data, data.inspector)
    check = _agreement(data, data.inspector, curve)
    warnings: list[str] = [] if fits else ["There are too many inspectors to fit one by one."]
    newcomer: PodCurve | None = curve
    if not grouped:
        remedy = {"group": next(iter(data.columns.get("inspector", ())), "inspector")}
        warnings += [
            Caveat(
                text, "unsafe", "Answer for a new inspector", remedy if data.group is None else {}
            )
            for text in check_warnings([check])
        ]
        try:
            newcomer = replace(method, estimator="berens").fit(data, group=data.inspector, **_PLAIN)
        except InputError as error:
            newcomer = None
            warnings.append(f"There is no bound for a new inspector. {error}")
    if weak := [each for each in fits if each.a90_above]:
        text = (
            f"Taken alone, {listing([repr(each.name) for each in weak])} does not reach a POD of "
            f"{percent(0.9)} even at the largest flaw "
            f"({quantity(max(each.a90_above or 0 for each in weak), data.size_unit)})."
        )
        warnings.append(Caveat(text, "caution" if grouped else "unsafe"))
    unbounded = (each for each in fits if each not in weak and not sizes_of(each.curve)["a90_95"])
    if lacking := [repr(each.name) for each in unbounded]:
        warnings.append(
            f"Taken alone, {listing(lacking)} gives no a90/95. result.json has the reasons."
        )
    return {
        "inspectors": fits,
        "inspector_checks": (check,),
        "new_inspector": newcomer,
        "warnings": warnings,
    }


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
