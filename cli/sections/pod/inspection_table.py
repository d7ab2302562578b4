from ndtstats.workflow.sections.curves import inspections_in as read_inspections

__all__ = ["read_inspections"]
