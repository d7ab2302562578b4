"""What each inspection sees: its chances by part of the volume, curve draw and cell of size."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws import SizingError
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk.schedule import Look

SPAN = np.geomspace(1e-4, 1e6, 101)  # times the typical size
SEARCH_SIZES = 48
CURVE_DRAWS = 200
_CELLS = 4096


class Place(NamedTuple):
    """A zone, as the first inspection saw it."""

    name: str
    curve: PodCurve
    coverage: float
    threshold: float
    error: SizingError


class Repairs(NamedTuple):
    """Finds measured under `threshold` stay in service. `error` is that of later inspections."""

    threshold: float
    error: SizingError | None


class Survey:
    """Inspections that cover part of a zone all begin with the same part, so the zone splits into
    `parts`: its number, where the part starts and its share. `draws` has a row for each draw."""

    def __init__(
        self,
        places: Sequence[Place],
        edges: Floats,
        draws: Callable[[PodCurve], Floats],
        looks: Sequence[Look],
        repairs: Repairs,
    ) -> None:
        self.places, self.edges, self.repairs = places, edges, repairs
        self.middles = (edges[1:] + edges[:-1]) / 2
        curves = [place.curve for place in places] + [look.pod for look in looks if look.pod]
        self._draws = {curve: draws(curve) for curve in dict.fromkeys(curves)}
        self._tables: dict[tuple[Look, bool], Floats] = {}
        self.parts: list[tuple[int, float, float]] = []
        for number, place in enumerate(places):
            ends = np.unique([0, 1, place.coverage, *(look.coverage or 0 for look in looks)])
            self.parts += [(number, *each) for each in zip(ends, np.diff(ends), strict=False)]
        self.hard_to_reach = _worse_than_best(places, self.middles)

    def cell_of(self, size: Floats) -> Ints:
        return np.searchsorted(self.edges[1:-1], size, side="right")

    def technique(self, look: Look | None, place: Place) -> tuple[Floats, float]:
        """The POD with which a zone is inspected, and the share of it."""
        if look is None:
            return self._draws[place.curve], place.coverage
        pod, coverage = self.technique(look.after, place)
        if look.zones and place.name not in look.zones:
            return pod, coverage * look.first
        if look.pod is not None:
            named = self._draws[look.pod]
            limited = place.name in self.hard_to_reach and not look.zones
            pod = np.minimum(named, pod) if limited else named
        return pod, coverage if look.coverage is None else look.coverage

    def curves_of(self, look: Look) -> set[PodCurve]:
        named = look.pod or (look.after and look.after.pod)
        return {named} if named else {place.curve for place in self.places}

    def error(self, look: Look, place: Place) -> SizingError:
        return place.error if look.first else self.repairs.error or place.error

    def finds(self, look: Look, *, repaired: bool) -> Floats:
        """The chance that a flaw is reported, or that it is also large enough to be repaired."""
        key = replace(look, time=0.0, clean=False), repaired and self.repairs.threshold > 0
        if key not in self._tables:
            rows = []
            for number, start, _ in self.parts:
                place = self.places[number]
                limit = max(place.threshold, self.repairs.threshold) if key[1] else place.threshold
                pod, coverage = self.technique(look, place)
                called = self.error(look, place).reaches(limit, self.middles) * (start < coverage)
                rows.append(pod * called)
            self._tables[key] = np.array(rows)
        return self._tables[key]


def _worse_than_best(places: Sequence[Place], sizes: Floats) -> list[str]:
    """Where the first inspection did worse than in its best zone, the place is likely why."""
    pods = np.array([place.curve.pod(sizes) for place in places])
    seen = pods * [[place.coverage > 0] for place in places]
    best = pods[np.sum(seen >= 0.9 * seen.max(), axis=1).argmax()]
    worse = (pods < best - 1e-9) & (best >= best.max() / 2)
    return [place.name for place, row in zip(places, worse, strict=True) if row.any()]


def cut_cells(
    span: Floats, fall: Callable[[Floats], Floats], curves: Iterable[PodCurve], jumps: Floats
) -> tuple[Floats, float]:
    """Edges between which flaws and misses change alike, and the cells' relative error.

    `fall` gives the change in the log of the number of larger flaws, from each size to the next.
    """
    curves = list(dict.fromkeys(curves))
    # The scatter between a curve's draws is far larger than the error of coarser cells.
    count = _CELLS // 4 if any(curve.uncertain for curve in curves) else _CELLS
    sizes = np.geomspace(span[0], span[-1], 4 * count)
    misses = np.log([1 - curve.pod(sizes) + 1e-15 for curve in curves])
    # A jump gets an edge of its own, not a crowd of cells.
    change = np.minimum(np.abs(np.diff(misses)), 2).max(axis=0)
    change += fall(sizes) + 2 * np.diff(np.log(sizes))
    jumps = np.concatenate([jumps, *(curve.breakpoints for curve in curves)])
    inside = jumps[(jumps > 0) & (jumps < sizes[-1])]
    edges = np.unique(np.r_[0, evenly(sizes, change, count), inside])
    return edges, float(change.sum() / count) ** 2 / 4


def evenly(sizes: Floats, change: Floats, count: int) -> Floats:
    """`count` sizes over the same range, with an equal part of `change` between each two."""
    total = np.r_[0, np.cumsum(change)]
    return np.exp(np.interp(np.linspace(0, total[-1], count), total, np.log(sizes)))
