import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

# The tests run in parallel already, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
# Left to `pytest -m slow`, so that the rest takes a few minutes. Each begins tests' names.
SLOW = (
    "tests/app/test_in_a_browser.py",
    "tests/pod/nonparametric/test_nonparametric_coverage.py",
    "tests/pod/test_berens_coverage.py",
    "tests/pod/test_compare_and_plan.py::test_studies_that_follow_a_plan",
    "tests/release/test_released_result_keys.py",
    "tests/studies/",
    "tests/test_docs.py::test_examples_run",
    "tests/uncertainty/test_dask_cluster.py",
    "tests/uncertainty/test_reusing_runs.py",
)


def pytest_itemcollected(item):
    if item.nodeid.startswith(SLOW):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return folder


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        assert self.status == 0, self.stderr
        return json.loads(self.stdout)


@pytest.fixture
def command(capsys):
    """Runs `ndtstats ARGUMENTS` in this process."""
    from ndtstats.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def run_study(command, tmp_path):
    """Runs study text, saved in `tmp_path`, with --json."""

    def run(text, *flags):
        (tmp_path / "study.toml").write_text(text, "utf-8")
        return command("run", tmp_path / "study.toml", "--json", *flags)

    return run
