"""The [calibration] section: simulated signals corrected by a few measured flaws."""
