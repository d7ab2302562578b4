"""Many simulated flaws, corrected in gain, offset and scatter by a few measured ones."""

from ndtstats.uncertainty.calibration.curve import calibrate_pod
from ndtstats.uncertainty.calibration.needs import check_calibration

__all__ = ["calibrate_pod", "check_calibration"]
