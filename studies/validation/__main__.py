"""Remakes docs/validation.md."""

from studies.pages import DOCS, remake

TOPICS = ("wrong_models", "handbook")
INTRODUCTION = """
# Validation

A 95 % bound should be at or above the truth in 95 of 100 studies. This page measures that for the
default a90/95, and then checks the published examples. The other topics have a page each:

{pages}

`python -m studies.validation` remakes them all; name topics to remake only those. It needs
the `test` extra. Every simulation is seeded, and its data are synthetic. "±" is one Monte Carlo
standard error.
"""


def _link(page):
    title = page.read_text("utf-8").partition("\n")[0].lstrip("# ")
    return f"- [{title}](validation/{page.name})"


if __name__ == "__main__":
    pages = "\n".join(map(_link, sorted((DOCS / "validation").glob("*.md"))))
    remake(
        "studies.validation",
        INTRODUCTION.format(pages=pages),
        "validation.md",
        TOPICS,
        others_apart=True,
    )
