from ndtstats.workflow.sections.laws import build_law, describe_law

__all__ = ["build_law", "describe_law"]
