from pathlib import Path

import openturns as ot
import pytest

from ndtstats import InputError
from ndtstats.uncertainty import Execution, Parameters, Program, Simulation

PARAMETERS = Parameters({"gain": ot.Normal()})
SOLVER = """
import json, sys
from pathlib import Path
from helper import FACTOR
case = json.loads(Path("case.json").read_bytes().decode("cp1252"))
assert case["note"] == "5 µm $HOME" and sys.argv[1] == "a b; $HOME" and not Path("used").exists()
Path("used").touch()
size, mesh = case["flaw"]["size"], float(Path("data/mesh.txt").read_text())
print("step 1")
if size == 2:
    sys.exit("mesh too coarse")
if size != 3:
    signal = {4: "NaN", 5: "1,5"}.get(size, f"{FACTOR * mesh * size + case['gain']:.6E}")
    Path("out.txt").write_text(f"peak = 0\\npeak = {signal.replace('E', 'D')}\\n" * (size != 6))
"""
TEMPLATE = '{"note": "5 µm $HOME", "gain": {{ gain:.3f}},\r\n"flaw": {"size": {{size}}}}'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    for name, text in {
        "solver.py": SOLVER,
        "helper.py": "FACTOR = 2\n",
        "data/mesh.txt": "5",
    }.items():
        (tmp_path / name).write_text(text, "utf-8")
    (tmp_path / "case.json.template").write_bytes(TEMPLATE.encode("cp1252"))
    return tmp_path


def program(folder, command=("{{python}}", "-S", "solver.py", "a b; $HOME"), **changes):
    options = {"template": "case.json.template", "output": "out.txt", "pattern": r"peak = (\S+)"}
    options |= {"files": ["data/mesh.txt"], "scratch": folder / "scratch"}
    return Program(command, folder=folder, **options | changes)


def test_runs_get_fresh_folders_and_each_failure_keeps_its_evidence(folder):
    simulation = Simulation(program(folder), PARAMETERS, execution=Execution(on_failure="exclude"))
    runs = simulation.evaluate([1, 2, 3, 4, 5, 6, 7], [[0.25]] * 7)
    assert list(runs.counted().signal) == [10.25, 70.25]
    reasons = ["exit status 1", "no file out.txt", "gave NaN", "'1,5' in out.txt", "Nothing in"]
    for failure, reason in zip(runs.failures.values(), reasons, strict=True):
        assert reason in failure
        assert "step 1" in failure
        assert (Path(failure.split("Folder: ")[1].splitlines()[0]) / "case.json").exists()
    assert "mesh too coarse" in runs.failures[1]
    assert len(list((folder / "scratch").iterdir())) == 5


def test_by_default_the_signal_is_the_last_line_printed():
    model = Program(["{{python}}", "-S", "-c", "print('ready'); print({{size}} * {{gain}})"])
    assert Simulation(model, PARAMETERS).evaluate(3, [[-0.1]]).signal == 3 * -0.1


@pytest.mark.parametrize("name", ["solver.py", "helper.py", "data/mesh.txt", "case.json.template"])
def test_the_fingerprint_covers_every_file(folder, name):
    before = program(folder).fingerprint()
    assert program(folder).fingerprint() == before
    (folder / name).write_bytes((folder / name).read_bytes() + b"\n")
    assert program(folder).fingerprint() != before


def test_the_fingerprint_covers_the_program_its_arguments_and_the_reading_rule(folder):
    binary = folder / "solver"
    binary.touch(0o755)
    models = [
        program(folder, ["solver"]),
        program(folder, ["solver", "--fine"]),
        program(folder, ["solver"], pattern=r"mean = (\S+)"),
        program(folder, ["solver"], output="other.txt"),
    ]
    binary.write_text("version 2")
    assert len({model.fingerprint() for model in [*models, program(folder, ["solver"])]}) == 5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": ["no-such-solver -x"]}, "an item of its own"),
        ({"command": "solver input"}, "list of arguments"),
        ({"command": ["{{python}}", "solvr.py"]}, "solvr.py does not exist"),
        ({"command": ["{{python}}", "{{gian}}"]}, "Did you mean 'gain'"),
        ({"command": ["{{python}}", "{{size}}"], "template": None}, "never given 'gain'"),
        ({"template": "absent.txt"}, "Cannot read"),
        ({"files": ["absent.txt"]}, "Cannot read"),
        ({"pattern": "peak"}, "one pair of brackets"),
        ({"pattern": "(peak"}, "not a regular expression"),
        ({"output": "../out.txt"}, "inside the run's folder"),
        ({"output": "case.json"}, "is an input too"),
    ],
)
def test_faults_are_found_before_any_run(folder, changes, message):
    with pytest.raises(InputError, match=message):
        Simulation(program(folder, **changes), PARAMETERS)


def printing(expression, **laws):
    return Simulation(Program(["{{python}}", "-S", "-c", expression]), Parameters(laws))


def test_a_whole_number_is_written_without_a_point():
    simulation = printing("print(len('{{turns:03d}}' * {{size:d}}))", turns=[1, 2])
    assert simulation.evaluate(4, [[2]]).signal == 12
    with pytest.raises(InputError, match=r"writes a whole number, but size can be 1.5"):
        simulation.evaluate(1.5, [[2]])


def test_a_format_that_rounds_coarsely_is_pointed_out_and_one_that_ruins_is_refused():
    def runs(form, count):
        simulation = printing(f"print({{{{size}}}} * {{{{gap:{form}}}}})", gap=ot.Normal(1, 0.03))
        return simulation.run([1] * count)

    assert runs(".3f", 3).warnings == ()
    assert "{{gap:.2f}} in the command rounds gap coarsely" in runs(".2f", 3).warnings[0]
    with pytest.raises(InputError, match="becomes 1"):
        runs(".0f", 30)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-8-sig"])
def test_templates_and_output_may_be_utf_16(tmp_path, encoding):
    (tmp_path / "in.template").write_bytes("µ = {{size}}e{{gain:d}}\r\n".encode(encoding))
    copy = "import shutil; shutil.copy('in', 'out')"
    keys = {"template": "in.template", "output": "out", "pattern": r"^µ = (.*)$"}
    solver = Program(["{{python}}", "-S", "-c", copy], folder=tmp_path, **keys)
    assert solver.signal(2.5, {"gain": 2.0}) == 250


def test_on_windows_a_program_is_found_by_its_ending_and_a_batch_file_gets_no_shell_signs(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("ndtstats.uncertainty.models.launching.platform", "win32")
    monkeypatch.setenv("PATHEXT", ".EXE;.BAT")
    for name in ("solver", "solver.bat"):
        (tmp_path / name).touch(0o755)
    solver = Program(["solver", "{{size}}", "{{probe}}"], folder=tmp_path, scratch=tmp_path)
    assert [path.name for path in solver.files] == ["solver.bat"]
    with pytest.raises(InputError, match="cannot be given '&'"):
        solver.signal(1.0, {"probe": "A&B"})
