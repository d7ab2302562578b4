"""`ndtstats ageing` and [ageing]."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ndtstats.cli import plot
from ndtstats.reliability.ageing import (
    analyse_ageing,
    fit_lifetime,
    fit_lifetime_bayes,
    inspection_counts,
)

COUNTS = "time,failed,units\n100,14,500\n200,23,500\n"


@pytest.fixture
def ageing(command, tmp_path):
    def run(text, *flags, encoding="utf-8"):
        (tmp_path / "data.csv").write_text(text, encoding)
        return command("ageing", tmp_path / "data.csv", "--json", *flags)

    return run


@pytest.mark.parametrize(
    "arguments",
    [
        ("data.turbine",),
        ("data.turbine", "--lower", 1, "--upper", 2, "--count", 3),
        ("turbine.txt",),
    ],
)
def test_turbine_wheels_untouched(command, shared_data, arguments):
    call = ("ageing", shared_data / "ageing" / arguments[0], *arguments[1:], "--json")
    weibull = command(*call).json["ageing"]
    assert (weibull["mle"]["shape"], weibull["mle"]["scale"]) == pytest.approx(
        (2.17578, 46.7772), rel=1e-5
    )
    assert weibull["verdict"]["direction"] == "rising"
    normal = command(*call, "--law", "lognormal").json["ageing"]["mle"]
    assert (normal["mu"], np.log(normal["sigma"])) == pytest.approx((3.6999, -0.3287), abs=1e-4)
    assert normal["log_likelihood"] == pytest.approx(-190.7, abs=0.05)


@pytest.mark.parametrize(
    ("text", "flags", "encoding"),
    [
        (COUNTS, (), "utf-16"),
        (
            "Site report\n\nN inspected;Age (h);Units failed\n500;100,0;14\n500;200,0;23\n",
            (),
            "cp1252",
        ),
        ("100 14 500\n200 23 500\n", ("--time", 1, "--failed", 2, "--units", 3), "utf-8"),
        ("lower,upper,n\n,100,14\n100,,486\n0,200,23\n200,inf,477\n", (), "utf-8-sig"),
        ("T\tstatus\tfreq\n100\tLEFT\t14\n100\tright\t486\n200\tl\t23\n200\tR\t477\n", (), "utf-8"),
    ],
)
def test_every_layout_gives_the_papers_fit(ageing, text, flags, encoding):
    fit = ageing(text, *flags, encoding=encoding).json["ageing"]["mle"]
    assert (fit["shape"], fit["scale"]) == pytest.approx((0.7296, 13179.5), rel=1e-4)


def test_rows_left_out_are_counted(ageing):
    result = ageing(COUNTS + "300,NA,500\n").json
    assert result["ageing"]["rows_left_out"] == 1
    assert "row 4" in result["warnings"][0]


def test_each_analysis_answers_without_the_others(ageing):
    separated = ageing("time,failed,units\n100,0,500\n200,23,500\n").json
    assert separated["ageing"]["mle"]["shape"] is None
    assert separated["ageing"]["verdict"]["direction"] == "rising"
    assert separated["ageing"]["bayes"]["reference"]["p_ageing"] > 0.99
    assert "No maximum-likelihood fit. The failures do not overlap" in separated["warnings"][0]
    times = [3.1, 4.5, 5.2, 6.8, 9.0]
    exact = ageing("time,event\n" + "".join(f"{time},failed\n" for time in times)).json
    shape = stats.weibull_min.fit(times, floc=0)[0]
    assert exact["ageing"]["mle"]["shape"] == pytest.approx(shape, rel=1e-3)
    assert exact["ageing"]["glm"] is None
    assert any(warning.startswith("No rate model") for warning in exact["warnings"])


@pytest.mark.parametrize(
    ("rows", "reason"), [("100,0,50\n200,0,50", "No failures"), ("100,3,50\n100,4,50", "equal")]
)
def test_data_that_say_nothing_give_nulls_and_a_report(ageing, tmp_path, rows, reason):
    result = ageing(f"time,failed,units\n{rows}\n", "--out", tmp_path / "out").json
    assert result["ageing"]["mle"]["scale"] is None
    assert result["ageing"]["verdict"]["direction"] == "inconclusive"
    assert reason in result["warnings"][0]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (COUNTS + "300,600,500\n", (), "row 4, 'failed' (column 2): the value is 600"),
        ("100,14,500\n200,23,500\n", (), "needs time, failed and units"),
        (COUNTS, ("--time", "time", "--lower", "failed"), "do not go together"),
        (COUNTS, ("--time", "time", "--failed", 1), "one column is named for two"),
        (COUNTS, ("--missed", "removed"), "detection"),
        (COUNTS, ("--detection", 0), "above 0"),
        (COUNTS + "300,,500\n", ("--maintenance", "as-bad-as-old"), "lengthen the next period"),
        ("time (h),failed,units\n1,1,9\n2,3,9\n", ("--time-unit", "years"), "Units disagree"),
        ("time,censored\n1,1\n2,0\n", (), "row 2"),
        ("lower,upper\n1,1\n2,3\n", ("--detection", 0.8), "when each unit was inspected"),
        ("lower,upper\n1,2\n2,3\n", ("--maintenance", "as-bad-as-old"), "first failure"),
    ],
)
def test_bad_input_is_refused_with_its_place(ageing, text, flags, message):
    outcome = ageing(text, *flags)
    assert outcome.status == 2
    assert message in outcome.stderr


def test_an_unnamed_count_is_not_passed_over_in_silence(ageing):
    result = ageing("lower,upper,wheels\n0,4,3\n4,NA,30\n0,9,12\n9,NA,20\n").json
    assert "'wheels'" in result["warnings"][0]


def test_equipment_in_service_raises_the_question_of_maintenance(ageing):
    table = "equipment,age,failed,units\nE1,1,20,500\nE1,2,90,500\n"
    assert "as-bad-as-old" in ageing(table).json["warnings"][0]
    assert not ageing(table, "--maintenance", "as-good-as-new").json["warnings"]


def test_detection_from_a_fitted_curve_widens_the_intervals(run_study, tmp_path):
    rng = np.random.default_rng(0)
    size = np.geomspace(0.3, 4, 60)
    hits = rng.random(60) < stats.norm.cdf(2 * np.log(size))
    np.savetxt(tmp_path / "pod.csv", np.c_[size, hits], "%g", ",", header="size,hit", comments="")
    (tmp_path / "data.csv").write_text("time (years),failed,units\n1,2000,1e5\n2,7700,1e5\n")
    study = 'unit = "mm"\n[pod]\ntable = "pod.csv"\n[ageing]\ntable = "data.csv"\ndetection = '
    curve = run_study(study + '{ size_law = { law = "uniform", min = 0.5, max = 3 } }').json[
        "ageing"
    ]
    number = run_study(study + str(curve["detection"]["probability"])).json["ageing"]
    assert curve["time_unit"] == "y"
    assert curve["mle"]["scale"] == pytest.approx(number["mle"]["scale"])
    assert np.ptp(curve["mle"]["intervals"]["scale"]) > 1.3 * np.ptp(
        number["mle"]["intervals"]["scale"]
    )


def test_the_worked_study_finds_the_truth(command, root, tmp_path):
    result = command("run", root / "studies/ageing/study.toml", "--json", "--out", tmp_path).json
    found = result["ageing"]
    assert found["verdict"]["direction"] == "rising"
    for maker, scale in {"A": 30, "B": 22}.items():
        intervals = found["makers"][maker]["intervals"]
        assert intervals["shape"][0] < 2 < intervals["shape"][1]
        assert intervals["scale"][0] < scale < intervals["scale"][1]
    assert any("makers differ" in warning for warning in result["warnings"])
    assert "independent chance" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "ageing-deviance.csv").exists()


def test_the_library_gives_what_the_command_gives(command, root):
    path = root / "studies/ageing/exchangers.csv"
    flags = "--maintenance", "as-bad-as-old", "--detection", 0.8, "--json"
    result = command("ageing", path, *flags).json
    for table in (path, pd.read_csv(path, skiprows=1)):
        analysis = analyse_ageing(table, maintenance="as-bad-as-old", detection=0.8)
        assert list(analysis.warnings) == result["warnings"] != []
        assert analysis.to_dict() == result["ageing"]


def test_a_plan_needs_no_table(command):
    flags = "--plan-time 100 --plan-time 200 --plan-units 1000 --plan-shape 3 --plan-scale 500"
    plan = command("ageing", *flags.split(), "--json").json["ageing"]["plan"]
    assert plan["expected_found"] == pytest.approx([8.0, 62.0], abs=0.05)
    assert plan["power"] > 0.95


def test_results_plot_in_one_call():
    counts = inspection_counts([1, 2], [5, 20], 100, unit="$h$")
    assert plot(fit_lifetime(counts)).axes[0].get_xlabel() == r"Time (\$h\$)"
    assert plot(fit_lifetime_bayes(counts, law="lognormal")).axes[0].get_xlabel() == "Sigma"
