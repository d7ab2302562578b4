"""One module a section of the study: its `prepare` checks input, and returns the work to do."""

# In the order of running: each section's module, and the key whose presence calls for it.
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
