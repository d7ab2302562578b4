"""Failure risk: the probability that a flaw which inspection missed goes on to fail."""

from ndtstats.reliability.risk.assessment import failure_risk
from ndtstats.reliability.risk.criteria import CriticalSize
from ndtstats.reliability.risk.fracture import Fracture
from ndtstats.reliability.risk.limit_state import LimitState
from ndtstats.reliability.risk.result import FailureRisk

__all__ = ["CriticalSize", "FailureRisk", "Fracture", "LimitState", "failure_risk"]
