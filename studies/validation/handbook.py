"""The examples of MIL-HDBK-1823A, appendix G, and PODv4.5's stored fits, from their own files."""

import json
import subprocess
import sys
from pathlib import Path

from ndtstats.pod import false_call_rate
from studies.pages import markdown_table

DATA = Path(__file__).parents[3] / "shared" / "data"
SIGNAL = ["--size", "size", "--threshold", "200", "--signal-scale", "linear", "--left-censor", "50"]
REPEATS = [flag for test in "ABCD" for flag in ("--signal", f"Test {test}")]
EXAMPLE_1 = [*SIGNAL, "--signal", "Test B", "--right-censor", "1375"]
EXAMPLE_2 = [*SIGNAL, *REPEATS, "--right-censor", "1300"]
EXAMPLE_3 = ["--size", "length.inch", "--hit", "hit.miss", "--size-scale", "linear"]
EXAMPLE_5 = ["--size", "CRACK LGTH", "--hit", "VERIFIED"]
# File, flags, and a50, a90 and a90/95 as the handbook prints them.
EXAMPLES = [
    ("EXAMPLE 1 a.hat vs a.csv", EXAMPLE_1, ("8.8", "12.69", "13.68")),
    ("EXAMPLE 1 a.hat vs a.xlsx", EXAMPLE_1, ("8.8", "12.69", "13.68")),
    ("EXAMPLE 2 a.hat vs a repeated measures.csv", EXAMPLE_2, ("9.112", "12.69", "13.60")),
    ("EXAMPLE 3 hm.csv", EXAMPLE_3, ("0.1156", "0.1709", "0.1974")),
    ("EXAMPLE 3 hm.xlsx", EXAMPLE_3, ("0.1156", "0.1709", "0.1974")),
    ("EXAMPLE 5 hm repeated measures.csv", EXAMPLE_5, ("0.06016", "0.1888", "0.2621")),
    ("EXAMPLE 5 hm repeated measures.xlsx", EXAMPLE_5, ("0.06016", "0.1888", "0.2621")),
]
TABLE_G1 = {(0, 150): (0.0046, 0.0152, 0.0198), (1, 60): (0.0278, 0.0633, 0.0766)}
INSPECTOR_1 = ["--size", "x", "--hit", "Inspector1", "--size-scale", "linear"]
PODV45 = {"logit": ([], (-11.83265, 45.30678)), "Firth": (["--firth"], (-9.69698, 37.05068))}


def _pod(file, *flags):
    command = [sys.executable, "-m", "ndtstats.cli", "pod", DATA / file, *flags, "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["pod"]


def _listed(numbers, digits=4):
    return " / ".join(f"{number:.{digits}g}" for number in numbers)


def report():
    if not DATA.is_dir():
        return "## Published examples\n\nSkipped: the public data sets are not in `../shared/data`."
    examples = []
    for file, flags, published in EXAMPLES:
        found = _pod(f"handbook/{file}", *flags, "--bound", "handbook")
        sizes = _listed(found[key] for key in ("a50", "a90", "a90_95"))
        others = _listed(found["bounds"][name] for name in ("calibrated", "robust"))
        examples.append([file, " / ".join(published), sizes, others])
    noise = _pod(f"handbook/{EXAMPLES[2][0]}", *EXAMPLE_2, "--noise-below", "8.5")["false_calls"]
    others = [
        [
            "Example 2's noise: count, mean, sd, false-call probability",
            "32 / 151.9 / 32.56 / 0.0697",
            _listed(noise[key] for key in ("count", "location", "scale", "probability")),
        ]
    ]
    for counts, published in TABLE_G1.items():
        bounds = [false_call_rate(*counts, confidence=level).upper for level in (0.5, 0.9, 0.95)]
        name = f"Table G-I: {counts[0]} false calls in {counts[1]}, at 50 / 90 / 95 %"
        others.append([name, _listed(published), _listed(round(bound, 4) for bound in bounds)])
    for name, (flags, published) in PODV45.items():
        fit = _pod("podv45/HitMissResults_10Inspectors.csv", *INSPECTOR_1, *flags)["fit"]
        ours = _listed((fit["intercept"], fit["slope"]), 7)
        others.append(
            [f"PODv4.5, Inspector1, {name}: intercept, slope", _listed(published, 7), ours]
        )
    header = ["File", "Published a50 / a90 / a90/95", "`--bound handbook`", "Calibrated / robust"]
    return f"""## Published examples

`ndtstats pod` on the untouched files of MIL-HDBK-1823A's examples (Charles Annis's mh1823 package)
and of PODv4.5 (University of Dayton Research Institute and AFRL). These data are theirs, and are
read from `../shared/data`.

{markdown_table(header, examples)}

{markdown_table(["Quantity", "Published", "ndtstats"], others)}
"""
