"""Surrogates of a costly solver, their sequential design, and the POD curve that they give."""

from ndtstats.uncertainty.surrogates.curve import surrogate_pod
from ndtstats.uncertainty.surrogates.sequential import train_surrogate
from ndtstats.uncertainty.surrogates.surrogate import Surrogate, fit_surrogate

__all__ = ["Surrogate", "fit_surrogate", "surrogate_pod", "train_surrogate"]
