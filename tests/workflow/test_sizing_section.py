"""`ndtstats sizing` and [sizing]."""

import pandas as pd
import pytest

from ndtstats import pod
from ndtstats.workflow import Study, run_study


def test_the_library_gives_what_the_command_gives(command, root):
    path = root / "studies/sizing/pairs.csv"
    flags = "--true", 1, "--measured", "measured depth", "--tolerance", 0.5, "--certainty", 0.9
    result = command("sizing", path, *flags, "--json").json
    found = pod.assess_sizing(table=pd.read_csv(path, skiprows=1), tolerance=0.5, certainty=0.9)
    assert result["sizing"] == found.to_dict()
    assert result["warnings"] == list(found.warnings) != []
    assert result["sizing"]["within"]["met"] is False


def test_the_worked_study_finds_its_law_and_hands_it_to_the_flaws(root, tmp_path):
    folder = root / "studies/sizing"
    result = run_study(folder / "study.toml", out=tmp_path)
    law = result["sizing"]["error"]
    assert (law["slope"], law["sd_growth"]) == pytest.approx((0.9, 0.06), abs=0.04)
    assert result["sizing"]["within"]["met"]
    assert "unity plot" in (tmp_path / "report.html").read_text("utf-8")
    without = Study.read(folder / "study.toml")
    del without["sizing"]
    stated = {"law": "normal", "bias": law.pop("intercept"), **law}
    same = run_study(without | {"flaws": without["flaws"] | {"sizing_error": stated}})
    risks = [each["flaws"]["p_missed_critical"] for each in (result, same, run_study(without))]
    assert risks[1] == pytest.approx(risks[0], rel=1e-9) != risks[2]
