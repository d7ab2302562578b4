import csv
import itertools
import pickle
import runpy
import time
import tomllib

import numpy as np
import pytest

from ndtstats.uncertainty import Dependence, Parameters, SensitivityPlan, Simulation, named_law

MODEL = """
import numpy as np

def signal(size, gain, tilt, noise, depth):
    return size * np.exp(gain + tilt / 20 + noise) / depth

def flat(size, **parameters):
    return 2 + 0 * size
"""
STUDY = """
seed = 1
[parameters]
noise = { law = "normal", mean = 0.0, sd = 0.005 }
tilt = { law = "uniform", min = -5.0, max = 5.0 }
gain = { law = "normal", mean = 0.0, sd = 0.3 }
depth = 1.0
[[dependence]]
between = ["gain", "tilt"]
spearman = 0.5
[model]
python = "model.py:signal"
vectorized = true
[sizes]
min = 0.2
max = 5.0
runs = 60
[pod]
threshold = 1.0
[sensitivity]
"""
ORDER = ["gain", "tilt", "noise"]
NO_POD = STUDY.replace("[pod]\nthreshold = 1.0", "")
COSTLY = STUDY.replace("vectorized = true", "")


@pytest.fixture(autouse=True)
def model_file(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)


def test_the_reduced_study_runs_from_the_output_folder(run_study, command, tmp_path):
    out = tmp_path / "results" / "first"
    found = run_study(STUDY, "--out", out).json["sensitivity"]
    assert (found["ranking"], found["method"], found["source"]) == (ORDER, "shapley", "model")
    assert found["reduction"]["fix"] == {"noise": 0}
    assert found["shifts"]["a90_change"]["gain"]["up"]["estimate"] == pytest.approx(
        np.expm1(-0.15), abs=0.005
    )
    reduced = command("run", out / "reduced-study.toml", "--json").json
    assert reduced["provenance"]["settings"]["parameters"]["noise"] == {"value": 0}
    assert reduced["pod"]["a90"] == pytest.approx(found["reduction"]["a90"], rel=0.15)


def test_the_source_does_not_depend_on_the_clock(run_study, monkeypatch):
    quick = run_study(NO_POD).json
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: 100.0 * next(ticks))
    slow = run_study(NO_POD).json
    assert slow["sensitivity"]["source"] == "model"
    assert (slow["sensitivity"], slow["warnings"]) == (quick["sensitivity"], quick["warnings"])


@pytest.mark.parametrize("source", ["auto", "runs"])
def test_the_library_gives_what_the_command_does(run_study, tmp_path, source):
    laws = {
        "noise": named_law("normal", mean=0.0, sd=0.005),
        "tilt": named_law("uniform", min=-5.0, max=5.0),
        "gain": named_law("normal", mean=0.0, sd=0.3),
        "depth": 1.0,
    }
    parameters = Parameters(laws, [Dependence(["gain", "tilt"], spearman=0.5)])
    signal = runpy.run_path(tmp_path / "model.py")["signal"]
    model = Simulation(signal, parameters, vectorized=True)
    text = STUDY.replace("runs = 60", 'runs = 60\ndesign = "monte-carlo"\nspacing = "log"')
    runs = model.run(np.geomspace(0.2, 5, 60), seed=1)
    found = SensitivityPlan(model, (0.2, 5), source=source).run(runs, threshold=1, seed=1)
    result = run_study(f'{text}source = "{source}"').json
    assert pickle.loads(pickle.dumps(found)).to_dict() == result["sensitivity"]
    assert set(found.warnings) <= set(result["warnings"])
    assert list(found.to_frame()["parameter"]) == ORDER


def test_a_budget_of_new_runs_is_kept(run_study):
    text = NO_POD + "runs = 600\nsizes = [1.0]\n[execution]\nstore = true\n"
    found = run_study(text).json["sensitivity"]
    assert (found["source"], found["model_runs"]) == ("model", 600)


def test_a_constant_signal_gives_no_ranking(run_study):
    flat = NO_POD.replace(":signal", ":flat")
    for source in ("model", "runs"):
        result = run_study(f'{flat}source = "{source}"').json
        assert result["sensitivity"]["ranking"] is None
        assert any("no ranking" in text for text in result["warnings"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[sensitivity]", "Add [parameters]"),
        (STUDY + "sizes = [9.0]", "within that range"),
        (COSTLY + 'source = "model"', "1,280 or more"),
        (STUDY + 'source = "runs"\nruns = 5000', "Remove one"),
    ],
)
def test_bad_settings_are_refused_before_any_run(run_study, tmp_path, text, words):
    outcome = run_study(text)
    assert (outcome.status, words in " ".join(outcome.stderr.split())) == (2, True)
    assert not list(tmp_path.glob("*.sqlite"))


def test_imported_results_are_ranked(run_study, tmp_path):
    text = NO_POD.replace('python = "model.py:signal"\nvectorized = true', 'results = "done.csv"')
    assert run_study(text).status == 2
    with (tmp_path / "design.csv").open(encoding="utf-8-sig") as design:
        lines = [
            f"{row['run_id']},{float(row['size']) * np.exp(float(row['tilt']) / 10)}"
            for row in csv.DictReader(design)
        ]
    (tmp_path / "done.csv").write_text("\n".join(["run_id,signal", *lines]))
    assert run_study(text).json["sensitivity"]["ranking"] == ["tilt", "gain", "noise"]


def test_a_program_is_ranked_from_its_runs_and_its_paths_move(run_study, command, tmp_path):
    (tmp_path / "solve.sh").write_text("awk '{ print $1 * exp($2 + $3 / 20 + $4) / $5 }' \"$1\"")
    (tmp_path / "case.txt.template").write_text("{{size}} {{gain}} {{tilt}} {{noise}} {{depth}}\n")
    program = 'command = ["sh", "solve.sh", "case.txt"]\ntemplate = "case.txt.template"'
    text = COSTLY.replace('python = "model.py:signal"', program)
    found = run_study(text, "--out", tmp_path / "out").json["sensitivity"]
    assert (found["ranking"], found["source"], found["model_runs"]) == (ORDER, "runs", 0)
    study = tmp_path / "out" / "reduced-study.toml"
    assert tomllib.loads(study.read_text())["model"]["command"][1:] == ["../solve.sh", "case.txt"]
    assert command("run", study, "--json").json["pod"]["a90"] > 1
