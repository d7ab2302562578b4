import csv
import json
import math
import pickle
import shutil
import tomllib

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from ndtstats import workflow
from ndtstats.pod import PodCurve
from ndtstats.uncertainty import Dependence, Parameters, Program, Simulation, describe_law
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.laws import LawSettings
from ndtstats.workflow.sections.laws import law_points

PARAMETERS = """
seed = 1
unit = "mm"

[parameters]
gain = { law = "normal", mean = 0.0, sd = 0.2 }
tilt = { law = "uniform", min = -5.0, max = 5.0 }
"""
MODEL = '[model]\npython = "model.py:signal"\nvectorized = true\n'
SIZES = "[sizes]\nmin = 0.2\nmax = 5.0\nruns = 40\n"
STUDY = PARAMETERS + MODEL + SIZES
ONE_BY_ONE = STUDY.replace("vectorized = true\n", "")
SIGNAL = "import numpy as np\ndef signal(size, gain, tilt):\n    return size * np.exp(gain)\n"


@pytest.fixture(autouse=True)
def model(tmp_path):
    path = tmp_path / "model.py"
    path.write_text(SIGNAL)
    return path


@pytest.fixture
def runs_of(run_study, tmp_path, monkeypatch):
    """The table of runs that a study saves. Figures are left out, since they are slow."""
    from ndtstats.report.plots import simulation as figures

    def run(text):
        for name in ("draw_laws", "draw_pairs", "draw_runs"):
            monkeypatch.setattr(figures, name, lambda *_, **__: None)
        assert (outcome := run_study(text, "--out", tmp_path / "out")).status == 0, outcome.stderr
        return rows_of(tmp_path / "out" / "simulation-runs.csv")

    return run


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def test_a_study_finds_the_known_a90(run_study, tmp_path):
    dependence = '[[dependence]]\nbetween = ["gain", "tilt"]\ncopula = "gaussian"\nspearman = 0.5\n'
    pod = '[pod]\nthreshold = 1.0\nestimator = "berens"\n'
    result = run_study(STUDY.replace("40", "2000") + dependence + pod).json
    assert result["pod"]["a90"] == pytest.approx(math.exp(0.2 * stats.norm.ppf(0.9)), rel=0.02)
    assert result["simulation"]["runs"] == 2000
    assert result["simulation"]["parameters"]["tilt"]["sd"] == pytest.approx(10 / math.sqrt(12))
    assert "model.py" in result["provenance"]["inputs"]
    assert not list(tmp_path.glob("*.sqlite"))


def test_failed_runs_lower_the_pod_as_misses_and_not_when_left_out(run_study, model):
    model.write_text(SIGNAL.replace("np.exp(gain)", "np.exp(gain + 0 * np.sqrt(tilt + 3))"))
    study = STUDY.replace("40", "600") + '[pod]\nthreshold = 1.0\nestimator = "kernel"\n'
    stopped = run_study(study)
    assert stopped.status == 1
    assert 'on_failure = "miss"' in stopped.stderr
    missed, excluded = (
        run_study(f'{study}[execution]\non_failure = "{rule}"').json for rule in ("miss", "exclude")
    )
    assert missed["simulation"]["failed"] == excluded["simulation"]["failed"] > 90
    assert missed["pod"]["a90_95"] is None
    assert PodCurve.from_json(json.dumps(missed)).pod(2.5) == pytest.approx(0.8, abs=0.1)
    assert excluded["pod"]["a90"] == pytest.approx(1.29, rel=0.15)
    assert excluded["pod"]["data"]["rows_left_out"] == excluded["simulation"]["failed"]
    assert any("runs failed and are left out" in text for text in excluded["warnings"])


def test_the_report_shows_laws_runs_and_failures_with_names_as_text(run_study, model, tmp_path):
    name = "<b>$x^$"
    model.write_text("def signal(size, gain, **others):\n    return size / (size < 4) + gain\n")
    laws = f'"{name}" = {{ data = [1, 2, 3, 4, 6], candidates = ["normal"] }}\n'
    laws += 'probe = { law = "discrete", values = [1, 2] }\n'
    study = PARAMETERS + laws + MODEL + SIZES + '[execution]\non_failure = "miss"'
    assert run_study(study, "--out", tmp_path / "out").json["simulation"]["failed"] == 3
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert name not in report
    assert "&lt;b&gt;$x^$" in report
    first, *_, last = rows_of(tmp_path / "out" / "simulation-runs.csv")
    assert list(first) == ["run_id", "size", "gain", "tilt", name, "probe", "signal", "failure"]
    assert float(first["signal"]) == float(first["size"]) + float(first["gain"])
    assert (last["signal"], "gave inf" in last["failure"]) == ("", True)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("values = [1, 3]\nruns_per_size = [1, 2]", [1, 3, 3]),
        ("min = 1\nmax = 4\nlevels = 3\nruns_per_size = 2", [1, 1, 2, 2, 4, 4]),
        ("values = [1, 2]\nruns = 5\ndesign = 'sobol'", [1, 1, 2, 2, 2]),
        ("min = 0\nmax = 3\nspacing = 'linear'\nruns = 4", [0, 1, 2, 3]),
    ],
)
def test_sizes_and_fixed_parameters(runs_of, keys, expected):
    rows = runs_of(f"[parameters]\ngain = 2\ntilt = {{ min = 0, max = 1 }}\n{MODEL}[sizes]\n{keys}")
    assert [float(row["signal"]) / math.exp(2) for row in rows] == pytest.approx(expected)


def test_costly_runs_are_stored_until_the_model_changes(run_study, model, tmp_path):
    model.write_text(f"print('loading')\nfrom helper import unused\n{SIGNAL}")
    (tmp_path / "helper.py").write_text("unused = 1")
    assert run_study(ONE_BY_ONE).json["simulation"]["executed"] == 40
    assert run_study(ONE_BY_ONE + "[execution]\nworkers = 2").json["simulation"]["reused"] == 40
    (tmp_path / "helper.py").write_text("unused = 2")
    assert run_study(ONE_BY_ONE).json["simulation"]["reused"] == 0


def test_a_law_is_fitted_to_a_column(run_study, tmp_path):
    values = np.random.default_rng(0).normal(3, 0.5, 60).round(3)
    cells = "\n".join(f"p{n};{value}".replace(".", ",") for n, value in enumerate([*values, "NA"]))
    (tmp_path / "tilts.csv").write_text(f"part;Tilt\n{cells}")
    law = '{ table = "tilts.csv", column = "tilt", candidates = ["normal", "exponential"] }'
    result = run_study(STUDY.replace('{ law = "uniform", min = -5.0, max = 5.0 }', law)).json
    assert result["simulation"]["parameters"]["tilt"]["mean"] == pytest.approx(values.mean())
    assert "1 of 61 rows left out" in result["warnings"][0]


def test_a_model_with_noise_of_its_own_is_pointed_out(run_study, model):
    model.write_text(SIGNAL.replace("np.exp(gain)", "np.random.default_rng().random(len(size))"))
    assert "make the noise a parameter" in run_study(STUDY).json["warnings"][0]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("\nimport no_such_module", "model.py, line 2: ModuleNotFoundError"),
        ("\ndef signal(size:", "model.py, line 2: SyntaxError"),
        ("\nraise SystemExit(0)", "model.py, line 2: SystemExit"),
        ("def signals(): pass", "Did you mean 'signals'"),
        ("\ndef signal(size, gain): pass", "model.py, line 2) takes (size, gain)"),
        (
            "\ndef signal(size, gain, tilt): return size[:3]",
            "model.py, line 2) returned shape (3,)",
        ),
        (
            "import json\ndef signal(size, **_):\n json.loads('')",
            "model.py, line 3: JSONDecodeError",
        ),
    ],
)
def test_faults_in_the_model_file_name_their_line(run_study, model, source, message):
    model.write_text(source)
    outcome = run_study(STUDY)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert "Traceback" not in outcome.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (SIZES, "", "needs [sizes]"),
        ("runs = 40", "", "needs `runs`"),
        ("runs = 40", "runs = 99_000_000_000", "over the limit"),
        ("runs = 40", "runs = 40\nadaptive = true", "`threshold` of [pod]"),
        ("min = 0.2", "min = 0", "Log spacing"),
        ("min = 0.2", "min = 6", "must be below"),
        ("model.py:signal", "model.py", "a file and a function"),
        ("model.py:signal", "absent.py:signal", "Cannot read"),
        ("vectorized = true", "builtin = 'ultrasonic'", "exactly one of"),
        ("vectorized = true", "constants = { tilt = 1 }", "both a parameter and a constant"),
        ("tilt =", "size =", "is taken"),
        ('law = "uniform"', 'law = "unifrom"', "The law of 'tilt'"),
        ('law = "uniform"', "shape = 2", "`shape` needs a `law`"),
        ('law = "uniform"', "value = 2", "no meaning beside `value`"),
    ],
)
def test_bad_settings_are_explained(run_study, old, new, message):
    outcome = run_study(STUDY.replace(old, new))
    assert outcome.status == 2
    assert message in outcome.stderr


BY_FILES = PARAMETERS + '[model]\nresults = "results.csv"\n' + SIZES


@pytest.fixture
def results(run_study, tmp_path):
    """Exports the design, and returns the lines of its results in another order."""
    outcome = run_study(BY_FILES + "[pod]\nthreshold = 1.0")
    assert outcome.status == 2
    assert "design.csv" in outcome.stderr
    design = rows_of(tmp_path / "design.csv")[::-1]
    return [f"{r['run_id']},{float(r['size']) * math.exp(float(r['gain']))}" for r in design]


def save(folder, lines):
    (folder / "results.csv").write_text("\n".join(["Run ID,Amplitude", *lines]))


def test_results_from_elsewhere_are_matched_by_run_id(results, runs_of, tmp_path):
    save(tmp_path, results)
    imported, direct = ([float(r["signal"]) for r in runs_of(text)] for text in (BY_FILES, STUDY))
    assert imported == pytest.approx(direct)


def test_wrong_run_ids_are_named(results, run_study, tmp_path):
    ids = [line.split(",")[0] for line in results]
    save(tmp_path, [*results[1:], results[5], "probe-7,1.0", "run-0123abcd-01,1.0"])
    outcome = run_study(BY_FILES)
    lines = outcome.stderr.splitlines()[1:]
    named = {line.split()[1].strip(",."): line.split(": ")[1].rstrip(".") for line in lines}
    assert outcome.status == 2
    assert named == {
        "Stale": "run-0123abcd-01",
        "Foreign": "probe-7",
        "Duplicated": ids[5],
        "Missing": ids[0],
    }


def test_a_changed_study_takes_no_old_results_and_overwrites_no_design(
    results, run_study, tmp_path
):
    changed, design = (
        BY_FILES.replace("sd = 0.2", "sd = 0.21"),
        (tmp_path / "design.csv").read_text(),
    )
    assert "is not overwritten" in run_study(changed).stderr
    assert (tmp_path / "design.csv").read_text() == design
    save(tmp_path, results)
    assert "Stale" in run_study(changed).stderr


def test_an_empty_result_is_a_failed_run(results, run_study, tmp_path):
    save(tmp_path, [results[0].split(",")[0] + ",", *results[1:]])
    assert "results.csv, row 2, has no signal" in run_study(BY_FILES).stderr
    assert (
        run_study(BY_FILES + '[execution]\non_failure = "miss"').json["simulation"]["failed"] == 1
    )


def test_the_starter_study_runs_and_is_never_overwritten(command, tmp_path):
    assert command("init", tmp_path / "new").status == 0
    study = tmp_path / "new" / "study.toml"
    result = command("run", study, "--json").json
    assert result["pod"]["a90"] < result["pod"]["a90_95"] < 0.45
    assert result["sensitivity"]["ranking"][0] == "gain"
    study.write_text("mine")
    assert command("init", study).status == 2
    assert study.read_text() == "mine"


@pytest.mark.parametrize("name", ["eddy_current", "ultrasonic"])
def test_the_library_makes_the_runs_of_a_worked_study(name, root, tmp_path):
    folder = shutil.copytree(
        root / "studies" / name, tmp_path / name, ignore=shutil.ignore_patterns("*.sqlite*")
    )
    study = tomllib.loads((folder / "study.toml").read_text("utf-8"))
    study = {key: study[key] for key in study.keys() - {"pod", "sensitivity", "surrogate"}}
    study["sizes"] = {"values": [1.0, 2.0], "runs_per_size": 2, "design": "sobol"}
    outcome = workflow.run_study(study, folder=folder).outcomes["simulation"]

    def law(keys):
        if not isinstance(keys, dict):
            return keys
        table = {"table": folder / keys["table"]} if "table" in keys else {}
        return describe_law(**keys | table, seed=study["seed"])

    parameters = Parameters(
        {key: law(keys) for key, keys in study["parameters"].items()},
        [Dependence(**keys) for keys in study.get("dependence", ())],
    )
    model = study["model"]
    keys = model.keys() & {"command", "template", "input", "output", "pattern", "files"}
    solver = model.get("builtin") or Program(**{key: model[key] for key in keys}, folder=folder)
    simulation = Simulation(solver, parameters, constants=model.get("constants"))
    runs = simulation.run([1, 1, 2, 2], design="sobol", seed=study["seed"])
    assert runs.to_dict() == pickle.loads(pickle.dumps(outcome)).runs.to_dict()
    assert runs.warnings == outcome.warnings


def test_a_dict_may_hold_a_function_laws_and_a_table(tmp_path):
    def noisy(size, gain, tilt, depth):
        return size * gain + np.random.default_rng().random(len(size))

    measured = {"depth": [1.0, 2.0, 3.0, 4.0, 6.0]}
    laws = {"gain": stats.lognorm(0.2), "tilt": {"law": ot.Normal(), "truncate": {"min": 0.0}}}
    study = {
        "parameters": laws | {"depth": {"table": measured, "candidates": ["normal"]}},
        "model": {"python": noisy, "vectorized": True},
        "sizes": {"values": [1.0, 2.0], "runs": 4},
    }
    result = workflow.run_study(study, folder=tmp_path)
    means = [law["mean"] for law in result["simulation"]["parameters"].values()]
    assert means == pytest.approx([math.exp(0.02), math.sqrt(2 / math.pi), 3.2])
    laws |= {"tilt": 0.0, "depth": describe_law(table=measured, candidates=["normal"])}
    runs = Simulation(noisy, Parameters(laws), vectorized=True).run([1, 2])
    assert len(runs.warnings) == 2
    assert runs.warnings == result.warnings


def test_a_law_is_drawn_from_its_settings(tmp_path):
    settings = LawSettings(law="normal", mean=1.0, sd=2.0)
    points = law_points("gain", settings, Context(folder=tmp_path, seed=0))
    assert points["y"] == pytest.approx(stats.norm.pdf(points["x"], 1, 2))


def test_runs_added_to_a_direct_count_keep_the_earlier_ones(run_study):
    pod = '[pod]\nthreshold = 1.0\nestimator = "direct"\n'
    first = run_study(ONE_BY_ONE.replace("40", "180") + pod).json["simulation"]
    second = run_study(ONE_BY_ONE.replace("40", "180\nadd_runs = [40]") + pod).json["simulation"]
    assert second["reused"] == first["executed"] == first["runs"]
    assert 0 < second["executed"] <= 40
