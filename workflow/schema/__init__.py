"""The keys of a study, one module a section. Flags, help and web forms follow from them."""

from ndtstats.workflow.schema.study import Study

__all__ = ["Study"]
