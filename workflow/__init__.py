"""A study: its keys, and the running of its sections in order."""

from ndtstats.workflow.outcome import Outcome, StudyResult
from ndtstats.workflow.runner import run_study
from ndtstats.workflow.schema.study import Study

__all__ = ["Outcome", "Study", "StudyResult", "run_study"]
