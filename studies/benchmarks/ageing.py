"""The ageing fit against lifelines, and how its cost grows with the rows."""

import tempfile
from pathlib import Path

import numpy as np

from ndtstats.reliability.ageing import Hazard, fit_lifetime, lifetimes
from studies.benchmarks.measure import in_fresh_process, seconds, targets_table


def inspected_once(times, units):
    """Bounds and counts for groups of units that follow a Weibull law."""
    times = np.asarray(times, dtype=float)
    failed = np.random.default_rng(0).binomial(units, Hazard(2, 800).failed_by(times))
    lower, upper = np.r_[0 * times, times], np.r_[times, np.inf * times]
    count = np.r_[failed, units - failed]
    return lower[count > 0], upper[count > 0], count[count > 0]


def distinct_rows(rows):
    return inspected_once(np.random.default_rng(1).uniform(100, 1000, rows), 1)


def against_lifelines(label, lower, upper, count):
    from lifelines import WeibullFitter

    def theirs():  # lifelines takes no lower bound of 0
        return WeibullFitter().fit_interval_censoring(np.maximum(lower, 1e-9), upper, weights=count)

    def ours():
        return fit_lifetime(lifetimes(lower, upper, count))

    assert np.isclose(theirs().rho_, ours().shape.value, rtol=1e-2)
    slow, fast = seconds(theirs, 3), seconds(ours, 21)
    measured = f"{slow / fast:.0f} times ({1e3 * fast:.1f} ms against {1e3 * slow:.0f} ms)"
    return f"Against lifelines: {label}", "20 times faster", measured, slow / fast >= 20


def growth():
    small, large = (
        seconds(lambda data=data: fit_lifetime(lifetimes(*data)), 3)
        for data in map(distinct_rows, (10_000, 100_000))
    )
    measured = f"{large / small:.1f} times ({1e3 * small:.0f} ms, then {1e3 * large:.0f} ms)"
    return "Fit: 10,000, then 100,000 distinct times", "in step", measured, large / small < 15


def whole_command(rows):
    rng = np.random.default_rng(2)
    times = rng.uniform(100, 1000, rows)
    failed = rng.binomial(10, Hazard(2, 3000).failed_by(times))
    with tempfile.TemporaryDirectory() as folder:
        table, study = Path(folder, "counts.csv"), Path(folder, "study.toml")
        columns = np.column_stack([times, failed, np.full(rows, 10)])
        np.savetxt(table, columns, "%.9g", ",", header="time,failed,units", comments="")
        study.write_text('[ageing]\ntable = "counts.csv"\n')
        elapsed, peak = in_fresh_process(
            "from ndtstats.cli import run_study", f"run_study({str(study)!r})"
        )
    label = f"Every analysis of a table of {rows:,} distinct times, with imports"
    return label, "", f"{elapsed:.1f} s, {peak:.0f} MB", None


def report():
    rows = [
        against_lifelines("the paper's design", *inspected_once([100, 200], 1000)),
        against_lifelines("11 inspection times", *inspected_once(np.linspace(100, 900, 11), 40)),
        against_lifelines("1,000 distinct times", *distinct_rows(1000)),
        against_lifelines("10,000 distinct times", *distinct_rows(10_000)),
        growth(),
        *map(whole_command, (100_000, 1_000_000)),
    ]
    return f"""
## Ageing

A Weibull fit to units that were each inspected once. Both libraries get the same weighted rows.
ndtstats's time includes its profile-likelihood intervals; lifelines gives Wald intervals.

{targets_table(rows)}
"""
