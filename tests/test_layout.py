"""The rules that keep the folders apart."""

import ast
import tomllib

import pytest

MAY_IMPORT = {
    "common": set(),
    "pod": {"common"},
    "uncertainty": {"common", "pod"},
    "flaws": {"common", "pod"},
    "reliability": {"common", "pod", "flaws", "uncertainty"},
    "cli": {"common", "pod", "flaws", "uncertainty", "reliability"},
}
PRESENTATION = {"matplotlib", "rich", "typer", "jinja2"}


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute, so that this test can read them"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def forbidden(folder, source):
    for name in imported(source):
        top, second, *_ = f"{name}.".split(".")
        target = second if second in MAY_IMPORT else "common"
        if top == "ndtstats" and target not in MAY_IMPORT[folder] | {folder}:
            yield name
        if top in MAY_IMPORT or top == "studies" or (top in PRESENTATION and folder != "cli"):
            yield name


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_each_folder_imports_only_what_it_may(root, folder):
    files = list((root / folder).rglob("*.py"))
    assert files
    found = [(file.name, name) for file in files for name in forbidden(folder, file.read_bytes())]
    assert not found


@pytest.mark.parametrize(
    "source", ["from ndtstats import cli", "def f():\n import ndtstats.flaws", "import matplotlib"]
)
def test_the_rule_catches_a_breach(source):
    assert list(forbidden("pod", source))


@pytest.mark.parametrize("folder", sorted(set(MAY_IMPORT) - {"cli"}))
def test_statistics_never_print(root, folder):
    # A solver's wrapper writes to the run's captured record, not to the terminal.
    for file in set((root / folder).rglob("*.py")) - {root / "uncertainty/models/program.py"}:
        names = {getattr(node, "id", None) for node in ast.walk(ast.parse(file.read_bytes()))}
        assert "print" not in names, file


def test_every_package_is_in_the_wheel(root):
    listed = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {file.parent for top in MAY_IMPORT for file in (root / top).rglob("*.py")}
    names = {".".join(("ndtstats", *folder.relative_to(root).parts)) for folder in folders}
    assert set(listed) == {name.replace(".common", "") for name in names}
