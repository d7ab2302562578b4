"""How the command starts and ends."""

import hashlib
import json
import subprocess
import sys

import pytest

import ndtstats
from ndtstats import cli

FLAGS = ("sampling", "--tubes", 100, "--inspected", 20, "--found", 1)
SAMPLING = "seed = 3\n[sampling]\ntubes = 100\ninspected = 20\nfound = 1\n"


def python(script, *arguments):
    return subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )


def test_version_and_help(command):
    assert command("--version").stdout == f"ndtstats {ndtstats.__version__}\n"
    shown = command("--help")
    assert shown.status == 0
    assert all(
        f"  {name} " in shown.stdout for name in ("run", "pod", "sampling", "ageing", "init")
    )


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["pod", "--help"], {"numpy", "scipy", "matplotlib"}),
        (list(map(str, FLAGS)), {"matplotlib", "openturns", "statsmodels", "sklearn"}),
    ],
)
def test_a_command_imports_only_what_it_runs(arguments, unwanted):
    script = (
        "import sys, atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "from ndtstats.cli.main import main; main()"
    )
    done = python(script, *arguments)
    assert done.returncode == 0
    assert not unwanted & set(done.stderr.split())


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (ndtstats.InputError("bad \x1b[2J"), 2, "Error: bad \\x1b[2J"),
        (ndtstats.ComputationError("stuck"), 1, "Error: stuck"),
        (ZeroDivisionError("oops"), 1, "NDTSTATS_DEBUG"),
        (MemoryError(), 1, "memory"),
        (SystemExit(0), 1, "called exit"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_exit_status(command, monkeypatch, error, status, message):
    def job():
        raise error

    monkeypatch.delenv("NDTSTATS_DEBUG", raising=False)
    monkeypatch.setattr("ndtstats.workflow.sections.sampling.prepare", lambda *_: job)
    outcome = command(*FLAGS, "--json")
    assert (outcome.status, outcome.stdout) == (status, "")
    assert message in outcome.stderr and "Traceback" not in outcome.stderr


def test_debugging_shows_the_traceback(command, monkeypatch):
    monkeypatch.setenv("NDTSTATS_DEBUG", "1")
    assert "Traceback" in command("run", "absent.toml").stderr


def test_a_bad_flag_is_named_as_a_flag(command):
    outcome = command(*FLAGS, "--seed", -1)
    assert (outcome.status, outcome.stderr) == (
        2,
        "Error: --seed must be 0 or more; received -1.\n",
    )
    assert command("sampling", "--tubs", 1).status == 2


def test_json_stands_alone_whatever_a_model_prints(tmp_path):
    (tmp_path / "model.py").write_text(
        "import atexit, ctypes, os, subprocess, sys\n"
        "atexit.register(print, 'at exit')\n"
        "def signal(size, gain):\n"
        "    print('python'); os.write(1, b'descriptor')\n"
        "    ctypes.CDLL('msvcrt' if os.name == 'nt' else None).puts(b'libc')\n"
        "    subprocess.run([sys.executable, '-c', 'print(\"child\")'])\n"
        "    return size * 2.0**gain\n"
    )
    (tmp_path / "study.toml").write_text(
        '[parameters]\ngain = { law = "normal", mean = 0.0, sd = 0.3 }\n'
        '[model]\npython = "model.py:signal"\nvectorized = true\n'
        "[sizes]\nmin = 0.3\nmax = 3.0\nruns = 100\n[pod]\nthreshold = 1.0\n"
    )
    script = "from ndtstats.cli.main import main; main()"
    done = python(script, "run", tmp_path / "study.toml", "--json")
    assert json.loads(done.stdout)["pod"]["a50"] == pytest.approx(1, rel=0.1)
    assert all(word in done.stderr for word in ("python", "descriptor", "libc", "child", "at exit"))


def test_provenance(run_study, tmp_path):
    result = run_study(SAMPLING, "--seed", 7).json
    assert list(result) == ["format", "provenance", "warnings", "sampling"]
    provenance = result["provenance"]
    digest = hashlib.sha256((tmp_path / "study.toml").read_bytes()).hexdigest()
    assert provenance["inputs"] == {"study.toml": {"sha256": digest}}
    assert (provenance["seed"], provenance["settings"]["seed"]) == (7, 7)
    assert "tubes" in provenance["settings"]["sampling"]
    assert provenance["versions"]["ndtstats"] == ndtstats.__version__


def test_a_study_runs_and_plots_from_python(run_study, tmp_path, capsys):
    printed = run_study(SAMPLING).json
    result = cli.run_study(tmp_path / "study.toml")
    assert capsys.readouterr().out == ""
    assert result.to_dict() == printed and result["sampling"] == printed["sampling"]
    assert "Tube sampling" in repr(result) and "Tube sampling" in result._repr_html_()
    assert cli.plot(result, tmp_path / "figure.png").axes
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_any_result_plots_in_one_call(tmp_path):
    from ndtstats.pod import fit_hit_miss

    curve = fit_hit_miss([1, 2, 3, 4, 5, 6, 7, 8], [0, 0, 1, 0, 1, 0, 1, 1], unit="mm")
    assert "(mm)" in cli.plot(curve)._repr_svg_()
    with pytest.raises(ndtstats.InputError, match=r"\.png"):
        cli.plot(curve, tmp_path / "figure.doc")


def test_the_command_reference_is_that_of_todays_flags():
    from studies.manual import commands

    assert commands.PAGE.read_text("utf-8") == commands.text(), "python -m studies.manual commands"
