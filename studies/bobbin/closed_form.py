"""Dodd and Deeds's solution for a coil of rectangular section, in air and in a sound tube.

In each layer the field is a sum over axial wavenumbers k of I₁ and K₁, and the layers are joined by
the continuity of A and of the axial field. Lengths are in mm, and impedances in ohms.
"""

import numpy as np
from scipy.integrate import simpson
from scipy.special import iv, j1, kv

MU_0 = 4e-10 * np.pi


def over_the_winding(bessel, k, case):
    """∫ r bessel(k r) dr, times the turns in a unit of section."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    r = case.radii[0] + case.coil_side * (nodes + 1) / 2
    return bessel(np.outer(k, r)) @ (r * weights) / 2 * case.turns / case.coil_side


def in_air(case):
    k = np.linspace(1e-6, 20, 8001)
    along = 2 * (k * case.coil_side + np.expm1(-k * case.coil_side)) / k**2
    inductance = np.pi * MU_0 * simpson(over_the_winding(j1, k, case) ** 2 * along, x=k)
    return 2e6j * np.pi * case.frequency * inductance


def change_by_the_tube(case):
    k, (_, _, bore, _, outside) = np.geomspace(1e-4, 12, 801), case.radii
    omega = 2e6 * np.pi * case.frequency
    in_metal = np.sqrt(k**2 + 1j * omega * MU_0 * 1e3 * case.conductivity)

    def ratio(q, r, growing):
        """The axial field over A, where A = K₁(q r) + `growing` I₁(q r)."""
        return q * (growing * iv(0, q * r) - kv(0, q * r)) / (growing * iv(1, q * r) + kv(1, q * r))

    def growing(q, r, ratio):
        return (q * kv(0, q * r) + ratio * kv(1, q * r)) / (q * iv(0, q * r) - ratio * iv(1, q * r))

    in_wall = growing(in_metal, outside, ratio(k, outside, 0))
    reflected = growing(k, bore, ratio(in_metal, bore, in_wall))
    along = 2 * np.sin(k * case.coil_side / 2) / k
    linked = over_the_winding(lambda x: iv(1, x), k, case) * along
    return 2j * omega * MU_0 * simpson(reflected * linked**2, x=k)
