"""Sizing accuracy, from pairs of true and measured sizes."""

from ndtstats.pod.sizing.accuracy import SizingAccuracy
from ndtstats.pod.sizing.assess import assess_sizing

__all__ = ["SizingAccuracy", "assess_sizing"]
