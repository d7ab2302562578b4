"""One module a section: its figures."""
