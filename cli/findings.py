"""Where the first release kept `Findings`."""

from ndtstats.report import Findings

__all__ = ["Findings"]
