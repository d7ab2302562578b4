"""The finite-element solver of studies/bobbin, against the closed form and finer meshes."""

from dataclasses import replace

from studies.bobbin.closed_form import change_by_the_tube, in_air
from studies.bobbin.solver import Case, impedances
from studies.pages import markdown_table

SOUND = {
    "nominal": Case(),
    "thin wall, wide gap, low conductivity": Case(wall=1.15, gap=0.8, conductivity=0.9),
    "thick wall, narrow gap, high conductivity": Case(wall=1.4, gap=0.2, conductivity=1.1),
    "50 kHz": Case(frequency=0.05),
    "600 kHz": Case(frequency=0.6),
}
GROOVES = [Case(depth=0.05, width=0.1), Case(), Case(depth=0.9, width=0.5)]


def sound_tube_errors(case):
    """Relative errors of the impedance, and of its change from air, which is the harder test."""
    in_tube, empty = (impedances(each)[0] for each in (case, replace(case, conductivity=0)))
    change = change_by_the_tube(case)
    return abs(in_tube / (in_air(case) + change) - 1), abs((in_tube - empty) / change - 1)


def signal(case, refinement=1):
    sound, grooved = impedances(replace(case, refinement=refinement))
    return 1000 * (grooved - sound)


def thinning_error():
    """A groove much wider than the coil's field is a thinner tube."""
    case = Case(depth=0.4, width=120)
    thinner = replace(case, wall=case.wall - case.depth, diameter=case.diameter - 2 * case.depth)
    return abs(
        signal(case, 2) / (1000 * (change_by_the_tube(thinner) - change_by_the_tube(case))) - 1
    )


def report():
    sound = [
        (name, *(f"{100 * error:.3f} %" for error in sound_tube_errors(case)))
        for name, case in SOUND.items()
    ]
    meshes = [
        (f"{case.depth} × {case.width}", *(f"{abs(signal(case, n)):.5g}" for n in (1, 2, 4)))
        for case in GROOVES
    ]
    return f"""# The bobbin-coil solver

The finite elements of [the bobbin study](../../studies/bobbin/README.md) are held against Dodd and
Deeds's closed form for the sound tube. The target is 2 %. Errors are those of the complex number.

{markdown_table(["Sound tube", "Error of the impedance", "Error of its change from air"], sound)}

A groove has no closed form, so its signal (mΩ) is computed on finer meshes too.

{markdown_table(["Depth × width (mm)", "The study's mesh", "Twice as fine", "Four times"], meshes)}

A groove 120 mm wide is a thinner tube. On the mesh twice as fine, its signal is within
{100 * thinning_error():.2f} % of that closed form.
"""
