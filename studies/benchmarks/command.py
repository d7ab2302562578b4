"""How fast the command starts and answers, and how the table reader scales."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from studies.benchmarks.measure import in_fresh_process, seconds, targets_table

EXAMPLE = Path(__file__).parents[3] / "shared/data/handbook/EXAMPLE 1 a.hat vs a.csv"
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
        rows = [*start_up_rows(), *example_rows(folder)]
        rows += [reader_row(folder, count) for count in (100_000, 1_000_000)]
    return f"""## The command and the table reader

Commands run in a fresh process; times are the median of three. The handbook example is a censored
signal fit with the default bound and all checks. The reader takes a synthetic CSV file of four
columns and converts three of them; memory is the peak of the whole process.

{targets_table(rows)}
"""
