"""Everything that the inspections could have shown under a fit, as weighted rows.

A weighted sum over these rows is an expectation under the fitted model, censoring included.
"""

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.berens.fit import Fit
from ndtstats.pod.berens.rows import Rows
from ndtstats.pod.observations import size_groups

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_REACH = 5.5  # in normal scores


def possible_rows(fit: Fit) -> Rows:
    x, weight = _design(fit.rows, 48 if fit.model.has_signal else 512)
    if not fit.model.has_signal:
        hits = Rows.of_counts(x, weight, weight)
        with np.errstate(all="ignore"):
            pod = np.exp(fit.model.terms(fit.theta[None], hits).log_likelihood[0])
        return Rows.of_counts(x, weight * pod, weight)
    law = fit.model.law
    blocks = []
    with np.errstate(all="ignore"):
        reach = [np.full(len(x), -_REACH), np.full(len(x), _REACH)]
        for end, (limit, side) in enumerate(zip(fit.model.limits, (-1, 1), strict=True)):
            if limit is not None:
                at_limit = Rows.of(x, np.full(len(x), limit), np.full(len(x), side))
                mass = np.exp(fit.model.terms(fit.theta[None], at_limit).log_likelihood[0])
                reach[end] = np.clip(-side * special.ndtri(mass), -_REACH, _REACH)
                blocks.append((x, at_limit.value, at_limit.side, weight * mass))
        half = (reach[1] - reach[0]) / 2
        score = reach[0] + half * (1 + _NODES[:, None])
        mass = weight * half * _WEIGHTS[:, None] * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        value = _value_at(fit, x, law.quantile(special.ndtr(score)))
    blocks.append((np.tile(x, len(_NODES)), value.ravel(), np.zeros(value.size, int), mass.ravel()))
    places, values, sides, masses = (np.concatenate(part) for part in zip(*blocks, strict=True))
    # Box-Cox gives a little probability to signals that cannot exist.
    kept = np.flatnonzero(np.isfinite(values) & (masses > 1e-14))
    kept = kept[np.argsort(sides[kept], kind="stable")]
    return Rows(places, values, sides, masses, np.arange(len(places))).take(kept)


def _design(rows: Rows, groups: int) -> tuple[Floats, Floats]:
    """Expectations are smooth in size, so near sizes can be merged."""
    if len(rows.x) <= groups:
        return rows.x, rows.weight
    group = size_groups(rows.x, groups)
    weight = np.bincount(group, rows.weight).astype(float)
    kept = weight > 0
    return np.bincount(group, rows.weight * rows.x)[kept] / weight[kept], weight[kept]


def _value_at(fit: Fit, x: Floats, z: Floats) -> Floats:
    named = {
        name: float(value) for name, value in zip(fit.model.parameters, fit.theta, strict=True)
    }
    line = named["level"] + named.get("slope", 0.0) * x
    signal = (line + z * np.exp(named.get("spread", 0.0) * x)) / named["precision"]
    power = named.get("power", 0.0)
    return np.log1p(power * signal) / power if power else signal
