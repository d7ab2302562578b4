"""A program written against a release keeps working. surface.json records commit 15176a2."""

import importlib
import json
from pathlib import Path

import pytest

from ndtstats.workflow import Study
from tests.release import surface

RELEASED = json.loads((Path(__file__).parents[1] / "fixtures/format1/surface.json").read_text())
# Defaults that gave wrong results. The released value can still be asked for.
CORRECTED_DEFAULTS = {("bound", "'calibrated'"), ("law", "'normal'")}


def breaks(released, now):
    """How a call that suited the `released` parameters could fail or change with those of `now`."""
    current = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(released):
        if name not in current:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = current.pop(name)
        if kind != "KEYWORD_ONLY" and (
            new_kind != kind or (new_place != place and "VAR" not in kind)
        ):
            yield f"{name} has moved"
        if default not in ("required", new_default) and (name, default) not in CORRECTED_DEFAULTS:
            yield f"{name} has another default"
    for name, (_, kind, default) in current.items():
        if default == "required" and "VAR" not in kind:
            yield f"{name} is newly required"


@pytest.mark.parametrize("place", RELEASED["names"])
def test_a_released_name_is_where_it_was_and_takes_the_same_calls(place):
    module, name = place.split(":")
    value, entry = getattr(importlib.import_module(module), name), RELEASED["names"][place]
    if "call" in entry:
        assert not list(breaks(entry["call"], surface.parameters(value)))
    for member, released in entry.get("members", {}).items():
        now = surface.members(value)[member]
        assert released is None or not list(breaks(released, now)), member


@pytest.mark.parametrize(
    "changed",
    [
        lambda size: 0,
        lambda sizes, seed=0: 0,
        lambda size, seed=1: 0,
        lambda size, *, seed=0: 0,
        lambda size, seed=0, *, unit: 0,
    ],
)
def test_the_guard_catches_a_break(changed):
    assert list(breaks(surface.parameters(lambda size, seed=0: 0), surface.parameters(changed)))


def test_a_study_and_its_result_are_still_importable_from_the_command():
    from ndtstats.cli import findings, outcome, run_study, study

    result = run_study(path={"sampling": {"tubes": 9, "inspected": 3, "found": 0}})
    assert isinstance(result, outcome.StudyResult) and study.Study is Study
    assert isinstance(result.findings[0], findings.Findings)


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_released_flags_are_still_offered(command, name):
    assert set(RELEASED["flags"][name]) <= set(surface.flags(command(name, "--help").stdout))


def test_released_study_keys_and_their_words_are_still_taken():
    assert set(RELEASED["study_keys"]["all"]) <= set(surface.study_keys(Study))
