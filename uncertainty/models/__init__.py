"""Signal models: Python and OpenTURNS functions, external programs, and two built-in formulas."""

from ndtstats.uncertainty.models.physics import eddy_current_signal, ultrasonic_signal
from ndtstats.uncertainty.models.program import Program
from ndtstats.uncertainty.models.sources import Script

__all__ = ["Program", "Script", "eddy_current_signal", "ultrasonic_signal"]
