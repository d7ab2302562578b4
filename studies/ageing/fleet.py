"""Simulates inspections unit by unit. Run as a script, it remakes the synthetic exchangers.csv."""

from pathlib import Path

import numpy as np

from ndtstats.reliability.ageing import Hazard

OLD = "as-bad-as-old"


def inspect_fleet(hazard, times, units, chance, maintenance, missed, rng):
    """The failures found at each inspection. Each one found is repaired or replaced."""
    hidden, found, previous = np.zeros(units, dtype=bool), [], 0.0
    for time in times:
        in_period = hazard.cumulative(time) - hazard.cumulative(previous)
        fresh = ~hidden & (rng.exponential(size=units) < in_period)
        findable = fresh | (hidden & (missed == "found-later"))
        seen = findable & (rng.random(units) < chance)
        hidden = (hidden | fresh) & ~seen & (missed != "removed")
        found.append(int(seen.sum()))
        previous = time if maintenance == OLD else 0.0
    return found


def inspect_sized_flaws(hazard, ages, units, draw_chances, rng):
    """The same, as bad as old, where each failure keeps its own chance of being found."""
    chance, found = np.full(units, np.nan), []
    for in_period in np.diff(hazard.cumulative([0, *ages])):
        fresh = np.isnan(chance) & (rng.exponential(size=units) < in_period)
        chance[fresh] = draw_chances(fresh.sum())
        seen = rng.random(units) < chance
        chance[seen] = np.nan
        found.append(int(seen.sum()))
    return found


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    lines = ["Synthetic data", "equipment,maker,age (years),failed,units"]
    for number in range(1, 7):
        maker, scale = ("A", 30) if number <= 3 else ("B", 22)
        ages = (2, 4, 6, 8, 10)
        counts = inspect_fleet(Hazard(2, scale), ages, 200, 0.8, OLD, "found-later", generator)
        lines += [f"E{number},{maker},{a},{n},200" for a, n in zip(ages, counts, strict=True)]
    Path(__file__).with_name("exchangers.csv").write_text("\n".join(lines) + "\n", "utf-8")
