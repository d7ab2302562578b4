"""Where the first release kept `Study`."""

from ndtstats.workflow import Study

__all__ = ["Study"]
