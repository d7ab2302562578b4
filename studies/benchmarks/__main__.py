"""Remakes docs/benchmarks.md."""

import os
import platform

from studies.pages import remake

TOPICS = (
    "berens",
    "nonparametric",
    "propagation",
    "surrogates",
    "flaws",
    "tubes",
    "ageing",
    "command",
)
INTRODUCTION = f"""
# Benchmarks

`python -m studies.benchmarks` remakes this page, after `pip install ".[benchmark]"`; name topics to
remake only those. Rivals are timed in the same run, on the same synthetic data.
Machine: {os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python \
{platform.python_version()}.
Growth is judged on wall time, which at ten million items includes the system's time to hand out
hundreds of megabytes of fresh memory.
"""

if __name__ == "__main__":
    remake("studies.benchmarks", INTRODUCTION, "benchmarks.md", TOPICS)
