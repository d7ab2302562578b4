"""How reliable a non-destructive inspection is, and what it may have missed."""

from ndtstats.errors import ComputationError, InputError, NdtstatsError, NoEstimateError

__version__ = "0.1.0"

__all__ = ["ComputationError", "InputError", "NdtstatsError", "NoEstimateError", "__version__"]
