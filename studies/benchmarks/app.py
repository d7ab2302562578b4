"""How soon the app's page follows a change."""

import statistics
import tempfile
from pathlib import Path

import numpy as np

from studies.benchmarks.measure import targets_table
from studies.driving import Server, chromium, settled

# From a key press to the frame that shows the new answer, by the page's own clock.
CHANGE = """async ([label, value]) => {
  const field = document.querySelector(`.form [aria-label="${label}"]`);
  const results = document.querySelector(".results");
  const start = performance.now();
  field.value = value;
  field.dispatchEvent(new Event("input"));
  do await new Promise(requestAnimationFrame); while (results.hasAttribute("aria-busy"));
  if (!results.querySelector(".answer")) throw new Error(results.innerText);
  return performance.now() - start;
}"""


def cases():
    rng, size = np.random.default_rng(0), np.geomspace(0.3, 6, 200)
    signal = 20 * size * rng.lognormal(0, 0.3, 200)
    yield "signals", {"threshold": 25.0}, "Threshold", "size,signal", np.c_[size, signal]
    yield "hits and misses", {}, "Required size", "size,hit", np.c_[size, signal > 25]


def report():
    rows = []
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server, chromium() as browser:
        for what, keys, label, header, table in cases() if browser else ():
            np.savetxt(
                server.folder / "synthetic.csv", table, "%.4g", ",", header=header, comments=""
            )
            server.ask("draft", study={"pod": {"table": "synthetic.csv", **keys}})
            page = browser.new_page(viewport={"width": 1366, "height": 720})
            page.goto(f"{server.address}#pod")
            settled(page)
            page.wait_for_load_state("networkidle")
            times = [page.evaluate(CHANGE, [label, str(value)]) for value in range(15, 35)]
            middle, slowest = statistics.median(times), max(times)
            measured = f"{middle:.0f} ms; the slowest {slowest:.0f} ms"
            rows.append((f"200 rows of {what}", "under 300 ms", measured, middle < 300))
            page.close()
    return f"""## The app

The time in Chromium from typing in a field until the new curve, bound, verdict and warnings are
shown. It includes the pause for further typing, and a whole new fit. The median of 20 changes.

{targets_table(rows or [("The app", "", "skipped: no Chromium on PATH", None)])}
"""
