"""One package a section of the study file: its settings, analysis, report and figures."""

# In the order of running: each section's package, and the key whose presence calls for it.
SECTIONS = {
    "simulation": "model",
    "surrogate": "surrogate",
    "calibration": "calibration",
    "pod": "pod",
    "sensitivity": "sensitivity",
    "flaws": "flaws",
    "risk": "risk",
    "sampling": "sampling",
    "ageing": "ageing",
}
