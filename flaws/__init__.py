"""The Bayesian count and sizes of a vessel's flaws, from those that an inspection reported."""

from ndtstats.flaws.fit import fit_flaws
from ndtstats.flaws.posterior import FlawPosterior
from ndtstats.flaws.prior import FlawPrior
from ndtstats.flaws.sizing import SizingError
from ndtstats.flaws.zone import SmallIndications, Zone

__all__ = ["FlawPosterior", "FlawPrior", "SizingError", "SmallIndications", "Zone", "fit_flaws"]
