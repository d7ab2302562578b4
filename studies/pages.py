"""Remakes a docs page from a folder of scripts, each of which measures one topic."""

import argparse
import importlib
import re
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
_PART = re.compile(r"<!-- (\w+) -->\n(.*?)(?=\n<!-- \w+ -->\n|\Z)", re.DOTALL)


def markdown_table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def remake(package, introduction, page, first, *, others_apart=False):
    """Each module of `package` with a `report()`, which returns Markdown, is a topic.

    Those in `first` lead `page`. The others follow, or have a page each in a folder of its name.
    Topics not asked for are kept.
    """
    scripts = sorted((DOCS.parent / package.replace(".", "/")).glob("*.py"))
    found = [each.stem for each in scripts if "\ndef report(" in each.read_text("utf-8")]
    topics, page = list(dict.fromkeys([*first, *found])), DOCS / page
    parser = argparse.ArgumentParser(prog=f"python -m {package}")
    parser.add_argument("topic", nargs="*", help=f"any of {', '.join(topics)}; all by default")
    asked = parser.parse_args().topic
    if unknown := set(asked) - set(topics):
        parser.error(f"unknown topic: {', '.join(sorted(unknown))}")
    for topic in asked or topics:
        print(f"{topic} ...", file=sys.stderr)
        report = importlib.import_module(f"{package}.{topic}").report().strip()
        print(report)
        if others_apart and topic not in first:
            text = re.sub(r"(?m)^#(#+ )", r"\1", report)
            footer = f"`python -m {package} {topic}` remakes this page."
            (page.with_suffix("") / f"{topic}.md").write_text(f"{text}\n\n{footer}\n", "utf-8")
            continue
        current = page.read_text("utf-8") if page.exists() else ""
        parts = dict(_PART.findall(current)) | {topic: report}
        body = [f"<!-- {name} -->\n{parts[name].strip()}" for name in topics if name in parts]
        page.write_text("\n\n".join([introduction.strip(), *body]) + "\n", "utf-8")
