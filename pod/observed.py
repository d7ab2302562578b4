"""The misses as they were counted, by size. They rest on no model, so they can overrule one."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ndtstats.arguments import Bools, Floats
from ndtstats.pod.berens.plateaus import clear_ceiling
from ndtstats.pod.berens.rows import Rows
from ndtstats.pod.observations import HitMissData, SignalData, size_groups
from ndtstats.results import Check

_GROUPS = 48
_LEVEL, _CEILING_LEVEL = 0.005, 0.02
# A huge sample shows up any model. So at a POD of 90 %, only a share under 87 % counts against one.
_TOLERATED_MISSES = 1.3


class Shortfall(NamedTuple):
    """A run of sizes with clearly too many misses."""

    smallest: float
    largest: float
    flaws: float
    detected_share: float


def tally(
    data: HitMissData | SignalData, position: Floats, kept: Bools | None = None
) -> dict[str, Floats]:
    """Flaws and misses in groups of sizes. `position` is each size on the scale of the fit."""
    if isinstance(data, HitMissData):
        trials, missed = data.trials, data.trials - data.hits
    else:
        trials, missed = np.ones(len(data.size)), data.missed.astype(float)
    worth = data.trial_weights(trials) * (1 if kept is None else kept)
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
    return {name: values[columns["flaws"] > 0].astype(float) for name, values in columns.items()}


def hints_at_ceiling(checks: Iterable[Check]) -> bool:
    """A hint is enough to allow for a ceiling, as it may lie under the wanted POD."""
    return any(each.name == "ceiling" and (each.p_value or 0) < 0.05 for each in checks)


def counted_ceiling(observed: Mapping[str, Sequence[float]], probability: float) -> float | None:
    """The POD at which the counts clearly level off, if that is `probability` or less."""
    flaws, missed = (np.array(observed[name]) for name in ("flaws", "missed"))
    top = flaws.cumsum() > 0.75 * flaws.sum()
    if len(flaws) < 5 or missed[top].sum() < max(2, flaws[top].sum() * (1 - probability) / 2):
        return None
    middle = np.add(observed["smallest"], observed["largest"]) / 2
    found = _ceiling(tuple(middle), tuple(flaws), tuple(missed))
    return found if found is not None and found <= probability + 1e-9 else None


@lru_cache(maxsize=64)
def _ceiling(*columns: tuple[float, ...]) -> float | None:
    size, flaws, missed = map(np.array, columns)
    x = np.log(size) if size.all() else size
    rows = Rows.of_counts((x - x.mean()) / x.std(), flaws - missed, flaws)
    # A huge sample shows up any model, which is no sign of a ceiling.
    return clear_ceiling(rows.discounted(max(flaws.sum() / 1000, 1)), _CEILING_LEVEL)


def shortfall(
    observed: Mapping[str, Sequence[float]], size: float, probability: float
) -> Shortfall | None:
    """Where the counts deny a POD of `probability` from `size` on: in a run, or by a ceiling."""
    found = _worst_run(observed, size, probability)
    if found is None and (ceiling := counted_ceiling(observed, probability)):
        return Shortfall(size, observed["largest"][-1], sum(observed["flaws"]), ceiling)
    return found


def _worst_run(
    observed: Mapping[str, Sequence[float]], size: float, probability: float
) -> Shortfall | None:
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
