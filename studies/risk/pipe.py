"""A pipe that bursts when the wall left under a long pit can no longer carry the hoop stress."""


def corroded(size, time, corrosion_rate):
    return size + corrosion_rate * time


def burst_margin(size, strength, pressure, wall, diameter):
    """Burst pressure less the pressure, in MPa. Lengths are in mm."""
    return 2 * strength * (wall - size) / diameter - pressure
