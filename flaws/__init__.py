"""The Bayesian count and sizes of a vessel's flaws, from those that an inspection reported."""

from ndtstats.flaws.alternatives import Alternatives, compare_size_laws, count_sensitivity
from ndtstats.flaws.best_fit import MaximumLikelihood, maximum_likelihood
from ndtstats.flaws.chains import Chains
from ndtstats.flaws.draws import FlawDraws
from ndtstats.flaws.fit import fit_flaws
from ndtstats.flaws.posterior import FlawPosterior
from ndtstats.flaws.prior import FlawPrior
from ndtstats.flaws.sizing import SizingError
from ndtstats.flaws.zone import SmallIndications, Zone

__all__ = [
    "Alternatives",
    "Chains",
    "FlawDraws",
    "FlawPosterior",
    "FlawPrior",
    "MaximumLikelihood",
    "SizingError",
    "SmallIndications",
    "Zone",
    "compare_size_laws",
    "count_sensitivity",
    "fit_flaws",
    "maximum_likelihood",
]
