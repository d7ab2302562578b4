"""One module a section: its `findings(outcome)` says what the summary and the report show."""
