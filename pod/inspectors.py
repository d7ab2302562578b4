"""Each inspector's own fit, and whether inspectors who saw the same flaws agree."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.errors import NoEstimateError
from ndtstats.pod.berens.checks import verdict
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.dispatch import Method
from ndtstats.pod.inspections import Inspections
from ndtstats.results import Check, check_warnings

_MOST_INSPECTORS = 200


def sizes_of(curve: PodCurve | None) -> dict[str, float | None]:
    return {name: getattr(curve, name, None) for name in ("a50", "a90", "a90_95")}


@dataclass(frozen=True)
class OwnFit:
    """One inspector's rows, fitted alone. `curve` is None, and `warnings` say why, if they fail."""

    name: str
    curve: PodCurve | None
    warnings: tuple[str, ...]

    def _document(self) -> dict[str, Any]:
        return {"name": self.name, **sizes_of(self.curve), "warnings": self.warnings}


def per_inspector(method: Method, data: Inspections | None) -> dict[str, Any]:
    if data is None or data.inspector is None:
        return {}
    names = list(dict.fromkeys(data.inspector.tolist()))
    if len(names) > _MOST_INSPECTORS:
        return {"warnings": [f"{len(names):,} inspectors are too many to fit one by one."]}
    fits = []
    for name in names:
        try:
            curve = method.fit(data.subset(data.inspector == name))
            fits.append(OwnFit(name, curve, curve.warnings))
        except NoEstimateError as error:
            fits.append(OwnFit(name, None, (str(error),)))
    checks = (
        () if data.flaw is None else (inspectors_agree(data.response, data.flaw, data.inspector),)
    )
    warnings = list(check_warnings(checks))
    if lacking := [repr(fit.name) for fit in fits if fit.curve is None or fit.curve.a90_95 is None]:
        warnings.append(
            f"Taken alone, {', '.join(lacking)} gives no a90/95. result.json has the reasons."
        )
    return {"inspectors": tuple(fits), "inspector_checks": checks, "warnings": warnings}


def inspectors_agree(response: Floats, flaw: NDArray[Any], inspector: NDArray[Any]) -> Check:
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
    return verdict(
        "inspectors",
        float(special.chdtrc(degrees, totals @ solution)) if degrees else 1.0,
        "No inspector is clearly better or worse than the others.",
        "The inspectors, or repeats, differ systematically",
        "The pooled bound holds for their average, not for each: see the fit per inspector.",
    )
