"""Many simulated flaws, corrected in gain, offset and scatter by a few measured ones."""

from ndtstats.uncertainty.calibration.curve import calibrate_pod

__all__ = ["calibrate_pod"]
