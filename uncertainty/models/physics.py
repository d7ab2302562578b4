"""Two analytic signal models. They show trends; they do not replace a validated solver.

Both take arrays, use millimetres, and give the amplitude relative to a reference flaw.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Floats, as_floats, as_sizes, require_all

_VACUUM_PERMEABILITY = 4e-7 * math.pi
_NODES_PER_PANEL = 16
_RADIANS_PER_PANEL = 12.0
_MOST_PANELS = 4096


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
) -> Floats:
    """The pulse-echo amplitude of a flat circular crack of diameter `size`.

    Kirchhoff's approximation, at one `frequency` (MHz), for a crack centred in a Gaussian beam
    whose echo is 6 dB down at the diameter `beam_width`. `tilt` is the angle between the beam
    and the crack's normal (degrees), `velocity` is in mm/µs and `gain` in dB. The pulse crosses
    `depth` twice, losing `attenuation` dB/mm more than in the reference block. The amplitude is
    1 for a flat-bottomed hole of diameter `reference_size`.
    """
    from scipy.special import j0

    angle = np.radians(as_floats("tilt", tilt))
    wavenumber = 2 * math.pi * _positive("frequency", frequency) / _positive("velocity", velocity)
    falloff = 4 * math.log(2) / _positive("beam_width", beam_width) ** 2
    # Beyond this radius the beam is below 1e-16 of its centre.
    radius = np.minimum(as_sizes(size, any_shape=True) / 2, np.sqrt(37 / falloff))
    phase = np.abs(2 * wavenumber * np.sin(angle) * radius)
    phase, decay = np.broadcast_arrays(phase, falloff * radius**2)
    needed = np.nan_to_num(np.maximum(phase, decay) / _RADIANS_PER_PANEL)
    require_all("frequency × size", needed, needed <= _MOST_PANELS, "far smaller (MHz and mm)")
    panels = 2 ** np.ceil(np.log2(np.maximum(needed, 1)))
    # The mean over the crack's face of the beam's weight times the phase factor.
    mean = np.zeros(phase.shape)
    for count in np.unique(panels):
        rows = panels == count
        turn, fade, total = phase[rows], decay[rows], 0.0
        for node, weight in zip(*_panel_rule(int(count)), strict=True):
            total += 2 * weight * node * np.exp(-fade * node**2) * j0(turn * node)
        mean[rows] = total
    reference = -np.expm1(-falloff * _positive("reference_size", reference_size) ** 2 / 4)
    loss = 2 * as_floats("attenuation", attenuation) * as_floats("depth", depth)
    return _ratio(as_floats("gain", gain) - loss) * np.abs(decay * np.cos(angle) * mean) / reference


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
    """The change in a coil's impedance over a surface notch of depth `size`.

    Born's approximation, in the field of one spatial frequency (1 / `coil_radius`) above a thick,
    non-magnetic part. The notch is `aspect_ratio` times as long as deep. `conductivity` is in
    MS/m, `frequency` in MHz and `gain` in dB. The amplitude is 1, with no `lift_off`, for a notch
    `reference_size` deep and three times as long in a block of `reference_conductivity`.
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


def _panel_rule(panels: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on equal parts of (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL)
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
