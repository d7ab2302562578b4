import math

import numpy as np
import pytest

STUDY = """
unit = "mm"
[parameters]
gain = { law = "normal", mean = 0.0, sd = 0.2 }
[model]
python = "model.py:signal"
vectorized = true
[sizes]
min = 0.2
max = 5.0
runs = 400
[pod]
threshold = 1.0
"""
CALIBRATED = STUDY.replace("threshold = 1.0", "threshold = 50.0")
CALIBRATED += '[calibration]\ntable = "flaws.csv"\n'


@pytest.fixture(autouse=True)
def files(tmp_path):
    model = "import numpy as np\ndef signal(size, gain):\n    return size * np.exp(gain)\n"
    (tmp_path / "model.py").write_text(model)
    size = np.geomspace(0.4, 4, 40)
    signal = 50 * size * np.exp(0.3 * np.random.default_rng(0).standard_normal(40))
    rows = [
        f"{a:.3f};{y:.1f}" if y > 25 else f"{a:.3f};<25" for a, y in zip(size, signal, strict=True)
    ]
    (tmp_path / "flaws.csv").write_text("\n".join(["Size (mm);Amplitude", *rows]))


def test_a_surrogate_gives_the_curve_and_the_ranking(run_study):
    result = run_study(STUDY + "[surrogate]\n[sensitivity]").json
    assert result["surrogate"]["runs"] == 50
    assert result["pod"]["a90"] == pytest.approx(math.exp(1.28155 * 0.2), rel=0.01)
    assert result["pod"]["a90"] < result["pod"]["direct"]["a90_95"] < result["pod"]["a90_95"]
    assert (result["sensitivity"]["ranking"], result["sensitivity"]["model_runs"]) == (["gain"], 0)
    assert any("simulation alone" in text for text in result["warnings"])


def test_the_runs_of_sizes_cap_the_surrogate(run_study):
    text = STUDY.replace("runs = 400", "runs = 15") + "[surrogate]\nsequential = false"
    assert run_study(text).json["surrogate"]["runs"] == 15


def test_calibration_reaches_the_curve_and_the_ranking(run_study):
    result = run_study(CALIBRATED + "[sensitivity]").json
    offset = result["calibration"]["offset"]
    assert offset["lower"] < math.log(50) < offset["upper"]
    assert result["pod"]["a90"] == pytest.approx(math.exp(1.28155 * 0.3), rel=0.12)
    assert result["sensitivity"]["ranked_on"] == "detection"


def test_calibration_of_a_surrogate_is_reported(run_study, tmp_path):
    result = run_study(CALIBRATED + "[surrogate]\nruns = 15", "--out", tmp_path / "out").json
    assert result["pod"]["bound"] == "calibration"
    assert result["surrogate"]["aimed_runs"] == 0
    figures = {path.stem for path in (tmp_path / "out" / "figures").iterdir()}
    assert {"calibration", "surrogate-runs", "surrogate-cross-validation"} <= figures


def test_signals_in_decibels_are_calibrated_on_a_linear_scale(run_study, tmp_path):
    rows = "1,-8\n1.3,-6\n1.6,5\n2,8\n2.3,19\n2.6,20\n3,33"
    (tmp_path / "flaws.csv").write_text(f"size,amplitude (dB)\n{rows}")
    assert run_study(CALIBRATED).json["calibration"]["signal_scale"] == "linear"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[surrogate]", "Add [parameters]"),
        (STUDY + "[surrogate]\nruns = 5", "10 or more"),
        (STUDY + "[surrogate]\nruns = 5000", "over the limit"),
        (CALIBRATED.replace("max = 5.0", "max = 3.9"), "flaws.csv, row 41"),
        (CALIBRATED.replace("runs = 400", "runs = 40"), "100 runs or more"),
        (CALIBRATED.replace("threshold = 50.0", ""), "threshold"),
    ],
)
def test_bad_settings_are_refused(run_study, text, words):
    outcome = run_study(text)
    assert (outcome.status, words in " ".join(outcome.stderr.split())) == (2, True)
