"""The rules that keep the folders apart."""

import ast
import functools
import importlib
import tomllib

import pytest

STATISTICS = {"common", "pod", "uncertainty", "flaws", "reliability"}
MAY_IMPORT = {
    "common": set(),
    "pod": {"common"},
    "uncertainty": {"common", "pod"},
    "flaws": {"common", "pod"},
    "reliability": {"common", "pod", "uncertainty", "flaws"},
    "workflow": STATISTICS,
    "report": STATISTICS | {"workflow"},
    "cli": {"common", "workflow", "report", "app"},
    "app": {"common", "workflow", "report"},
}
LIBRARY_HOMES = {
    "matplotlib": {"report"},
    "xlsxwriter": {"report"},
    "jinja2": {"report", "app"},
    "starlette": {"app"},
    "uvicorn": {"app"},
    "rich": {"cli"},
    "typer": {"cli"},
}
# A study's one late import, through which it writes its results.
WAY_TO_REPORT = ("workflow/outcome.py", "ndtstats.report")


@functools.cache
def walked(source):
    return list(ast.walk(ast.parse(source)))


def imported(source):
    for node in walked(source):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute, so that this test can read them"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_public(name):
    """A folder, a name that it offers, or the outcome that a section offers to its chapter."""
    module, _, last = name.rpartition(".")
    if module.count(".") == 1 or module.startswith("ndtstats.workflow.sections."):
        return last in getattr(importlib.import_module(module), "__all__", ())
    return module == "ndtstats"


def forbidden(folder, source):
    for name in imported(source):
        top, second, *_ = f"{name}.".split(".")
        target = second if second in MAY_IMPORT else "common"
        if top == "ndtstats" and target not in (folder, "common"):
            if target not in MAY_IMPORT[folder] or not is_public(name):
                yield name
        elif top in (*MAY_IMPORT, "studies") or folder not in LIBRARY_HOMES.get(top, {folder}):
            yield name


@functools.cache
def sources(root, folder):
    files = sorted((root / folder).rglob("*.py"))
    assert files
    return {file.relative_to(root).as_posix(): file.read_text("utf-8") for file in files}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_each_folder_imports_only_public_names_of_those_that_it_may(root, folder):
    files = sources(root, folder)
    found = {(file, name) for file, text in files.items() for name in forbidden(folder, text)}
    assert not found - {WAY_TO_REPORT}


@pytest.mark.parametrize(
    "source",
    [
        "from ndtstats import cli",
        "def f():\n import ndtstats.uncertainty",
        "import matplotlib",
        "from ndtstats.pod.curve import PodCurve",
        "from ndtstats.pod import curve",
    ],
)
def test_the_rule_catches_a_breach(source):
    assert list(forbidden("flaws", source))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_no_folder_reaches_for_the_private_attributes_of_another(root, folder):
    def nodes(*folders):
        texts = [text for each in folders for text in sources(root, each).values()]
        return [node for text in texts for node in walked(text)]

    read, defined = set(), {"_asdict", "_replace", "_fields", "_exit", "_getframe", "_rand"}
    for node in nodes(folder):
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[1] != "_":
            owner = getattr(node.value, "id", None)
            (defined if owner == "self" else read).add(node.attr)
    for node in nodes(folder, "common"):
        defined.add(getattr(node, "name", getattr(node, "id", None)))
    assert not read - defined


@pytest.mark.parametrize("folder", sorted(set(MAY_IMPORT) - {"cli"}))
def test_only_the_command_prints(root, folder):
    for file, text in sources(root, folder).items():
        names = {getattr(node, "id", None) for node in walked(text)}
        # A solver's wrapper writes to the run's captured record, not to the terminal.
        assert "print" not in names or file == "uncertainty/models/program.py", file


def test_the_command_is_a_small_part_of_the_source(root):
    lines = {each: "".join(sources(root, each).values()).count("\n") for each in MAY_IMPORT}
    assert lines["cli"] < 0.08 * sum(lines.values())


def test_every_package_is_in_the_wheel(root):
    listed = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {file.parent for top in MAY_IMPORT for file in (root / top).rglob("*.py")}
    names = {".".join(("ndtstats", *folder.relative_to(root).parts)) for folder in folders}
    assert set(listed) == {name.replace(".common", "") for name in names}
