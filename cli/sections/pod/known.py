from ndtstats.workflow.sections.curves import build_curve as build_curve
