"""The law of greatest entropy that agrees with an expert's statements, and assumes no more."""

import math

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.checked import checked
from ndtstats.errors import ComputationError, InputError
from ndtstats.uncertainty.describe.laws import Law, check_moments, checked_numbers, truncated

# Beyond this many standard deviations, an exponential tail holds under 1e-17.
_FAR = 40.0


@checked
def expert_law(
    *,
    min: float | None = None,
    max: float | None = None,
    mean: float | None = None,
    sd: float | None = None,
) -> Law:
    """The law that agrees with an expert's statements and assumes no more (maximum entropy).

    Give both bounds, or the mean and anything else.

    Args:
        min: The lowest possible value.
        max: The highest possible value.
        mean: The average value.
        sd: The standard deviation.

    Returns:
        An OpenTURNS law.

    Example:
        >>> from ndtstats.uncertainty import expert_law
        >>> expert_law(min=0.0, mean=2.0).getClassName()
        'Exponential'
    """
    import openturns as ot

    stated = {"min": min, "max": max, "mean": mean, "sd": sd}
    numbers = checked_numbers({key: value for key, value in stated.items() if value is not None})
    low, high = numbers.get("min", -math.inf), numbers.get("max", math.inf)
    bounded = math.isfinite(high - low)
    if not bounded and (mean is None or len(numbers) < 2):
        raise InputError(
            f"{' and '.join(numbers) or 'Nothing'} cannot define a law. "
            "State min and max, or the mean with an sd or a bound."
        )
    if mean is None and sd is None:
        return ot.Uniform(low, high)
    centre = (low + high) / 2 if mean is None else float(mean)
    check_moments(centre, sd, low, high)
    if min is None and max is None:
        return ot.Normal(centre, sd)
    room = np.minimum(centre - low, high - centre)
    if not bounded and (sd is None or math.isclose(sd, room, rel_tol=1e-9)):
        rising = ot.Exponential(1 / room, 0.0)
        return ot.Exponential(1 / room, low) if max is None else high - rising
    if not bounded and sd > room:
        raise InputError(
            f"With one bound, no law has the greatest entropy when sd ({sd:g}) exceeds the "
            f"distance from the mean to the bound ({room:g}). State the other bound too, or "
            'name a law, such as "lognormal" or "gamma".'
        )
    return _exponential_family(low, high, centre, float(sd or room), sd is not None)


def _exponential_family(low: float, high: float, mean: float, scale: float, has_sd: bool) -> Law:
    """The density exp(a z + b z²) in z = (x - mean) / scale, with b = 0 if no sd was stated."""
    import openturns as ot

    edges = _cells((low - mean) / scale, (high - mean) / scale, has_sd)
    middle, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    gaps = np.array([middle, middle**2 + width**2 / 12 - 1][: 1 + has_sd])
    multipliers, mass = _match_moments(gaps, np.log(width))
    if has_sd and multipliers[1] < 0:
        sd = scale / math.sqrt(-2 * multipliers[1])
        # Rounded, so that symmetric statements give the mean itself and not 2e-16 beside it.
        peak = mean + round(float(multipliers[0]), 9) * sd**2 / scale
        # A normal law whose peak is far outside the bounds loses its digits when truncated.
        if low - 4 * sd < peak < high + 4 * sd and sd < 100 * scale:
            ends = [end if math.isfinite(end) else None for end in (low, high)]
            return truncated(ot.Normal(peak, sd), *ends)
    ticks = np.clip(mean + scale * edges, low, high)
    return ot.Histogram(ticks, mass)


def _cells(low: float, high: float, has_sd: bool) -> Floats:
    """Cell edges: fine near the mean, and near a far bound, where a large sd piles up mass."""
    if min(-low, high) >= 1 or not has_sd:
        low, high = max(low, -_FAR), min(high, _FAR)
    even = np.linspace(max(low, -10), min(high, 10), 2001)
    steps = np.geomspace(1e-6, 1, 200) * (high - low)
    edges = np.unique(np.concatenate([[low, high], even, low + steps[:-1], high - steps[:-1]]))
    return edges[np.append(np.diff(edges) > 1e-9 * (high - low), True)]


def _match_moments(gaps: Floats, log_width: Floats) -> tuple[Floats, Floats]:
    """Newton's method on the convex dual: the multipliers under which each gap averages 0."""
    from scipy.special import logsumexp, softmax

    multipliers = np.zeros(len(gaps))
    for _ in range(500):
        exponent = log_width + multipliers @ gaps
        mass = softmax(exponent)
        error = gaps @ mass
        if np.abs(error).max() < 1e-7:
            return multipliers, mass
        centred = gaps - error[:, None]
        step = np.linalg.lstsq((centred * mass) @ centred.T, error)[0]
        while logsumexp(exponent - step @ gaps) > logsumexp(exponent) + 1e-12:
            step /= 2
        multipliers -= step
    raise ComputationError(
        "The maximum-entropy law was not found: the statements are too near what is impossible. "
        'Lower the sd, or use law = "beta" with the same numbers.'
    )
