"""Where the first release kept `StudyResult`."""

from ndtstats.workflow import StudyResult

__all__ = ["StudyResult"]
