"""Signal models: Python and OpenTURNS functions, external programs, and two built-in formulas."""

from ndtstats.uncertainty.models.physics import eddy_current_signal, ultrasonic_signal
from ndtstats.uncertainty.models.program import Program

__all__ = ["Program", "eddy_current_signal", "ultrasonic_signal"]
