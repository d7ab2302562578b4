"""Remakes the synthetic tables: python -m studies.vessel_paper.make_tables"""

from pathlib import Path

import numpy as np

from studies.vessel_paper.setting import CURVE, inspect

FOLDER = Path(__file__).parent

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    sizes = np.geomspace(1, 12, 120).round(2)
    trials = np.c_[sizes, rng.random(len(sizes)) < CURVE.pod(sizes)]
    # 40 flaws from the paper's law: shape 2, rate 0.5 per mm.
    zone, _ = inspect(2 * rng.weibull(2, 40), rng)
    for name, header, rows in (
        ("synthetic_trials.csv", "size (mm),hit", trials),
        ("synthetic_flaws.csv", "size (mm)", zone.measured.round(1)),
    ):
        np.savetxt(FOLDER / name, rows, "%g", ",", header=header, comments="")
