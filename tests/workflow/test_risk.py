import shutil

import numpy as np
import pytest
from scipy import stats

from ndtstats import workflow
from ndtstats.flaws import FlawPrior, Zone, fit_flaws
from ndtstats.pod import fit_hit_miss, known_curve
from ndtstats.reliability import CriticalSize, failure_risk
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
ONE_FLAW = "[risk]\nflaw = { size_law = 2.0 }\ncritical_size = 9\n"
VESSEL = """
unit = "mm"
[pod]
curve = "normal"
q = 3.0
median = 2.5
[flaws]
threshold = 2.0
expected_count = 10
count_sd = 8
size_law = "exponential"
size_prior = { rate_mean = 0.7, rate_sd = 0.1 }
"""
BY_20 = "[risk]\ntimes = [0, 20]\ncritical_size = 12.0\nsamples = 4096\n"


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


@pytest.mark.parametrize("name", ["study.toml", "limit-state.toml", "one-crack.toml"])
def test_the_worked_studies(run_study, root, tmp_path, name):
    shutil.copy(root / "studies/risk/pipe.py", tmp_path)
    text = (root / "studies/risk" / name).read_text("utf-8")
    fewer = text.replace("[risk]\n", "[risk]\nsamples = 4096\n")
    result = run_study(fewer, "--out", tmp_path / "out").json["risk"]
    assert 0 < result["probability"] < result["without_repeats"]["probability"]
    assert result["error"] < 0.02 * result["probability"]
    assert "screening model" in (tmp_path / "out/report.html").read_text("utf-8")
    assert list((tmp_path / "out/figures").glob("risk-annual.*"))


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
        (RISK + 'critical_size = 9\ngrowth_rate = { value = 1, unit = "MPa/year" }', "MPa/year"),
        (RISK + "critical_size = 9\ninspections = [{ time = 1, found = true }]", "only be false"),
        (RISK + 'critical_size = 9\ninspections = [{ time = 0, zones = ["a"] }]', "'vessel'"),
        (RISK.replace('"mm"', '"%TW"') + "critical_size = 120", "no deeper than the wall"),
        (RISK + "fracture = { stress = 200, toughness = 50, thickness = 1.5 }", "measured flaw"),
        (ONE_FLAW + "inspections = [{ time = 1 }]", "needs a POD curve"),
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


def test_a_growth_rate_in_other_units_is_converted(run_study):
    rate = '{ law = "lognormal", mean = 0.02, sd = 0.004, unit = "in/year" }'
    text = f'{VESSEL}measured = [4.4, 3.2, 2.4]\n{BY_20}time_unit = "years"\ngrowth_rate = {rate}'
    assert run_study(text).json["risk"]["probability"] == pytest.approx(0.928, abs=0.005)


def test_a_named_curve_does_not_see_into_a_blind_zone_unless_told(run_study):
    zones = """zones = [
        { name = "open", volume = 9, measured = [4.4, 3.2, 2.4] },
        { name = "nozzle", volume = 1, measured = [], pod = { curve = "constant", value = 0.001 } },
    ]\n"""
    curve, both = 'curve = "normal", q = 3.0, median = 2.5', 'zones = ["open", "nozzle"]'
    text = f"{VESSEL}{zones}{BY_20}growth_rate = 0.15\n"
    repeat = "inspections = [{{ time = 1, pod = {{ {} }}{} }}]\n"
    compare = f"compare = {{ same = {{ {curve} }}, reaching = {{ {curve}, {both} }} }}"
    blind = run_study(text + repeat.format(curve, "") + compare).json["risk"]
    assert blind["probability"] == pytest.approx(3.55e-3, rel=0.005)
    assert blind["compare"]["same"]["ratio"] == pytest.approx(1, rel=0.005)
    assert blind["compare"]["reaching"]["ratio"] < 0.01
    reached = run_study(text + repeat.format(curve, f", {both}")).json["risk"]
    assert reached["probability"] == pytest.approx(6.0e-4, rel=0.02)


@pytest.mark.parametrize("use", ["study", "zone", "repeat", "compared", "one flaw"])
def test_the_doubts_of_any_curve_reach_the_risk_and_its_headline(use, tmp_path):
    size = np.geomspace(0.5, 10, 80)
    hit = (size > 2) & (np.arange(80) % 3 > 0)
    (tmp_path / "bad.json").write_text(fit_hit_miss(size, hit, unit="mm").to_json())
    bad, good = {"saved": "bad.json"}, {"curve": "constant", "value": 0.8}
    zone = {"name": "weld", "measured": [3.0], "pod": bad if use == "zone" else None}
    flaws = {"zones": [zone], "size_law": "exponential", "expected_count": 5, "curve_draws": 10}
    study = {
        "pod": bad if use in ("study", "one flaw") else good,
        "flaws": flaws | {"size_prior": {"rate_mean": 1.0, "rate_sd": 0.1}},
        "risk": {"critical_size": 9, "growth_rate": 0.1, "times": [20], "samples": 1024}
        | {"inspections": [{"time": 5, "pod": bad if use == "repeat" else None}]}
        | {"compare": {"other": bad} if use == "compared" else {}}
        | {"flaw": {"size_law": {"law": "exponential", "mean": 1}} if use == "one flaw" else None},
    }
    result = workflow.run_study(study, folder=tmp_path)
    answers = {found.key: found.answer for found in result.findings}
    assert ("in doubt" in answers["flaws"]) == (use in ("study", "zone", "one flaw"))
    assert "in doubt" in answers["risk"] and result["risk"]["doubts"]
    assert any("is in doubt" in text for text in result.outcomes["risk"].risk.warnings)


def test_the_library_and_the_command_agree(run_study):
    stored = run_study(
        RISK
        + """critical_size = { law = "normal", mean = 9.0, sd = 0.5 }
        growth_rate = 0.1
        times = [10, 30]
        repair_threshold = 1.5
        annual_target = 1e-4
        correlation = "independent"
        inspections = [{ time = 5, found = false, coverage = 0.5 }]"""
    ).json
    prior = FlawPrior(
        size_law="exponential", expected_count=5, size_prior={"rate_mean": 1.0, "rate_sd": 0.1}
    )
    risk = failure_risk(
        fit_flaws(Zone(known_curve("constant", value=0.8, unit="mm"), [0.7, 1.9, 1.2]), prior),
        CriticalSize(stats.norm(9, 0.5), growth_rate=0.1),
        times=[10, 30],
        repair_threshold=1.5,
        annual_target=1e-4,
        correlation="independent",
        inspections=[{"time": 5, "found": False, "coverage": 0.5}],
        samples=4096,
    )
    assert risk.to_dict() == stored["risk"]
    assert risk.warnings and set(risk.warnings) <= set(stored["warnings"])
