"""The chance that an inspection reports a flaw, averaged over the posterior's size laws."""

import numpy as np

from ndtstats.flaws.draws import FlawDraws
from ndtstats.flaws.size_grid import size_grid
from ndtstats.pod import AverageDetection
from ndtstats.results import Caveat
from ndtstats.units import percent

_NOTABLE = 0.05


def average_detection(vessels: FlawDraws, above: float, confidence: float) -> AverageDetection:
    """Each draw is one size law with the POD curve that goes with it."""
    model = vessels.model
    grid = size_grid(
        model, np.r_[0, model.prior.size.typical_size * np.geomspace(1e-4, 1e4, 47), above]
    )
    counted = grid.sizes > above
    masses = grid.masses(model.prior.size.standard, vessels.location, vessels.scale)[:, counted]
    # A law with next to no flaw so large has them all at the smallest size that counts.
    masses[:, 0] += 1e-250
    masses /= masses.sum(axis=1, keepdims=True)
    sizes = grid.sizes[counted]
    reported, typical = model.fates(sizes).reported, masses.mean(axis=0)
    draws = np.minimum(np.vecdot(masses, reported[vessels.curve_draw]), 1.0)
    chance = reported.mean(axis=0)
    outside = [(typical @ zone.outside_data(sizes), zone.curve) for zone in model.zones]
    return AverageDetection(
        probability=float(draws.mean()),
        lower=min(float(np.quantile(draws, 1 - confidence)), float(draws.mean())),
        confidence=confidence,
        above=above,
        draws=draws,
        spread=float(np.sqrt((chance - chance @ typical) ** 2 @ typical)),
        unit=model.unit,
        curves=tuple(model.curves.values()),
        warnings=tuple(
            Caveat(
                f"Detection is averaged over flaws of which {percent(share, 3)} lie outside the "
                f"sizes that the POD data cover. {curve.outside_rule}"
            )
            for share, curve in outside
            if share > _NOTABLE
        ),
    )
