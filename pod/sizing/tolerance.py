"""The share of flaws sized within a tolerance, and whether it shows the stated certainty."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ndtstats.arguments import Floats


@dataclass(frozen=True)
class Within:
    """`count` of the pairs lie within `tolerance`, which an error of the reference widens to
    `tolerance_used`. `lower` and `upper` are exact one-sided bounds on their `share`. `met` is
    None where the bounds lie on both sides of `certainty`; `pairs_needed` would then settle it.
    """

    tolerance: float
    tolerance_used: float
    of_wall: bool
    certainty: float
    count: int
    share: float
    lower: float
    upper: float
    met: bool | None
    pairs_needed: int | None


def _lower_bound(count: Floats | int, pairs: Floats | int, confidence: float) -> Floats:
    """Clopper and Pearson's."""
    bound = special.betaincinv(np.maximum(count, 1e-9), pairs - count + 1, 1 - confidence)
    return np.where(np.asarray(count) > 0, bound, 0.0)


def limits_of(tolerance: Floats, reference_sd: float, certainty: float) -> Floats:
    """The tolerances of the tool and of the reference, at one certainty, added in quadrature."""
    return np.hypot(tolerance, special.ndtri((1 + certainty) / 2) * reference_sd)


def judge(
    inside: int, pairs: int, certainty: float, confidence: float, stated: tuple[float, float, bool]
) -> Within:
    """`stated` are the tolerance, the one used, and whether they are in % of the wall."""
    lower = float(_lower_bound(inside, pairs, confidence))
    upper = 1 - float(_lower_bound(pairs - inside, pairs, confidence))
    met, needed = True if lower >= certainty else False if upper < certainty else None, None
    if met is None:
        totals = np.unique(np.geomspace(pairs, 1e5 + pairs, 2000).round())
        enough = totals[_lower_bound(totals * inside / pairs, totals, confidence) >= certainty]
        needed = int(enough[0]) if len(enough) else None
    return Within(*stated, certainty, inside, inside / pairs, lower, upper, met, needed)
