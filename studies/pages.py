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


def remake(package, topics, introduction, default_page):
    """Each topic is a module whose `report()` returns Markdown. Topics not asked for are kept."""
    parser = argparse.ArgumentParser(prog=f"python -m {package}")
    parser.add_argument("topic", nargs="*", help=f"any of {', '.join(topics)}; all by default")
    parser.add_argument("--page", type=Path, default=DOCS / default_page)
    arguments = parser.parse_args()
    if unknown := set(arguments.topic) - set(topics):
        parser.error(f"unknown topic: {', '.join(sorted(unknown))}")
    for topic in arguments.topic or topics:
        print(f"{topic} ...", file=sys.stderr)
        report = importlib.import_module(f"{package}.{topic}").report()
        current = arguments.page.read_text("utf-8") if arguments.page.exists() else ""
        parts = dict(_PART.findall(current)) | {topic: report}
        body = [f"<!-- {name} -->\n{parts[name].strip()}" for name in topics if name in parts]
        arguments.page.write_text("\n\n".join([introduction.strip(), *body]) + "\n", "utf-8")
        print(report)
