"""The finite-element solver of studies/bobbin, against the closed form; and the whole study."""

import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from ndtstats.workflow import run_study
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
FRESH = 300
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


def whole_study():
    with tempfile.TemporaryDirectory() as name:
        source, stores = Path(__file__).parents[1] / "bobbin", shutil.ignore_patterns("*.sqlite*")
        folder, start = shutil.copytree(source, Path(name, "bobbin"), ignore=stores), os.times()
        result = run_study(folder / "study.toml", out=folder / "results")
        seconds = sum(os.times()[:4]) - sum(start[:4])
    pod, test, left = result["pod"], result["pod"]["confirmation"], result["sampling"]["left"]
    parameters = result.outcomes["simulation"].parameters
    draws = [
        dict(zip(parameters.names, row, strict=True)) for row in parameters.sample(FRESH, seed=2)
    ]
    threshold = result.provenance["settings"]["pod"]["threshold"]
    hits = sum(abs(signal(Case(depth=pod["a90"], **each))) >= threshold for each in draws)
    verdict = "passed" if test["passed"] else "failed"
    return [
        ("Solver runs", f"{result['surrogate']['runs']}, and {test['spent']} to test the bound"),
        ("a90, a90/95", f"{pod['a90']:.3g} mm, {pod['a90_95']:.3g} mm"),
        (
            "The test of a90/95",
            f"{test['hits']} hits in {test['runs']}: {verdict}",
        ),
        ("Ranking", ", ".join(result["sensitivity"]["ranking"])),
        (
            "Defective tubes left",
            f"{left['mean']:.0f}; at most {left['q90']} with 90 % probability",
        ),
        ("Processor time, with the report", f"{seconds:.0f} s, shared between two workers"),
        (
            f"POD at a90 in {FRESH} further solver runs",
            f"{100 * hits / FRESH:.1f} ± {30 / FRESH**0.5:.1f} %",
        ),
    ]


def report():
    sound = [
        (name, *(f"{100 * error:.3f} %" for error in sound_tube_errors(case)))
        for name, case in SOUND.items()
    ]
    meshes = [
        (f"{case.depth} × {case.width}", *(f"{abs(signal(case, n)):.5g}" for n in (1, 2, 4)))
        for case in GROOVES
    ]
    return f"""# The bobbin-coil study

The finite elements of [the bobbin study](../../studies/bobbin/README.md) are held against Dodd and
Deeds's closed form for the sound tube. The target is 2 %. Errors are those of the complex number.

{markdown_table(["Sound tube", "Error of the impedance", "Error of its change from air"], sound)}

A groove has no closed form, so its signal (mΩ) is computed on finer meshes too.

{markdown_table(["Depth × width (mm)", "The study's mesh", "Twice as fine", "Four times"], meshes)}

A groove 120 mm wide is a thinner tube. On the mesh twice as fine, its signal is within
{100 * thinning_error():.2f} % of that closed form.

The target for the whole study is five minutes on two cores.

{markdown_table(["The whole study", "Found"], whole_study())}
"""
