"""The shape of the quantile curves: straight lines, or natural splines where the data bend."""

import numpy as np
from scipy.special import ndtri

from ndtstats.arguments import Floats
from ndtstats.pod.nonparametric.location_scale import LocationScale
from ndtstats.pod.nonparametric.rows import Rows

_MOST_TERMS = 16
_PENALTY = 4.0  # about a test at 5 % for each added term


def natural_spline(rows: Rows, position: Floats, terms: int) -> Floats:
    """A design of `terms` columns: 1, the position, then cubic pieces with knots among the bins."""
    bins = rows.bin_position
    knots = np.interp(np.linspace(0, len(bins) - 1, terms), np.arange(len(bins)), bins)
    cubes = (position[:, None] - knots[:-1]).clip(min=0) ** 3 / (1 - knots[:-1])
    return np.c_[np.ones(len(position)), position, cubes[:, :-1] - cubes[:, -1:]]


def terms_needed(pilot: LocationScale) -> int:
    """The fewest terms that follow both the middle of the signals and their low side."""
    rows, spread = pilot.rows, np.exp(pilot.log_spread)
    (centre, stretch), (centre_dispersion, stretch_dispersion) = pilot.working, pilot.dispersions
    low = np.clip(pilot.scatter.quantile(ndtri(0.1)), -3, 0)
    variance = centre_dispersion / (centre.weight * pilot.heed)
    low_side = centre.values + low * spread * (1 + stretch.values - pilot.log_spread)
    low_variance = variance + (low * spread) ** 2 * stretch_dispersion / (
        stretch.weight * pilot.heed
    )
    most = int(np.clip(rows.weight.sum() ** 0.5 / 2, 2, min(_MOST_TERMS, len(spread))))
    designs = [natural_spline(rows, rows.bin_position, terms) for terms in range(2, most + 1)]

    def best(values: Floats, error: Floats) -> int:
        def penalised_misfit(design: Floats) -> float:
            fitted = design @ np.linalg.lstsq(design / error[:, None], values / error)[0]
            return np.sum(((values - fitted) / error) ** 2) + _PENALTY * design.shape[1]

        return min(designs, key=penalised_misfit).shape[1]

    return max(best(centre.values, np.sqrt(variance)), best(low_side, np.sqrt(low_variance)))
