import shutil

import numpy as np
import pytest

from studies.validation.risk import missed_above

FLAWS = """
unit = "mm"
[pod]
curve = "constant"
value = 0.8
[flaws]
measured = [0.7, 1.9, 1.2]
size_law = "exponential"
expected_count = 5
size_prior = { rate_mean = 1.0, rate_sd = 0.1 }
"""
RISK = FLAWS + "[risk]\nsamples = 4096\n"


def test_a_critical_size_with_growth_a_repeat_and_a_comparison(run_study):
    result = run_study(
        RISK
        + """critical_size = 16
        growth_rate = 0.1
        times = [0, 20]
        inspections = [{ time = 10, pod = { curve = "constant", value = 0.9 } }]
        compare = { better = { curve = "constant", value = 0.99 } }"""
    ).json["risk"]
    expected = [missed_above(16), (missed_above(15) + missed_above(14)) / 2]
    assert result["over_time"]["probability"] == pytest.approx(expected, rel=2e-3)
    assert result["without_repeats"]["probability"] == pytest.approx(missed_above(14), rel=2e-3)
    better = result["compare"]["better"]["probability"]
    assert better == pytest.approx(missed_above(14) / 20, rel=2e-3)


def test_a_limit_state_from_a_file_that_imports_its_neighbour(run_study, tmp_path):
    (tmp_path / "material.py").write_text("LIMIT = 7.0")
    (tmp_path / "state.py").write_text(
        "def margin(size, factor):\n    import material\n    return factor * material.LIMIT - size"
    )
    outcome = run_study(RISK + 'limit_state = "state.py:margin"\nvariables = { factor = 2 }').json
    assert outcome["risk"]["probability"] == pytest.approx(missed_above(14), rel=2e-3)


@pytest.mark.parametrize("name", ["study.toml", "limit-state.toml"])
def test_the_worked_studies(run_study, root, tmp_path, name):
    shutil.copy(root / "studies/risk/pipe.py", tmp_path)
    text = (root / "studies/risk" / name).read_text("utf-8")
    fewer = text.replace("[risk]\n", "[risk]\nsamples = 4096\n")
    result = run_study(fewer, "--out", tmp_path / "out").json["risk"]
    assert 0 < result["probability"] < result["without_repeats"]["probability"]
    assert result["error"] < 0.02 * result["probability"]
    assert "screening model" in (tmp_path / "out/report.html").read_text("utf-8")


def test_detection_averaged_over_the_flaw_posterior(run_study):
    # Above 1 mm, a step at 2 mm finds the share exp(-rate) of exponential sizes.
    text = FLAWS.replace('"constant"\nvalue = 0.8', '"step"\nstart = 2.0')
    text = text.replace("0.7, 1.9, 1.2", "2.5").replace("0.1 }", "1e-3 }")
    text += "[sampling]\ntubes = 100\ninspected = 50\nfound = 0\n"
    result = run_study(text + "detection = { flaw_posterior = true, above = 1.0 }").json
    assert result["sampling"]["detection"]["mean"] == pytest.approx(np.exp(-1), rel=1e-3)


@pytest.mark.parametrize(
    "text, words",
    [
        ("[risk]\ncritical_size = 5", "Add a [flaws] section"),
        (RISK, "exactly one of"),
        (RISK + 'critical_size = { value = 5, unit = "kg" }', "in 'kg', but must be in mm"),
        (RISK + 'limit_state = "margin"', "a file and a function"),
        (RISK + "critical_size = 5\ninspections = [{ time = 1, pod = {} }]", "curve is missing"),
        (
            RISK + 'fracture = { stress = 9, toughness = { value = 9, unit = "ksi" } }',
            "must be in MPa√m",
        ),
        (
            RISK.replace('unit = "mm"', "") + "fracture = { stress = 200, toughness = 50 }",
            "needs the unit",
        ),
    ],
)
def test_bad_sections(run_study, text, words):
    outcome = run_study(text)
    assert (outcome.status, words in outcome.stderr) == (2, True), outcome.stderr
