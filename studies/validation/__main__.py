"""Remakes docs/validation.md."""

from studies.pages import remake

TOPICS = ("handbook", "berens_coverage")
INTRODUCTION = """
# Validation

`python -m studies.validation` remakes this page; name topics to remake only those. It needs
the `test` extra. Every simulation is seeded, and its data are synthetic. "±" is one Monte Carlo
standard error.
"""

if __name__ == "__main__":
    remake("studies.validation", INTRODUCTION, "validation.md", TOPICS, others_apart=True)
