"""Flaws whose number is known: one of a stated law, or those reported and left in service."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.flaws import FlawPosterior, SizingError, Zone
from ndtstats.pod import PodCurve
from ndtstats.reliability.risk.schedule import Look
from ndtstats.reliability.risk.stock import Chance, Stock
from ndtstats.reliability.risk.survey import (
    CURVE_DRAWS,
    SEARCH_SIZES,
    SPAN,
    Place,
    Repairs,
    Survey,
    cut_cells,
    evenly,
)

_NEGLIGIBLE = 1e-22
_HAIR = np.array([[1 - 1e-9], [1 + 1e-9]])
_MOST_SIZES = 200
_LEFT_CELLS = 4096


class OneFlaw:
    """A flaw whose size at time 0 is `factor` times a draw from an OpenTURNS law."""

    def __init__(
        self,
        law: Any,
        factor: float,
        curve: PodCurve,
        looks: Sequence[Look],
        repairs: Repairs,
        seed: int,
    ) -> None:
        self._law, self._factor = law, factor
        span = factor * law.computeQuantile(0.5)[0] * SPAN
        curves = [curve, *(look.pod for look in looks if look.pod)]
        ends = law.getRange().getLowerBound(), law.getRange().getUpperBound()
        points = np.ravel(ends if law.isContinuous() else law.getSupport()) * factor
        jumps = np.r_[(points * _HAIR).ravel(), repairs.threshold]
        edges, self._error = cut_cells(span, self._fall, curves, jumps)
        rows = CURVE_DRAWS if any(each.uncertain for each in curves) else 1
        middles, place = (edges[1:] + edges[:-1]) / 2, Place("", curve, 1.0, -np.inf, _EXACT)
        self.survey = Survey(
            [place], edges, lambda each: each.draws(middles, rows, seed=seed), looks, repairs
        )
        masses = -np.diff(np.minimum.accumulate(np.r_[1, self._tail(edges[1:-1]), 0]))
        self._flaws = np.array([[share * masses / rows] * rows for *_, share in self.survey.parts])
        sizes = edges[1 : np.flatnonzero(masses > _NEGLIGIBLE)[-1] + 3]
        change = self._fall(sizes) / 2 + np.diff(np.log(sizes))
        self.search_sizes = evenly(sizes, np.minimum(change, 0.5), SEARCH_SIZES)

    def _tail(self, sizes: Floats) -> Floats:
        return np.ravel(self._law.computeComplementaryCDF(sizes[:, None] / self._factor))

    def _fall(self, sizes: Floats) -> Floats:
        tail = self._tail(sizes)
        fall = np.abs(np.diff(np.log(tail + _NEGLIGIBLE) + 20 * tail))
        return fall * self._law.isContinuous()

    def stocks(self, first: Look) -> list[Stock]:
        survey, unseen = self.survey, np.ones_like(self._flaws)
        return [Stock(survey, survey.edges, self._flaws, unseen, self._error)]


_EXACT = SizingError("normal", 0.0)


class LeftInService(Stock):
    """The flaws of a zone that were measured under the repair threshold, a row for each size.

    Their true sizes follow from the measurements, the sizing error and the posterior's size laws.
    `first` is the chance of a measurement as small as theirs.
    """

    rows_are_curve_draws = False

    def __init__(self, posterior: FlawPosterior, zone: Zone, survey: Survey) -> None:
        self._place = next(place for place in survey.places if place.name == zone.name)
        left, error = zone.measured[zone.measured < survey.repairs.threshold], zone.sizing_error
        if len(np.unique(left)) > _MOST_SIZES:
            lattice = np.linspace(left.min(), left.max(), _MOST_SIZES)
            left = lattice[np.searchsorted(lattice, left)]
        measured, self._counts = np.unique(left, return_counts=True)
        edges, masses = _true_sizes(posterior, zone, measured)
        first = error.stays_under(measured[:, None], (edges[1:] + edges[:-1]) / 2)
        super().__init__(survey, edges, (self._counts[:, None] * masses)[None], first[None], 1e-3)

    def gets_past(self, look: Look, size: Floats, cell: Ints, row: Ints, full: bool) -> Floats:
        survey, place = self.survey, self._place
        draws, coverage = survey.technique(look, place)
        # "Nothing found" means nothing new, and a partial inspection may pass these flaws by.
        if look.clean or coverage < place.coverage:
            return np.ones((1, *size.shape))
        seen = draws.mean(axis=0)[survey.cell_of(size)]
        stays = survey.error(look, place).stays_under(survey.repairs.threshold, size)
        if full:
            before = survey.technique(None, place)[0].mean(axis=0)[survey.cell_of(self.middles)]
            seen = np.minimum(seen / np.maximum(before[cell], 1e-300), 1)
            stays = np.minimum(stays / np.maximum(self.first[0, row, cell], 1e-300), 1)
        return 1 - seen[None] * (1 - stays)

    def chance(self, failing: Floats, clear: Floats) -> Chance:
        masses = self.flaws[0] / self._counts[:, None]
        stood = np.maximum(masses @ clear, 1e-300)
        each = np.minimum(failing / np.maximum(self.by_cell, 1e-300) @ masses.T / stood, 1 - 1e-16)
        chance, error = -np.expm1(np.log1p(-each) @ self._counts), np.full(len(each), self.error)
        return Chance(chance, each @ self._counts, error, float(np.prod(stood**self._counts)))


def _true_sizes(posterior: FlawPosterior, zone: Zone, measured: Floats) -> tuple[Floats, Floats]:
    """Edges of cells, and for each measured flaw the probability that its true size is in each."""
    error, plain = zone.sizing_error, posterior.at_estimate or posterior
    if not error.scatters:
        edges = np.unique(np.r_[0, (error.true_size(measured) * _HAIR).ravel()])
        edges = np.r_[edges, 2 * edges[-1]]
        return edges, np.diff(edges > error.true_size(measured)[:, None]).astype(float)
    panels = np.unique(np.maximum(error.edges(measured), 0))
    steps = np.arange(len(panels))
    edges = np.interp(
        np.linspace(0, steps[-1], 1 + _LEFT_CELLS // len(steps) * steps[-1]), steps, panels
    )
    edges = np.unique(np.r_[0, edges, 2 * edges[-1]])
    middles = (edges[1:] + edges[:-1]) / 2
    kernel = error.density(measured[:, None] - error.mean(middles), middles)
    kernel *= plain.model.pod_of_found(zone, middles).mean(axis=0) * (middles < edges[-2])
    masses = np.zeros_like(kernel)
    for block in plain.blocks:
        used = np.flatnonzero(block.weight[0] > 1e-9)
        for part in np.array_split(used, 1 + len(used) // 200):
            laws = plain.model.prior.size.masses(
                edges[1:-1], block.location[part], block.scale[part]
            )
            masses += block.weight[0, part] / np.maximum(kernel @ laws.T, 1e-200) @ laws
    masses *= kernel
    return edges, masses / masses.sum(axis=1, keepdims=True)
