"""The misses as they were counted, by size. They rest on no model, so they can overrule one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Floats
from ndtstats.pod.observations import HitMissData, SignalData, size_groups

_GROUPS = 48
_LEVEL = 0.005
# A huge sample shows up any model. So at a POD of 90 %, only a share under 87 % counts against one.
_TOLERATED_MISSES = 1.3


class Shortfall(NamedTuple):
    """A run of sizes with clearly too many misses."""

    smallest: float
    largest: float
    flaws: float
    detected_share: float


def tally(data: HitMissData | SignalData, position: Floats) -> dict[str, Floats]:
    """Flaws and misses in groups of sizes. `position` is each size on the scale of the fit."""
    if isinstance(data, HitMissData):
        trials, missed = data.trials, data.trials - data.hits
    else:
        # A signal censored on the far side of the threshold may have been a hit.
        under = (data.signal < data.threshold) & (data.censored <= 0)
        missed = 1.0 * (under | ((data.signal == data.threshold) & (data.censored < 0)))
        trials = np.ones(len(missed))
    worth = data.trial_weights(trials)
    group = size_groups(position, _GROUPS)
    smallest, largest = np.full(_GROUPS, np.inf), np.zeros(_GROUPS)
    np.minimum.at(smallest, group, data.size)
    np.maximum.at(largest, group, data.size)
    columns = {
        "smallest": smallest,
        "largest": largest,
        "flaws": np.bincount(group, worth * trials, _GROUPS),
        "missed": np.bincount(group, worth * missed, _GROUPS),
    }
    return {name: values[np.isfinite(smallest)].astype(float) for name, values in columns.items()}


def shortfall(
    observed: Mapping[str, Sequence[float]], size: float, probability: float
) -> Shortfall | None:
    """The run of groups from `size` on that most clearly has a POD under `probability`."""
    first = int(np.searchsorted(observed["smallest"], size))
    totals = np.cumsum([[0.0, *observed[name][first:]] for name in ("flaws", "missed")], axis=1)
    start, end = np.triu_indices(totals.shape[1], 1)
    flaws, missed = totals[:, end] - totals[:, start]
    tolerated = _TOLERATED_MISSES * (1 - probability)
    suspects = np.flatnonzero(missed > tolerated * flaws)
    if not len(suspects):
        return None
    flaws, missed = flaws[suspects], missed[suspects]
    chances = special.betainc(missed, flaws - missed + 1, tolerated)
    worst = chances.argmin()
    if chances[worst] >= _LEVEL:
        return None
    return Shortfall(
        observed["smallest"][first + start[suspects[worst]]],
        observed["largest"][first + end[suspects[worst]] - 1],
        float(flaws[worst]),
        float(1 - missed[worst] / flaws[worst]),
    )
