"""Timing and memory, and the table in which every benchmark reports."""

import statistics
import subprocess
import sys
import time

from studies.pages import markdown_table


def seconds(action, repeats=5):
    """Median wall time, after one call that pays for imports and caches."""
    action()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_fresh_process(setup, statement):
    """Seconds that `statement` takes, and the peak memory of its whole process in MB (Linux)."""
    script = (
        f"import re, time\n{setup}\nstart = time.perf_counter()\n{statement}\n"
        "peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
        "print('\\n', time.perf_counter() - start, int(peak) / 1024)"
    )
    output = subprocess.run(
        [sys.executable, "-c", script], check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    elapsed, peak = output.split()[-2:]
    return float(elapsed), float(peak)


def targets_table(rows):
    """Rows are (what, target, measured, met); `met` is None where there is no target."""
    verdicts = {True: "yes", False: "**no**", None: ""}
    return markdown_table(
        ["What", "Target", "Measured", "Met"],
        [(*row[:3], verdicts[row[3] if row[3] is None else bool(row[3])]) for row in rows],
    )
