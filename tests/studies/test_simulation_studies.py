import csv
import shutil

import numpy as np
import pytest
from scipy import stats

from ndtstats.pod import PodCurve, fit_kernel
from ndtstats.uncertainty import eddy_current_signal
from studies.ultrasonic import reference


@pytest.fixture
def study(root, tmp_path):
    def copy(name):
        shutil.copytree(
            root / "studies" / name, tmp_path / name, ignore=shutil.ignore_patterns("*.sqlite*")
        )
        return tmp_path / name / "study.toml"

    return copy


def curve_of(outcome):
    assert outcome.status == 0, outcome.stderr
    return PodCurve.from_json(outcome.stdout)


def test_the_vessel_study_runs_the_whole_chain(command, study):
    outcome = command("run", study("vessel"), "--json")
    curve, result = curve_of(outcome), outcome.json
    # By the area law, with 1.6 dB of mean loss and about 3.5 dB of scatter.
    a90 = 4 * np.sqrt(0.8) * 10 ** ((1.6 + 3.5 * stats.norm.ppf(0.9)) / 40)
    assert curve.a90 == pytest.approx(a90, rel=0.04)
    assert all(check.passed is not False for check in curve.checks)
    assert result["sensitivity"]["ranking"][0] == "gain"
    assert result["flaws"]["count"]["mean"] > 3
    assert 0 < result["flaws"]["p_missed_critical"] < 0.1
    assert "risk" in result


def test_the_external_solver_agrees_with_the_closed_form(command, study, tmp_path):
    result = command("run", study("eddy_current"), "--json", "--out", tmp_path / "out").json
    with (tmp_path / "out" / "simulation-runs.csv").open(newline="") as stream:
        header, *rows = csv.reader(stream)
    runs = dict(zip(header[1:], np.array(rows, float).T[1:], strict=True))
    assert runs.pop("signal") == pytest.approx(eddy_current_signal(**runs), rel=1e-4)
    assert 0.1 < result["pod"]["a90"] < result["pod"]["a90_95"] < 0.4


def test_the_kernel_follows_a_falling_pod_and_the_checks_reject_berens(command, study):
    path, truth = study("ultrasonic"), reference.brute_force(20_000)
    kernel = curve_of(command("run", path, "--json"))
    path.write_text(path.read_text("utf-8").replace('"kernel"', '"berens"'), "utf-8")
    berens = curve_of(command("run", path, "--json"))
    assert truth.max() > 0.99 > 0.25 > truth[-1]
    assert kernel.pod(reference.SIZES) == pytest.approx(truth, abs=0.08)
    assert kernel.a90 is None
    assert np.abs(berens.pod(reference.SIZES) - truth).max() > 0.5
    assert "linearity" in [check.name for check in berens.checks if check.passed is False]


def test_scatter_that_changes_shape_is_not_pooled_over_sizes():
    """Near the echo's nulls the scatter has a long low tail, which a pooled law would miss."""
    runs, truth = reference.study_runs(), reference.brute_force(20_000)
    curve = fit_kernel(runs.size, runs.signal, threshold=reference.THRESHOLD)
    assert any("changes shape" in text for text in curve.warnings)
    assert (curve.lower(reference.SIZES) > truth + 0.005).sum() <= 2
