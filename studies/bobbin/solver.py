"""A bobbin coil in a tube with a groove round its outside, by axisymmetric finite elements.

    python solver.py case.toml

It knows nothing of ndtstats. Lengths are in mm. The coil is centred on the groove, so half of the
length is meshed. The unknown is the flux function ψ = r A, with A the vector potential:

    ∫ (∇ψ · ∇v + i ω μ₀ σ ψ v) / r dr dz = μ₀ ∫ J v dr dz
"""

import sys
import tomllib
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from skfem import Basis, BilinearForm, ElementQuad2, LinearForm, MeshQuad, condense, solve
from skfem.helpers import dot, grad

MU_0 = 4e-10 * np.pi  # henry per mm
FAR = 200.0  # where the field is taken to have died away


@dataclass(frozen=True)
class Case:
    """By default a 7/8 inch tube of Alloy 600."""

    depth: float = 0.25
    width: float = 0.2
    wall: float = 1.27
    conductivity: float = 1.0  # MS/m
    gap: float = 0.5  # from the coil to the bore
    diameter: float = 22.22
    frequency: float = 0.24  # MHz
    coil_side: float = 1.5  # of its square section
    turns: int = 70
    refinement: int = 1

    @property
    def radii(self):
        """Of the coil's two faces, the bore, the groove's root and the tube's outside."""
        outside = self.diameter / 2
        bore = outside - self.wall
        return (
            bore - self.gap - self.coil_side,
            bore - self.gap,
            bore,
            outside - self.depth,
            outside,
        )


def graded(start, end, cells, first):
    """Nodes whose spacing grows from about `first`."""
    return start + np.sign(end - start) * (
        np.geomspace(first, abs(end - start) + first, cells + 1) - first
    )


def mesh_of(case):
    """Every edge of a part is a mesh line, and the counts are fixed: so the signal has no jumps."""
    n, (inner, outer, bore, root, outside) = case.refinement, case.radii
    near, far = sorted((case.width / 2, case.coil_side / 2))
    r = [
        graded(inner, 0, 4 * n, 1.0),
        *(np.linspace(*ends, 2 * n + 1) for ends in pairwise((inner, outer, bore))),
        graded(root, bore, 3 * n, 0.2),
        np.linspace(root, outside, 3 * n + 1),
        graded(outside, FAR, 9 * n, 0.3),
    ]
    z = [
        np.linspace(0, near, 2 * n + 1),
        graded(near, far, 4 * n, 0.2),
        graded(far, FAR, 9 * n, 0.5),
    ]
    return MeshQuad.init_tensor(*(np.unique(np.concatenate(each).round(9)) for each in (r, z)))


def impedances(case):
    """The coil's impedance in ohms: in the sound tube, and over the groove."""
    if not (0 < case.depth < case.wall and case.width > 0 and case.gap > 0):
        raise SystemExit(
            "The groove must lie within the wall, and its width and the gap be over 0."
        )
    inner, outer, bore, root, outside = case.radii
    basis = Basis(mesh_of(case), ElementQuad2(), intorder=5)
    r, z = np.asarray(basis.global_coordinates())
    coil = (inner < r) & (r < outer) & (z < case.coil_side / 2)
    tube = (bore < r) & (r < outside)
    groove = (root < r) & (z < case.width / 2)
    omega = 2e6 * np.pi * case.frequency
    stiffness = BilinearForm(lambda u, v, _: dot(grad(u), grad(v)) / r).assemble(basis)
    winding = LinearForm(lambda v, _: coil * v * case.turns / case.coil_side**2).assemble(basis)
    # ψ is 0 on the axis and far away. On the plane of symmetry it is left free.
    fixed = basis.get_dofs(basis.mesh.facets_satisfying(lambda x: x[1] > 0, boundaries_only=True))

    def impedance(metal):
        mass = BilinearForm(lambda u, v, _: metal * u * v / r).assemble(basis)
        system = stiffness + 1j * omega * MU_0 * 1e3 * case.conductivity * mass
        flux = solve(*condense(system, MU_0 * winding.astype(complex), D=fixed))
        return 1j * omega * 2 * np.pi * 2 * winding @ flux

    return impedance(tube), impedance(tube & ~groove)


if __name__ == "__main__":
    sound, grooved = impedances(Case(**tomllib.loads(Path(sys.argv[1]).read_text("utf-8"))))
    print(f"impedance in the sound tube = {sound:.6f} ohm")
    print(f"signal = {1000 * abs(grooved - sound):.9g} milliohm")
