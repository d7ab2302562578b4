"""Running a signal model over a design: workers, the run store and the rule for failed runs."""
