"""Measured flaws that the POD curve says could not have been found."""

from dataclasses import replace

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.errors import InputError
from ndtstats.flaws.model import FlawModel
from ndtstats.flaws.zone import Zone
from ndtstats.units import quantity

_UNLIKELY = 1e-6
_IMPOSSIBLE = 1e-28
_PROBES = np.linspace(-1 + 1e-9, 1 - 1e-9, 25)


def check_findable(model: FlawModel) -> list[str]:
    """Refuse a flaw that contradicts a known curve, and warn where an estimated one is silent."""
    cautions = []
    for zone in model.zones:
        sizes = np.unique(zone.measured)
        place = f" in zone {zone.name!r}" if len(model.zones) > 1 else ""
        pod, outside = _best_pod(replace(model, curve_draws=0), zone, sizes)
        contradicted = (pod == 0) & ~outside & (not zone.curve.uncertain)
        if contradicted.any():
            raise InputError(
                f"The data contradict the POD curve: {_listing(zone, sizes[contradicted])}{place} "
                "where POD is 0, even allowing for the sizing error. Correct the curve or the "
                "size, or raise the threshold and leave the flaw out."
            )
        true = model.threshold_error(zone).true_size(sizes)
        vanishing = (zone.curve.pod(true) == 0) & (zone.outside_data(true) | zone.curve.uncertain)
        if vanishing.any():
            cautions.append(
                f"{_listing(zone, sizes[vanishing])}{place} where the POD curve is 0 "
                f"for want of data. {zone.curve.outside_rule} POD there is taken as a vanishing "
                "constant: such flaws inform the size law, but the count may be far off. Extend "
                "the POD data, or raise the threshold to the sizes that they cover."
            )
        unlikely = (pod < _UNLIKELY) & ~vanishing
        if unlikely.any():
            cautions.append(
                f"{_listing(zone, sizes[unlikely])}{place} where POD is under "
                f"{_UNLIKELY:g}. Check the curve, and that it is in the unit of the sizes."
            )
    return cautions


def _best_pod(model: FlawModel, zone: Zone, sizes: Floats) -> tuple[Floats, Bools]:
    """The highest POD at each flaw's possible true sizes, less for those that need a rare error.

    Also tells whether any of those sizes is outside the curve's data.
    """
    error = model.threshold_error(zone)
    true = np.minimum(error.true_size(sizes[:, None], error.cut * _PROBES), 1e100)
    pod = zone.curve.pod(error.true_size(sizes))
    if error.scatters:
        doubtful = pod < _UNLIKELY
        rarity = np.exp(-0.5 * (error.cut * _PROBES) ** 2 * (error.law != "uniform"))
        pod[doubtful] = (zone.curve.pod(true[doubtful]) * rarity * (rarity > _IMPOSSIBLE)).max(1)
    return pod, np.asarray(zone.outside_data(true).any(axis=1))


def _listing(zone: Zone, sizes: Floats) -> str:
    count = np.count_nonzero(np.isin(zone.measured, sizes))
    span = quantity(sizes[-1], zone.unit)
    if len(sizes) > 1:
        span = f"{quantity(sizes[0])} to {span}"
    return (
        f"1 measured flaw ({span}) lies" if count == 1 else f"{count:,} measured flaws ({span}) lie"
    )
