import itertools
import math

import numpy as np
import pytest
from scipy import stats

from ndtstats.uncertainty import Execution, Parameters, Simulation, simulated_pod
from ndtstats.workflow import run_study as run

LAWS = '[parameters]\nx = { law = "normal", mean = 0.0, sd = 0.3 }\n'
SIZES = "[sizes]\nmin = 0.3\nmax = 6.0\nruns = 300\n"
STUDY = LAWS + '[model]\npython = "model.py:signal"\nvectorized = true\n' + SIZES
TABLE = LAWS + '[model]\ntable = "runs.csv"\n'
POD = "[pod]\nthreshold = 1.0\n"
A90 = math.exp(0.3 * 1.28155)


def fragile(size, x):
    return np.where(np.abs(x) < 0.01, np.nan, size * np.exp(x))


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "model.py").write_text(
        "import numpy as np\ndef signal(size, x):\n"
        "    return np.where(np.abs(x) < 0.01, np.nan, size * np.exp(x))\n"
        "def sound(size, x):\n    return size * np.exp(x)\n"
    )
    points = itertools.product(np.geomspace(0.3, 6, 8), np.linspace(-1.2, 1.2, 9))
    rows = [f"{size},{x},{size * math.exp(x)}" for size, x in points]
    (tmp_path / "runs.csv").write_text("\n".join(["size,x,signal", *rows]))


@pytest.mark.parametrize("keys", [{}, {"direct": 0, "confirm": 100}])
def test_python_and_the_command_agree_when_runs_fail(run_study, keys):
    lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
    result = run_study(STUDY + '[execution]\non_failure = "miss"\n' + POD + lines).json
    laws = Parameters({"x": stats.norm(0, 0.3)})
    model = Simulation(fragile, laws, vectorized=True, execution=Execution(on_failure="miss"))
    runs = model.run(np.geomspace(0.3, 6, 300))
    found = simulated_pod(runs, model, threshold=1, **keys)
    assert found.to_dict() == result["pod"]
    assert set(found.warnings) == set(result["warnings"])


def test_a_costly_model_is_counted_within_its_runs(run_study):
    text = STUDY.replace("vectorized = true\n", "").replace(":signal", ":sound")
    result = run_study(text + POD + 'estimator = "direct"').json
    assert result["simulation"]["executed"] <= 300
    assert A90 < result["pod"]["a90_95"] == result["pod"]["direct"]["a90_95"] < 1.4 * A90


def test_a_table_of_runs_gets_a_surrogate_a_curve_and_a_ranking(tmp_path):
    (tmp_path / "study.toml").write_text(TABLE + POD + "[sensitivity]")
    result = run(tmp_path / "study.toml")
    assert result["pod"]["a90"] == pytest.approx(A90, rel=0.01)
    assert (result["surrogate"]["runs"], result["sensitivity"]["ranking"]) == (72, ["x"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STUDY + POD + "confirm = 20", "29 or more"),
        (STUDY + POD + "direct = 20", "58 or more"),
        (STUDY + POD + 'estimator = "direct"\ncompare = true', "pod.compare"),
        (TABLE + POD + "confirm = 60", "come from a file"),
        (TABLE + POD + 'estimator = "direct"', "cannot be counted"),
        (TABLE + POD + "[surrogate]\nruns = 40", "no effect"),
    ],
)
def test_what_cannot_be_done_is_refused(run_study, text, words):
    outcome = run_study(text.replace(":signal", ":sound"))
    assert (outcome.status, words in " ".join(outcome.stderr.split())) == (2, True)
