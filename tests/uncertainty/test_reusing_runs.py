"""No run is made twice without need, and none is reused once it is stale."""

import io
import os
import shutil
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np
import openturns as ot
import pytest

from ndtstats.uncertainty import Execution, Parameters, Program, Simulation
from ndtstats.uncertainty.models.survey import Survey

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the solvers are shell scripts")

SIZES = [1, 2, 3, 4, 5, 6]
FILES = {
    "run.sh": 'at=$(dirname "$0")\necho >> "$at/calls.txt"\nexec sh "$at/my bin/solve.sh" $1\n',
    "my bin/solve.sh": 'echo $(($1 * $(cat "${0%/*}/factor.dat")))\n',
    "my bin/factor.dat": "2",
    "model.py": "def signal(size, gain):\n    return size + gain\n",
    "solver.py": "import sys\nprint(sum(map(float, sys.argv[1:])))\n",
}


def write_files(folder):
    (folder / "my bin").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def folder(tmp_path):
    return write_files(tmp_path)


def wrapped(folder, law=None, progress=None):
    solver = Program(["sh", "run.sh", "{{size:.0f}}", "{{gain}}"], folder=folder)
    execution = Execution(store=folder / "wrapper.sqlite", progress=progress)
    return Simulation(solver, Parameters({"gain": law or ot.Normal()}), execution=execution)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def calls(folder):
    return len((folder / "calls.txt").read_text())


def test_an_edit_to_a_wrapped_solver_is_announced_first_and_can_be_undone(folder, caplog):
    wrapped(folder).run(SIZES)
    assert (wrapped(folder).run(SIZES).warnings, calls(folder)) == ((), 6)
    edit(folder / "my bin/solve.sh", "$1 *", "$1 +")
    heard = []
    runs = wrapped(folder, progress=lambda _: heard.append(caplog.text)).run(SIZES)
    assert list(runs.signal) == [size + 2 for size in SIZES]
    assert "6 stored runs cannot be used, because the file solve.sh changed" in heard[0]
    edit(folder / "my bin/solve.sh", "$1 +", "$1 *")
    assert (wrapped(folder).run(SIZES).signal[-1], calls(folder)) == (12, 12)


def test_an_edit_to_a_file_that_is_only_named_is_tried_on_a_few_runs(folder):
    wrapped(folder).run(SIZES)
    edit(folder / "my bin/factor.dat", "2", "2\n")
    for _ in range(2):
        (warning,) = wrapped(folder).run(SIZES).warnings
        assert "names factor.dat, which changed" in warning
        assert calls(folder) == 6 + 5
    edit(folder / "my bin/factor.dat", "2", "3")
    runs = wrapped(folder).run(SIZES)
    assert list(runs.signal) == [3 * size for size in SIZES]
    assert "because the file factor.dat changed" in runs.warnings[0]
    with closing(sqlite3.connect(folder / "wrapper.sqlite")) as store:
        assert store.execute("SELECT count(*) FROM runs").fetchone() == (12,)
        assert store.execute("PRAGMA journal_mode").fetchone() == ("delete",)
    assert len(list(folder.glob("*.sqlite-[jw]*"))) == 0


def test_a_change_of_design_is_named(folder):
    wrapped(folder).run(SIZES)
    (note,) = wrapped(folder, ot.Normal(0, 2)).run([2, 3], seed=1).warnings
    assert "the law of gain and the sizes or the number of runs and the seed changed" in note
    assert "set `add_runs`" in note


@pytest.mark.parametrize("how", [{}, {"design": "latin-hypercube"}, {"adaptive_threshold": 3}])
def test_added_batches_keep_every_earlier_run_and_draw_afresh(how):
    simulation = Simulation(
        lambda size, gain: size + gain, Parameters({"gain": ot.Normal()}), vectorized=True
    )
    size = np.linspace(1, 6, 60)
    first, second, third = (
        simulation.run(size, add_runs=more, **how) for more in ([], [60], [60, 40])
    )
    assert np.array_equal(third.signal[:120], second.signal)
    assert np.array_equal(third.signal[:60], first.signal)
    assert len(np.unique(third.values)) == 160


def test_added_runs_cost_only_themselves_and_a_stop_loses_none(folder):
    def stop(progress):
        if progress.done == 8:
            raise KeyboardInterrupt

    wrapped(folder).run(SIZES)
    with pytest.raises(KeyboardInterrupt):
        wrapped(folder, progress=stop).run(SIZES, add_runs=[3, 2])
    runs = wrapped(folder).run(SIZES, add_runs=[3, 2])
    assert (len(runs), calls(folder), runs.warnings) == (11, 11, ())


NOTEBOOK = """
from dataclasses import dataclass
import functools, math

OFFSETS = {"a", "b", "c"}
def helper(size): return math.sqrt(size)

@dataclass(frozen=True)
class Probe:
    strength: float
    @property
    def twice(self): return 2 * self.strength
    def __call__(self, size, gain): return self.twice * helper(size) + len(OFFSETS)

model = functools.partial(Probe(1.0), gain=0)
"""


def notebook_digest(source, cell="<cell 1>"):
    names = {"__name__": "__main__"}
    exec(compile(source, cell, "exec"), names)
    return Survey(names["model"]).digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2 *", "3 *"),
        ("sqrt", "log"),
        ("+ len", "- len"),
        ("(1.0)", "(1.5)"),
        ('"c"', '"d"'),
        ("=0", "=1"),
    ],
)
def test_a_callable_object_is_known_by_its_code_and_its_values(old, new):
    digest = notebook_digest(NOTEBOOK)
    assert notebook_digest(f"\n\nunused = 1\n{NOTEBOOK}", "<cell 7>") == digest
    assert notebook_digest(NOTEBOOK.replace(old, new)) != digest


SCRIPT = """
import sys, ndtstats, openturns as ot
ndtstats.__version__ = sys.argv[1]
from ndtstats.uncertainty import *
from probes import Imported
laws = Parameters({"gain": ot.Normal()})
command = ["-S", "solver.py", "{{size}}", "{{gain}}"]
for each in (Probe(1.0), Imported(), "model.py:signal", Program([sys.executable, *command])):
    simulation = Simulation(each, laws, execution=Execution(store="runs.sqlite"))
    simulation.run([1, 2])
    print(simulation.tally["executed"])
"""


def test_another_process_version_and_name_of_python_resume_all_but_an_edited_class(folder):
    def executed(python, version):
        command = [python, "-B", "script.py", version]
        return subprocess.check_output(command, cwd=folder, text=True).split()

    (folder / "script.py").write_text(NOTEBOOK + SCRIPT)
    (folder / "probes.py").write_text("class Imported:\n  def __call__(_, size, gain): return 1")
    assert executed(sys.executable, "0.1.0") == ["2"] * 4
    edit(folder / "probes.py", "1", "2")
    edit(folder / "script.py", "laws = ", "# a remark\nlaws = ")
    assert executed(other_python(), "7.0.0") == ["0", "2", "0", "0"]


def other_python():
    own = Path(sys.executable)
    other = own.with_name("python3" if own.name == "python" else "python")
    return str(other if other.exists() else own)


STUDY = """
[parameters]
gain = { law = "normal", mean = 0.0, sd = 1.0 }
[sizes]
values = [1, 2, 3, 4, 5, 6]
runs = 6
[model]
"""
MODELS = {
    "function": 'python = "model.py:signal"',
    "program": 'command = ["{{python}}", "-S", "solver.py", "{{size}}", "{{gain}}"]',
    "wrapper": 'command = ["sh", "run.sh", "{{size:.0f}}", "{{gain}}"]',
    "builtin": 'builtin = "ultrasonic"\n[execution]\nstore = true',
}
IN_PYTHON = """
import openturns as ot
from ndtstats.uncertainty import *
how = Execution(store="own.sqlite")
model = Simulation(lambda size, gain: size, Parameters({"gain": ot.Normal()}), execution=how)
model.run([1, 2])
print(model.tally["reused"])
"""


@pytest.fixture(scope="module")
def released(root, tmp_path_factory):
    """A folder of studies whose stores the released code itself has written."""
    archive = shutil.which("git") and subprocess.run(
        ["git", "archive", "15176a2"], cwd=root, capture_output=True
    )
    if not archive or archive.returncode:
        pytest.skip("the release is not in this copy's history")
    source, folder = tmp_path_factory.mktemp("release"), tmp_path_factory.mktemp("studies")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(source, filter="data")
    (source / "common").rename(source / "ndtstats")
    for name in ("pod", "uncertainty", "flaws", "reliability", "cli"):
        (source / name).rename(source / "ndtstats" / name)
    write_files(folder)
    (folder / "own.py").write_text(IN_PYTHON)
    for name, model in MODELS.items():
        (folder / f"{name}.toml").write_text(STUDY + model)
    code = (
        "import runpy, ndtstats.cli.study\nrunpy.run_path('own.py', run_name='__main__')\n"
        f"for name in {list(MODELS)}: ndtstats.cli.run_study(name + '.toml')"
    )
    environment = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run([other_python(), "-c", code], cwd=folder, env=environment, check=True)
    return folder


@pytest.mark.parametrize("name", MODELS)
def test_a_store_that_the_release_wrote_is_reused(released, tmp_path, command, name):
    folder = shutil.copytree(released, tmp_path / "copy")
    for _ in range(2):
        result = command("run", folder / f"{name}.toml", "--json").json
        assert (result["simulation"]["reused"], result["warnings"], calls(folder)) == (6, [], 6)


def test_the_release_s_store_of_a_function_in_a_script_is_reused(released):
    code = "import runpy; runpy.run_path('own.py', run_name='__main__')"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=released).strip() == b"2"


def test_a_solver_edited_since_the_release_stored_its_runs_is_run_anew(released, tmp_path, command):
    folder = shutil.copytree(released, tmp_path / "copy")
    edit(folder / "my bin/solve.sh", "$1 *", "$1 +")
    result = command("run", folder / "wrapper.toml", "--json").json
    assert result["simulation"]["reused"] == 0
    assert "because the file solve.sh changed" in result["warnings"][0]
