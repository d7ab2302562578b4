"""A study given as a dict, with Python's own objects in it."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ndtstats import InputError
from ndtstats.pod import known_curve
from ndtstats.workflow import Study, run_study


@pytest.mark.parametrize(
    "form", [pd.read_csv, lambda path: dict(pd.read_csv(path)), lambda path: path]
)
def test_a_table_in_memory_gives_what_the_command_gives(command, root, form):
    path = root / "studies/inspection/synthetic.csv"
    printed = command("pod", path, "--threshold", 20, "--json").json
    result = run_study({"pod": {"table": form(path), "threshold": np.float64(20)}}).to_dict()
    assert result["warnings"] == printed["warnings"]
    assert result["pod"]["bounds"] == printed["pod"]["bounds"]
    assert all(len(each["sha256"]) == 64 for each in result["provenance"]["inputs"].values())


def test_a_function_and_scipy_laws_make_a_simulation_whose_result_travels(tmp_path):
    study = {
        "parameters": {"gain": stats.lognorm(0.3)},
        "model": {"python": lambda size, gain: size * gain, "vectorized": True},
        "sizes": {"values": np.geomspace(0.4, 3, 8), "runs": 800},
        "pod": {"threshold": 1, "require": None},
        "sensitivity": {},
    }
    result = run_study(study, folder=tmp_path)
    assert result["pod"]["a90"] == pytest.approx(stats.lognorm(0.3).ppf(0.9), rel=0.04)
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (twin.to_dict(), repr(twin)) == (result.to_dict(), repr(result))


def test_a_curve_and_a_scipy_law_give_the_chance_of_detection():
    detection = {"size_law": stats.uniform(0, 4)}
    sampling = {"tubes": 100, "inspected": (20,), "found": 0, "detection": detection}
    result = run_study({"pod": {"saved": known_curve("step", start=1.0)}, "sampling": sampling})
    assert result["sampling"]["detection"]["mean"] == pytest.approx(0.75, abs=1e-3)


def test_a_worked_study_is_the_same_from_its_file_and_from_its_keys(root):
    path = root / "studies/vessel/study.toml"
    result, again = run_study(path), run_study(Study.read(path), folder=path.parent).to_dict()
    found = pickle.loads(pickle.dumps(result)).to_dict()
    assert found | {"provenance": None} == again | {"provenance": None}


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"pod": {"tabel": "a.csv"}}, "`pod.tabel` is not a known key. Did you mean 'table'"),
        ({"pod": {"table": 5}}, "`pod.table` must be text"),
        ({"pod": {"table": [1, 2]}}, "a DataFrame or a dict of columns"),
        ({"pod": {"saved": object()}}, "a POD curve"),
        ({"seed": object()}, "`seed` must be a whole number"),
        ({}, "asks for no analysis"),
        (None, "study must be"),
    ],
)
def test_faults_name_the_key(study, message):
    with pytest.raises(InputError, match=message):
        run_study(study)
