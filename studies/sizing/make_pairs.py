"""Remakes the synthetic pairs.csv: measured = 0.2 + 0.9 true, with sd 0.15 + 0.06 true."""

from pathlib import Path

import numpy as np

rng = np.random.default_rng(0)
true = np.sort(rng.uniform(1, 9, 80))
measured = 0.2 + 0.9 * true + (0.15 + 0.06 * true) * rng.standard_normal(80)
rows = [f"{a:.2f},{b:.1f}" for a, b in zip(true, measured, strict=True)]
lines = ["Synthetic data", "true depth (mm),measured depth (mm)", *rows]
Path(__file__).with_name("pairs.csv").write_text("\n".join(lines) + "\n", "utf-8")
