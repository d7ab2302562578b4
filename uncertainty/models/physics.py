"""Two analytic signal models. They show trends; they do not replace a validated solver.

Both take arrays, use millimetres, and give the amplitude relative to a reference flaw.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ndtstats.arguments import Floats, Ints, as_floats, as_sizes, require_all
from ndtstats.checked import checked
from ndtstats.errors import InputError

_VACUUM_PERMEABILITY = 4e-7 * math.pi
_NODES_PER_PANEL = 16
_RADIANS_PER_PANEL = 12.0
_SMOOTH_RADIANS = 1.0
_MOST_PANELS = 4096
_LONGEST_ECHO = 128


@checked
def ultrasonic_signal(
    size: ArrayLike,
    *,
    tilt: ArrayLike = 0.0,
    gain: ArrayLike = 0.0,
    attenuation: ArrayLike = 0.0,
    depth: ArrayLike = 0.0,
    frequency: ArrayLike = 2.0,
    velocity: ArrayLike = 5.9,
    beam_width: ArrayLike = 12.0,
    reference_size: ArrayLike = 2.0,
    beam_spread: bool = False,
    reference_depth: ArrayLike = 0.0,
    bandwidth: ArrayLike = 0.0,
) -> Floats:
    """The pulse-echo amplitude of a flat circular crack, centred in a Gaussian beam.

    Args:
        size: The crack's diameter.
        tilt: Degrees between the beam and the crack's normal.
        gain: In dB.
        attenuation: In dB/mm more than in the reference block.
        depth: The path to the crack, which the pulse crosses twice.
        frequency: In MHz.
        velocity: In mm/µs.
        beam_width: The diameter at which the echo is 6 dB down, where the beam enters.
        reference_size: The diameter of the flat-bottomed hole whose echo is 1.
        beam_spread: Whether the beam widens and weakens with depth. In the far field a small
            flaw then loses 12 dB for twice the depth.
        reference_depth: The path to the reference hole, if the beam spreads.
        bandwidth: The width of the pulse's spectrum at -6 dB, as a share of `frequency`.

    Returns:
        The echo's peak, in Kirchhoff's approximation.

    Example:
        >>> near, far = ultrasonic_signal(1, depth=[2000, 4000], beam_spread=True)
        >>> print(f"{near / far:.1f}")
        4.0
    """
    angle, depth = np.radians(as_floats("tilt", tilt)), as_floats("depth", depth)
    wavenumber = 2 * math.pi * _positive("frequency", frequency) / _positive("velocity", velocity)
    entering = 4 * math.log(2) / _positive("beam_width", beam_width) ** 2
    band, hole_depth = (
        as_floats("bandwidth", bandwidth),
        as_floats("reference_depth", reference_depth),
    )
    require_all("bandwidth", band, (band >= 0) & (band <= 2), "from 0 to 2 (0.6 for 60 %)")
    switch = np.asarray(beam_spread, float)
    require_all("beam_spread", switch, (switch == 0) | (switch == 1), "1 or 0")
    spreads = switch.any()
    if np.any(hole_depth) and not spreads:
        raise InputError("reference_depth has no effect without beam_spread. Set that to 1.")
    # A spreading beam is wider, weaker and curved: one complex factor says all three.
    here, there = (
        1 / (1 + 1j * switch * path * entering / wavenumber) if spreads else 1.0
        for path in (depth, hole_depth)
    )
    falloff = entering * here
    # Beyond this radius the beam is below 1e-16 of its centre.
    radius = np.minimum(as_sizes(size, any_shape=True) / 2, np.sqrt(37 / falloff.real))
    phase, decay, band = np.broadcast_arrays(
        np.abs(2 * wavenumber * np.sin(angle) * radius), falloff * radius**2, band
    )
    mean = _pulse_peak(phase, decay, band) if band.any() else _mean_over_face(phase, decay)
    hole = entering * _positive("reference_size", reference_size) ** 2 / 4
    reference = there * np.expm1(-hole * there)
    loss = 2 * as_floats("attenuation", attenuation) * depth
    echo = np.abs(here * decay * np.cos(angle) * mean / reference)
    return _ratio(as_floats("gain", gain) - loss) * echo


def _mean_over_face(phase: Floats, decay: NDArray[Any]) -> NDArray[Any]:
    """Of the beam's weight times the phase factor, which reach `decay` and `phase` at the rim."""
    from scipy.special import j0

    radians = np.nan_to_num(np.maximum(np.abs(phase), np.abs(decay)))
    needed = radians / _RADIANS_PER_PANEL
    require_all("frequency × size", needed, needed <= _MOST_PANELS, "far smaller (MHz and mm)")
    panels = np.where(radians < _SMOOTH_RADIANS, 0, _power_of_two(needed))
    mean = np.zeros(phase.shape, decay.dtype)
    for count in np.flatnonzero(np.bincount(panels.ravel())):
        rows = panels == count
        turn, fade, total = phase[rows], decay[rows], 0.0
        for node, weight in zip(*_panel_rule(int(count)), strict=True):
            total += 2 * weight * node * np.exp(-fade * node**2) * j0(turn * node)
        mean[rows] = total
    return mean


def _pulse_peak(phase: Floats, decay: NDArray[Any], bandwidth: Floats) -> Floats:
    """The top of the echo's envelope, summed over a Gaussian spectrum.

    Times are in widths of the pulse, and frequencies in widths of its spectrum.
    """
    sd = bandwidth / math.sqrt(8 * math.log(2))
    # The echoes of the crack's two edges come this long before and after that of its centre.
    reach = _power_of_two(np.nan_to_num(phase * sd))
    require_all("frequency × size", phase * sd, reach <= _LONGEST_ECHO, "far smaller (MHz and mm)")
    peak = np.zeros(phase.shape)
    for delay in np.unique(reach):
        step = 2 * math.pi / (2 * delay + 7)  # so fine that no echo wraps round in time
        offsets = step * np.arange(-(half := math.ceil(4.5 / step)), half + 1)
        weights = np.exp(-(offsets**2) / 2)
        waves = np.exp(1j * np.outer(offsets, np.arange(-delay - 2, delay + 2, 0.05)))
        rows = np.flatnonzero(reach == delay)
        for some in np.array_split(rows, 1 + len(rows) * waves.shape[1] // 1_000_000):
            turns = phase.flat[some][:, None] * (1 + np.outer(sd.flat[some], offsets))
            spectrum = _mean_over_face(*np.broadcast_arrays(turns, decay.flat[some][:, None]))
            peak.flat[some] = np.abs(spectrum * weights @ waves).max(axis=1) / weights.sum()
    return peak


def _power_of_two(least: Floats) -> Ints:
    return 2 ** np.ceil(np.log2(np.clip(least, 1, 1e9))).astype(int)


@checked
def eddy_current_signal(
    size: ArrayLike,
    *,
    lift_off: ArrayLike = 0.0,
    conductivity: ArrayLike = 17.0,
    gain: ArrayLike = 0.0,
    aspect_ratio: ArrayLike = 3.0,
    frequency: ArrayLike = 0.05,
    coil_radius: ArrayLike = 1.5,
    reference_size: ArrayLike = 1.0,
    reference_conductivity: ArrayLike = 17.0,
) -> Floats:
    """The change in a coil's impedance over a surface notch in a thick, non-magnetic part.

    Args:
        size: The notch's depth.
        lift_off: The coil's distance from the part, beyond that at calibration.
        conductivity: In MS/m.
        gain: In dB.
        aspect_ratio: The notch's length over its depth.
        frequency: In MHz.
        coil_radius: The field has the one spatial frequency 1 / `coil_radius`.
        reference_size: The depth of the notch, three times as long, whose signal is 1.
        reference_conductivity: Of the block that holds that notch.

    Returns:
        The amplitude, in Born's approximation.

    Example:
        >>> print(eddy_current_signal(1.0, lift_off=0.75).round(3))  # 1 / e
        0.368
    """
    from scipy.special import erf

    radius = _positive("coil_radius", coil_radius)
    # In these units ω μ σ comes out in 1/mm².
    induction = 2e6 * math.pi * _positive("frequency", frequency) * _VACUUM_PERMEABILITY

    def response(depth: Floats, length: Floats, sigma: Floats) -> Floats:
        decay = np.sqrt(radius**-2.0 + 1j * induction * sigma)
        field_squared = -np.expm1(-2 * decay * depth) / decay / (1 / radius + decay) ** 2
        return sigma * np.abs(field_squared) * erf(length / (2 * radius))

    depth, reference = as_sizes(size, any_shape=True), _positive("reference_size", reference_size)
    length = depth * _positive("aspect_ratio", aspect_ratio)
    flaw = response(depth, length, _positive("conductivity", conductivity))
    block = _positive("reference_conductivity", reference_conductivity)
    coupling = np.exp(-2 * as_floats("lift_off", lift_off) / radius)
    scale = _ratio(as_floats("gain", gain)) / response(reference, 3 * reference, block)
    return scale * coupling * flaw


@cache
def _panel_rule(panels: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on equal parts of (0, 1), or with none in the area."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL if panels else 5)
    if not panels:
        radii = np.sqrt((nodes + 1) / 2)
        return radii, weights / (4 * radii)
    return (
        (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels,
        np.tile(weights, panels) / (2 * panels),
    )


def _ratio(decibels: Floats) -> Floats:
    return 10 ** (decibels / 20)


def _positive(name: str, given: ArrayLike) -> Floats:
    values = as_floats(name, given)
    require_all(name, values, values > 0, "above 0 (truncate its law, if it has one)")
    return values
