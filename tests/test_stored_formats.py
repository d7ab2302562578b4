"""What was stored in each released format still opens, whole, and means the same."""

import json
import shutil
from pathlib import Path

import pytest

from ndtstats.pod import PodCurve

FORMAT_1 = Path(__file__).parent / "fixtures" / "format1"
ANSWERS = json.loads((FORMAT_1 / "answers.json").read_text())


@pytest.mark.parametrize("name", ANSWERS)
def test_format_1_curves(name):
    text = (FORMAT_1 / name).read_text()
    curve = PodCurve.from_json(text)
    assert curve.to_dict() == json.loads(text)
    assert {key: getattr(curve, key) for key in ANSWERS[name]} == pytest.approx(ANSWERS[name])
    assert curve.draws([1, 2], 3).shape == (3, 2)


def test_a_format_1_result_feeds_a_study(run_study, tmp_path):
    saved = json.loads(Path(shutil.copy(FORMAT_1 / "result.json", tmp_path)).read_text())["pod"]
    found = run_study('[pod]\nsaved = "result.json"').json["pod"]
    assert (found["a90_95"], found["unit"]) == (pytest.approx(saved["a90_95"]), "mm")
