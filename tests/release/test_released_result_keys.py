"""Each key that commit 15176a2 wrote into result.json for these commands is still written."""

import json
from pathlib import Path

import pytest

from tests.release.surface import result_keys

RELEASED = json.loads((Path(__file__).parents[1] / "fixtures/format1/result-keys.json").read_text())


@pytest.mark.parametrize("line", RELEASED)
def test_released_result_keys_are_still_given(command, root, monkeypatch, line):
    monkeypatch.chdir(root)
    assert not set(RELEASED[line]) - result_keys(command(*line.split(), "--json").json)
