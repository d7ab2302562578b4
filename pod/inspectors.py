"""Whether inspectors who saw the same flaws agree."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.checks import verdict
from ndtstats.results import Check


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
