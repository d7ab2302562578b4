"""Where findings go: the terminal, CSV tables, figures and the report."""
