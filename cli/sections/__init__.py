"""One package a section of the study file: its settings, analysis, report and figures."""
