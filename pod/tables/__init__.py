"""Reads a table of inspections, in a wide, long or side-by-side layout."""
