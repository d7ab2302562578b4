"""Uncertain parameters, signal models, their runs, surrogates and the ranking of influences."""

from typing import TYPE_CHECKING

from ndtstats.lazy import on_first_use

if TYPE_CHECKING:
    from ndtstats.uncertainty.calibration import *
    from ndtstats.uncertainty.describe import *
    from ndtstats.uncertainty.models import *
    from ndtstats.uncertainty.propagate import *
    from ndtstats.uncertainty.ranking import *
    from ndtstats.uncertainty.simulated import *
    from ndtstats.uncertainty.surrogates import *

__getattr__, __dir__ = on_first_use(
    __name__, "describe", "models", "propagate", "surrogates", "simulated", "ranking", "calibration"
)
