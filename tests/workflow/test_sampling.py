import pytest
from scipy import stats

from ndtstats.reliability import plan_sample, tube_posterior

SAMPLE = ["sampling", "--tubes", 10_000, "--inspected", 300, "--found", 0]
SECTION = "[sampling]\ntubes = 10000\ninspected = 300\nfound = 0\n"
STEP = '[pod]\ncurve = "step"\nstart = 1.0\n'


@pytest.mark.parametrize(
    "flags, mean, q90, q99",
    [
        ([], 32.119, 75, 149),
        (["--detection", 0.8], 40.399, 94, 187),
        (["--prior", "triangular"], 32.013, 74, 149),
        (["--prior", "binomial", "--prior-probability", 0.004], 38.8, 47, 54),
        (["--prior", "beta-binomial", "--prior-a", 1, "--prior-b", 1], 32.119, 75, 149),
        (["--prior", "table", "--prior-weight", "0=0.97", "--prior-weight", "1=1"], 0.5, 1, 1),
    ],
)
def test_flags(command, flags, mean, q90, q99):
    left = command(*SAMPLE, *flags, "--json").json["sampling"]["left"]
    assert (left["mean"], left["q90"], left["q99"]) == (pytest.approx(mean, abs=5e-4), q90, q99)


def test_several_generators_that_disagree(command):
    outcome = command(*SAMPLE, "--tubes", 10_000, "--inspected", 300, "--found", 9, "--json").json
    assert outcome["sampling"]["generators"][0]["left"]["q99"] == 149
    assert "disagree" in outcome["warnings"][0]


def test_the_library_gives_what_the_command_gives(command):
    second = "--tubes", 10_000, "--inspected", 300, "--found", 9
    result = command(*SAMPLE, *second, "--detection", 0.5, "--at-most", 0, "--json").json
    posterior = tube_posterior([10_000] * 2, [300] * 2, [0, 9], detection=0.5)
    plan = plan_sample(20_000, at_most=0, detection=0.5)
    assert result["warnings"] == [*posterior.warnings, *plan.warnings] != []
    assert result["sampling"]["left"] == posterior.to_dict()["left"]
    assert result["sampling"]["plan"]["at_most"]["achieved"] == plan.achieved


def test_planning_alone_and_a_goal_out_of_reach(command):
    flags = ["sampling", "--tubes", 999, "--at-most", 0, "--confidence", 0.9, "--json"]
    # P(none left) is (n + 1) / (N + 1).
    assert command(*flags).json["sampling"]["plan"]["at_most"]["inspected"] == 899
    outcome = command(*flags, "--detection", 0.5).json
    assert outcome["sampling"]["plan"]["at_most"]["inspected"] is None
    assert "No sample is enough" in outcome["warnings"][0]


def test_detection_from_a_curve_and_a_size_law(run_study):
    law = 'detection = { size_law = { law = "uniform", min = 0.0, max = 3.0 }, above = 0.5 }'
    result = run_study(STEP + SECTION + law).json["sampling"]
    assert result["detection"]["mean"] == pytest.approx(0.8)
    assert result["left"]["q99"] == 187


def test_the_worked_study_writes_its_report(command, root, tmp_path):
    result = command("run", root / "studies/tubes/study.toml", "--out", tmp_path, "--json").json
    plan = result["sampling"]["plan"]["defective"]
    found = plan["inspected"] * result["sampling"]["detection"]["mean"] / 10_000
    assert stats.binom.sf(0, 20, found) == pytest.approx(0.95, abs=1e-3)
    assert (tmp_path / "sampling-generators.csv").exists()
    assert "Each steam generator" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--detection", 80], "Write 90 % as 0.9"),
        (["--prior", "unifrom"], "Did you mean 'uniform'"),
        (["--prior", "binomial"], "probability"),
        (["--prior-a", 2], "takes no parameters"),
        (["--prior", "table", "--prior-weight", "5"], "5=0.2"),
        (["--tubes", 50], "one value each"),
        (["--confidence", 0.9], "needs a goal"),
        (["--at-most", -1], "--at-most"),
    ],
)
def test_bad_flags(command, flags, words):
    outcome = command(*SAMPLE, *flags)
    assert (outcome.status, words in outcome.stderr) == (2, True), outcome.stderr


@pytest.mark.parametrize(
    "text, words",
    [
        (SECTION + "detection = { size_law = { min = 0.0, max = 1.0 } }", "no [pod] section"),
        (STEP + SECTION + "detection = { flaw_posterior = true }", "needs a [flaws] section"),
        (SECTION + "detection = { probability = 0.5, above = 1.0 }", "`above` needs"),
        ("[sampling]\ntubes = 5\ninspected = 2", "Give both"),
    ],
)
def test_bad_sections(run_study, text, words):
    outcome = run_study(text)
    assert (outcome.status, words in outcome.stderr) == (2, True), outcome.stderr
