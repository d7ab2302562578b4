"""A stand-in for a real solver: it reads an input file and writes impedance.txt.

It sums the squared eddy-current field over the cells of a notch (Born's approximation).
"""

import cmath
import configparser
import math
import sys
from pathlib import Path

CELLS = 200
LENGTH_PER_DEPTH = 3
REFERENCE = {"depth": 1.0, "conductivity": 17.0, "lift_off": 0.0}


def impedance_change(frequency, radius, depth, conductivity, lift_off):
    decay = cmath.sqrt(radius**-2 + 0.8j * math.pi**2 * frequency * conductivity)
    surface_field = math.exp(-lift_off / radius) / (1 / radius + decay)
    length = LENGTH_PER_DEPTH * depth
    middles = [(cell + 0.5) / CELLS for cell in range(CELLS)]
    down = sum((surface_field * cmath.exp(-decay * depth * part)) ** 2 for part in middles)
    along = sum(math.exp(-((length / 2 * part / radius) ** 2)) for part in middles)
    return conductivity * down * along * depth * length / CELLS**2


def main(input_file):
    case = configparser.ConfigParser()
    case.read(input_file)
    probe = case.getfloat("probe", "frequency_mhz"), case.getfloat("probe", "radius_mm")
    notch = impedance_change(
        *probe,
        depth=case.getfloat("notch", "depth_mm"),
        conductivity=case.getfloat("part", "conductivity_ms_per_m"),
        lift_off=case.getfloat("probe", "lift_off_mm"),
    )
    gain = 10 ** (case.getfloat("probe", "gain_db") / 20)
    signal = gain * notch / impedance_change(*probe, **REFERENCE)
    phase = math.degrees(cmath.phase(signal))
    Path("impedance.txt").write_text(f"amplitude = {abs(signal):.9e}\nphase = {phase:.2f} deg\n")


if __name__ == "__main__":
    main(sys.argv[1])
