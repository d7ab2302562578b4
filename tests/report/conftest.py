from types import SimpleNamespace

import pytest

from ndtstats.report import Findings
from ndtstats.workflow import run_study

TUBES = {"sampling": {"tubes": 9, "inspected": 3, "found": 0}}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def finds(monkeypatch):
    """Makes [sampling] find what it is told to. `work` stands in for its job."""

    def finds(answer, *blocks, warnings=(), reads=None, work=None, **parts):
        outcome = SimpleNamespace(warnings=warnings, stored=lambda: {"answer": answer, "x": 1 / 3})
        found = Findings(key="sampling", title="Analysis", answer=answer, curves=blocks, **parts)

        def prepare(study, context):
            if reads:
                context.input_file(str(reads))
            return work or (lambda: outcome)

        monkeypatch.setattr("ndtstats.workflow.sections.sampling.prepare", prepare)
        monkeypatch.setattr("ndtstats.report.chapters.sampling.findings", lambda _: found)

    return finds


@pytest.fixture
def run(finds, command, out):
    """Runs the real command round that section."""

    def run(*arguments, folder=out, **keywords):
        finds(*arguments, **keywords)
        return command("sampling", "--tubes", 9, "--inspected", 3, "--found", 0, "--out", folder)

    return run


@pytest.fixture
def write(finds, out):
    """The same from Python, with `about` as [report]."""

    def write(*arguments, about=None, **keywords):
        finds(*arguments, **keywords)
        return run_study(TUBES | {"report": about}, out=out)

    return write
