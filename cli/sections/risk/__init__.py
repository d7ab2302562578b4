"""The [risk] section: the probability that a missed flaw fails."""
