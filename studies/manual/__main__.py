"""Remakes the parts of the manual that follow from the code. It needs the `test` extra."""

import argparse
from importlib import import_module

PARTS = ("commands", "pictures")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m studies.manual", description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="both by default")
    asked = parser.parse_args().part
    for part in [asked] if asked else PARTS:
        import_module(f"studies.manual.{part}").remake()
