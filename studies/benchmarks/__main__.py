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
"""

if __name__ == "__main__":
    remake("studies.benchmarks", TOPICS, INTRODUCTION, "benchmarks.md")
