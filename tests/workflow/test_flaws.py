import csv
import json

import numpy as np
import pytest

from ndtstats import workflow
from ndtstats.flaws import FlawPrior, SizingError, Zone, fit_flaws
from ndtstats.pod import analyse_pod
from studies.vessel_paper.setting import REFERENCE_FLAWS, estimated_curve

MEASURED = "measured = [4.4, 3.2, 2.4]"
ZONE = '\n[[flaws.zones]]\nname = "{}"\nmeasured = {}\npod = {{ saved = "curve.json" }}\n'


@pytest.fixture
def paper(root):
    text = (root / "studies" / "vessel_paper" / "study.toml").read_text("utf-8")
    return text + "posterior_draws = 300\n"


def test_the_papers_study_gives_its_row(run_study, paper, tmp_path):
    result = run_study(paper, "--out", tmp_path / "out").json
    flaws = result["flaws"]
    means = [flaws[name]["mean"] for name in ("count", "shape", "rate")]
    assert means == pytest.approx([20.64, 2.256, 0.4304], rel=1e-3)
    assert flaws["p_missed_critical"] == pytest.approx(0.0051, rel=0.02)
    assert flaws["count_sensitivity"][-1]["count"] == pytest.approx(53.26, rel=1e-3)
    assert not any("flaw" in text for text in result["warnings"])
    with (tmp_path / "out" / "flaws-draws.csv").open(encoding="utf-8-sig") as stream:
        counts = [float(row["count"]) for row in csv.DictReader(stream)]
    assert sum(counts) / len(counts) == pytest.approx(
        20.64, abs=3 * flaws["count"]["sd"] / 300**0.5
    )


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        ("Id,Height (mm)\nA,4.4\nB,NA\nC,3.2\nD,2.4\n", 1),
        ("Weld 7\n\nid;HEIGHT [mm]\nA;4,4\nB;3,2\nC;2,4\n", 0),
        ("4.4\n3.2\n2.4\n", 0),
    ],
)
def test_a_table_gives_the_same_answer(run_study, paper, tmp_path, content, left_out):
    (tmp_path / "found.csv").write_text(content, "utf-16")
    flaws = run_study(paper.replace(MEASURED, 'table = "found.csv"')).json["flaws"]
    assert flaws["count"]["mean"] == pytest.approx(20.64, rel=1e-3)
    assert flaws["rows_left_out"] == left_out


@pytest.mark.parametrize(
    ("content", "message"),
    [("size (in)\n4.4\n", "Units disagree"), ("size\n4.4\n1.2\n", "row 3")],
)
def test_bad_tables(run_study, paper, tmp_path, content, message):
    (tmp_path / "found.csv").write_text(content)
    outcome = run_study(paper.replace(MEASURED, 'table = "found.csv"'))
    assert outcome.status == 2
    assert message in outcome.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (MEASURED, "", "measured = []"),
        ("2.4]", "1.4]", "threshold of 2"),
        ("width = 1.0", "sd = 1.0", "width"),
        ("probability = 1e-7", "probability = 0.5", "incoherent"),
        ("size = 4, probability", "size = 4, probabilty", "probability"),
        ("expected_count = 10", "", "expected_count is missing"),
        (MEASURED, 'measured = []\ncount_prior = "jeffreys"', "improper"),
        (
            MEASURED,
            f"{MEASURED}\nsmall_indications = {{artefacts_mean=1, artefacts_sd=1}}",
            "count",
        ),
    ],
)
def test_bad_studies(run_study, paper, old, new, message):
    outcome = run_study(paper.replace(old, new))
    assert outcome.status == 2
    assert message in outcome.stderr


def test_spellings_of_the_sizing_error(run_study, paper):
    def count(error):
        text = paper.replace('sizing_error = { law = "uniform", width = 1.0 }', error)
        return run_study(text.replace("weibull", "exponential")).json["flaws"]["count"]["mean"]

    normal = 'sizing_error = { law = "normal", sd = 0.5 }'
    assert count(normal) == count(normal.replace("normal", "gaussian"))
    assert count("") == count('sizing_error = "none"') != count(normal)


def test_a_mean_that_does_not_exist_is_null_with_its_reason(run_study, paper):
    text = paper.replace(MEASURED, "measured = []").replace("weibull", "lognormal")
    result = run_study(text.replace("size = 0.1", "size = 0.05")).json
    assert result["flaws"]["sigma"]["mean"] is None
    assert result["flaws"]["sigma"]["median"] > 0
    assert any("no posterior mean" in text and "sigma" in text for text in result["warnings"])


def test_two_halves_with_one_saved_curve_equal_the_whole(run_study, paper, tmp_path):
    (tmp_path / "curve.json").write_text(estimated_curve().to_json())
    shared = paper[paper.index("[flaws]") :].replace(MEASURED, "curve_draws = 8")
    whole = run_study(shared + ZONE.format("all", [4.4, 3.2, 2.4])).json["flaws"]
    halves = run_study(shared + ZONE.format("a", [4.4]) + ZONE.format("b", [3.2, 2.4])).json[
        "flaws"
    ]
    assert halves["p_missed_critical"] == pytest.approx(whole["p_missed_critical"])
    assert halves["zones"][0]["missed"] == pytest.approx(whole["missed"]["mean"] / 2, rel=1e-4)
    plain = halves["curve_uncertainty"]["at_estimate"]["p_missed_critical"]
    assert plain != pytest.approx(halves["p_missed_critical"], rel=0.01)


def test_gibbs_with_small_indications_is_reported(run_study, paper, tmp_path):
    text = paper.replace("2.4]", "2.4, 1.5, 0.8]") + (
        'engine = "gibbs"\ngibbs = { chains = 32, iterations = 600 }\n'
        "small_indications = { artefacts_mean = 2, artefacts_sd = 1 }\n"
    )
    assert run_study(text, "--out", tmp_path / "out").status == 0
    flaws = json.loads((tmp_path / "out" / "result.json").read_text("utf-8"))["flaws"]
    assert flaws["found"] == 3
    assert 0 < flaws["small_flaws"]["mean"] < 2
    assert flaws["count"]["mean"] == pytest.approx(20.7, rel=0.08)
    assert flaws["gibbs"]["r_hat"].keys() == {"count", "shape", "rate"}
    assert list((tmp_path / "out" / "figures").glob("flaws-traces.*"))


def test_the_library_and_the_command_agree(command, root):
    folder = root / "studies" / "vessel_paper"
    stored = command("run", folder / "from_tables.toml", "--json").json
    analysis = analyse_pod(folder / "synthetic_trials.csv", unit="mm")
    found = folder / "synthetic_flaws.csv"
    zone = Zone(analysis.curve, found, threshold=2.0, sizing_error=SizingError("uniform", 1.0))
    prior = FlawPrior(
        expected_count=30,
        reference_flaws=REFERENCE_FLAWS,
        size_dilatation=0.1,
        count_dilatation=0.1,
    )
    posterior = fit_flaws(zone, prior, critical_size=6.0)
    assert posterior.to_dict() == stored["flaws"]
    assert {*analysis.warnings, *posterior.warnings} == set(stored["warnings"])
    rare = stored["flaws"]["with_rare_misses"]["p_missed_critical"]
    assert rare > stored["flaws"]["p_missed_critical"]


def test_a_tenfold_move_by_the_dilatation_is_in_the_headline(paper, tmp_path):
    def run(text):
        (tmp_path / "study.toml").write_text(text.replace(MEASURED, "measured = []"), "utf-8")
        return workflow.run_study(tmp_path / "study.toml")

    stated, undilated = run(paper), run(paper.replace("dilatation = {", "# {"))
    factor = undilated["flaws"]["p_missed_critical"] / stated["flaws"]["p_missed_critical"]
    assert not 0.1 < factor < 10
    assert stated["flaws"]["prior_swing"]["factor"] == pytest.approx(factor)
    assert "with no dilatation it is" in stated.findings[-1].answer
    assert "with a dilatation of 0.1 it is" in undilated.findings[-1].answer


def test_a_sizing_trial_gives_the_sizing_error_of_flaws_and_risk():
    true = np.linspace(1, 12, 400)
    scatter = np.random.default_rng(0).normal(0, 0.3, 400)
    flaws = {"measured": [4.4, 3.2], "threshold": 2.0, "critical_size": 6.0, "expected_count": 10}
    flaws |= {"size_law": "exponential", "size_prior": {"rate_mean": 0.7, "rate_sd": 0.1}}
    risk = {"flaw": {"size_law": 5.0}, "critical_size": 9, "growth_rate": 1, "times": [5]}
    risk |= {"inspections": [{"time": 0}], "repair_threshold": 4.0, "samples": 1024}
    study = {"pod": {"curve": "constant", "value": 1.0}, "flaws": flaws, "risk": risk}
    table = {"true": true, "measured": 0.8 * true + scatter}
    found = workflow.run_study(study | {"sizing": {"table": table}})
    error = {"law": "normal", "sd": 0.3, "slope": 0.8}
    stated = workflow.run_study(study | {"flaws": flaws | {"sizing_error": error}})
    assert found["flaws"]["count"]["mean"] == pytest.approx(stated["flaws"]["count"]["mean"], 0.02)
    # A flaw of 5 is measured under 4 half of the time, and then stays to fail.
    assert found["risk"]["probability"] == pytest.approx(0.5, abs=0.06)
    assert stated["risk"]["probability"] < 1e-12
