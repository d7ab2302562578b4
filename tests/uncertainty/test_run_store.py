import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import openturns as ot
import pytest

from ndtstats import ComputationError, InputError
from ndtstats.uncertainty import Execution, Parameters, Simulation
from ndtstats.uncertainty.models.function import FileModel
from ndtstats.uncertainty.propagate.store import open_store

PARAMETERS = Parameters({"gain": ot.Normal()})


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.sqlite"


def test_only_a_run_with_the_same_model_and_inputs_is_reused(store):
    def simulate(slope, offset):
        return Simulation(
            lambda size, gain, offset: slope * size + gain + offset,
            PARAMETERS,
            constants={"offset": offset},
            execution=Execution(store=store),
        )

    simulate(1, 0).evaluate([1, 2], [[0], [0]])
    again = simulate(1, 0)
    assert list(again.evaluate([2, 2, 1, 3], [[0], [0], [0.5], [0]]).signal) == [2, 2, 1.5, 3]
    assert (again.tally["reused"], again.tally["executed"]) == (1, 3)
    assert simulate(10, 0).evaluate(2, [[0]]).signal == 20
    assert simulate(1, 5).evaluate(2, [[0]]).signal == 7


def test_stored_failures_are_tried_again_only_for_a_reason(store, tmp_path):
    licence = tmp_path / "licence"

    def signal(**execution):
        how = Execution(store=store, **execution)
        model = Simulation(lambda size, gain: float(licence.read_text()), PARAMETERS, execution=how)
        return model.evaluate(1, [[0]])

    with pytest.raises(ComputationError, match="Finished runs are stored"):
        signal()
    licence.write_text("5")
    assert "FileNotFoundError" in signal(on_failure="miss").failures[0]
    assert signal(on_failure="miss", rerun_failed=True).signal == 5


@pytest.mark.parametrize("name", ["model.py", "helper.py", "lazy/late.py", "table.csv", "mesh.dat"])
def test_the_fingerprint_covers_every_file_of_a_python_model(tmp_path, name):
    (tmp_path / "lazy").mkdir()
    contents = {
        "model.py": "import helper\ndef signal(size, gain):\n    from lazy import late\n",
        "helper.py": "import numpy\nGAINS = numpy.loadtxt(__file__[:-9] + 'table.csv')\n",
        "lazy/late.py": "",
        "table.csv": "1\n",
        "mesh.dat": "",
        "unrelated.py": "",
    }
    for file, text in contents.items():
        (tmp_path / file).write_text(text)

    def load():
        return FileModel(tmp_path / "model.py", "signal", False, [tmp_path / "mesh.dat"])

    original = load()
    (tmp_path / "unrelated.py").write_text("2\n")
    assert load().fingerprint() == original.fingerprint()
    (tmp_path / name).write_text(contents[name] + "2\n")
    assert load().fingerprint() != original.fingerprint()
    with pytest.raises(InputError, match="has changed since"):
        original.check_unchanged()


def test_a_format_1_store_is_read(store):
    execute(store, (Path(__file__).parent / "fixtures" / "run_store_format_1.sql").read_text())
    good, bad = (struct.pack("<3d", size, 0.5, 0) for size in (1, 2))
    with open_store(store, "model-a", "timeout=None retries=0") as runs:
        assert (runs.find(good), runs.find(bad)) == (1.25, "no convergence")
    with open_store(store, "model-a", "timeout=60.0 retries=0") as runs:
        assert (runs.find(good), runs.find(bad)) == (1.25, None)
    with open_store(store, "model-b", "timeout=None retries=0") as runs:
        assert runs.find(good) is None


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("PRAGMA application_id = 1313100883; PRAGMA user_version = 2;", "has format 2"),
        ("CREATE TABLE customers (name);", "another program's database"),
        (None, "not a database"),
    ],
)
def test_other_files_are_refused_and_left_as_they_are(store, script, message):
    execute(store, script) if script else store.write_text("size,signal\n" * 100)
    before = store.read_bytes()
    with pytest.raises(InputError, match=message), open_store(store, "", ""):
        pass
    assert store.read_bytes() == before
