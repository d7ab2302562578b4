"""How fast the command starts and answers, now and as released, and how the reader scales."""

import compileall
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

from studies.benchmarks.measure import in_fresh_process, seconds, targets_table

ROOT = Path(__file__).parents[2]
RELEASE = "15176a2"
FOLDERS = ("pod", "uncertainty", "flaws", "reliability", "workflow", "report", "cli", "app")
POD = ("pod", "studies/inspection/synthetic.csv", "--threshold", "20")
# Each with the least gain that is asked of it.
SIDE_BY_SIDE = {
    "The vessel study, with its report": (("run", "studies/vessel/study.toml", "--out"), 2),
    "`pod` on 60 rows": (POD, None),
    "`pod` on 60 rows, with its report": ((*POD, "--out"), None),
}
EXAMPLE = ROOT.parent / "shared/data/handbook/EXAMPLE 1 a.hat vs a.csv"
EXAMPLE_FLAGS = [
    "--threshold",
    "200",
    "--signal-scale",
    "linear",
    "--left-censor",
    "50",
    "--right-censor",
    "1375",
]
COMMAND = ("-m", "ndtstats.cli")


def process_seconds(*arguments):
    line = [sys.executable, *map(str, arguments)]
    return seconds(lambda: subprocess.run(line, check=True, stdout=subprocess.DEVNULL), repeats=3)


def installed(source, site):
    """Lays out a checkout's folders under one name, compiled, as an installer would."""
    shutil.copytree(source / "common", site / "ndtstats")
    for name in FOLDERS:
        if (source / name).is_dir():
            shutil.copytree(source / name, site / "ndtstats" / name)
    compileall.compile_dir(site, quiet=1)
    return source, site


def wall_seconds(source, site, arguments):
    # With -S no other install of ndtstats is found; the libraries are named instead.
    path = os.pathsep.join([str(site), str(Path(np.__file__).parents[1])])
    line, start = [sys.executable, "-S", *COMMAND, *arguments], time.perf_counter()
    subprocess.run(
        line, check=True, capture_output=True, cwd=source, env=os.environ | {"PYTHONPATH": path}
    )
    return time.perf_counter() - start


def release_rows(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return [(f"Beside commit {RELEASE}", "", "skipped: this clone does not hold it", None)]
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder / "release", filter="data")
    both = installed(folder / "release", folder / "then"), installed(ROOT, folder / "now")
    rows = []
    for what, (arguments, gain) in SIDE_BY_SIDE.items():
        if arguments[-1] == "--out":
            arguments = (*arguments, folder / "side-by-side")
        # In turns, so that a change of the machine's load falls on both.
        times = [[wall_seconds(*each, arguments) for each in both] for _ in range(3)]
        then, now = map(statistics.median, zip(*times, strict=True))
        measured = f"{now:.2f} s against {then:.2f} s: {then / now:.1f} times as fast"
        target = f"{gain} times as fast as {RELEASE}" if gain else f"beside {RELEASE}"
        rows.append((what, target, measured, gain and then / now >= gain))
    return rows


def start_up_rows():
    times = {words: process_seconds(*COMMAND, *words.split()) for words in ("--help", "pod --help")}
    return [(f"`{words}`", "under 0.5 s", f"{t:.2f} s", t < 0.5) for words, t in times.items()]


def example_rows(folder):
    if not EXAMPLE.exists():
        return [("Handbook Example 1", "", "skipped: not in ../shared/data", None)]
    imports = process_seconds("-c", "import numpy, scipy.stats, matplotlib.pyplot")
    rows = [("Importing NumPy, scipy.stats and pyplot", "", f"{imports:.2f} s", None)]
    for what, flags in (("summary", []), ("with `--out`", ["--out", folder / "out"])):
        taken = process_seconds(*COMMAND, "pod", EXAMPLE, *EXAMPLE_FLAGS, *flags)
        measured = f"{taken:.2f} s, {taken / imports:.2f} times"
        target = "under twice the imports"
        rows.append((f"Handbook Example 1, {what}", target, measured, taken < 2 * imports))
    return rows


def reader_row(folder, count):
    rng = np.random.default_rng(0)
    size = rng.lognormal(0, 0.5, count)
    signal = 100 * size * rng.lognormal(0, 0.3, count)
    path = folder / "synthetic.csv"
    columns = np.column_stack([np.arange(count), size, signal > 100, signal])
    np.savetxt(path, columns, "%d,%.3f,%d,%.2f", header="id,size (mm),hit,signal", comments="")
    taken, peak = in_fresh_process(
        "from ndtstats.tables import read_table",
        f"table = read_table({str(path)!r}); table.column('size').numbers(); "
        "table.column('hit').outcomes(); table.column('signal').signals()",
    )
    target, met = (
        ("under 5 s and 1 GB", taken < 5 and peak < 1000) if count >= 10**6 else ("", None)
    )
    return f"Reading {count:,} rows", target, f"{taken:.2f} s, {peak:.0f} MB", met


def report():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [*release_rows(folder), *start_up_rows(), *example_rows(folder)]
        rows += [reader_row(folder, count) for count in (100_000, 1_000_000)]
    return f"""## The command and the table reader

Commands run in a fresh process; times are the median of three. Commit {RELEASE} is the first
release. It is taken from git, and runs its own study files with the same libraries. The handbook
example is a censored signal fit with the default bound and all checks. The reader takes a synthetic
CSV file of four columns and converts three of them; memory is the peak of the whole process.

{targets_table(rows)}
"""
