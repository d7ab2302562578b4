"""Signal models: Python and OpenTURNS functions, external programs, and two built-in formulas."""
