"""One module a section of the study: its `prepare` checks input, and returns the work to do."""
