"""A run's files replace the last run's as a set, and no other file changes."""

import json
from pathlib import Path

import pytest

from ndtstats.report import OutputFolder
from ndtstats.report.findings import Plot, Table


def table(name, value=1):
    return Table(name, "A table", {"value": [value]})


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def never():
    pytest.fail("work began")


def test_stale_files_go_and_others_stay(run, out):
    run("first", table("old"), table("edited"), Plot("old", "", lambda axes: None))
    kept = {"runs.sqlite": b"store", "mine.csv": b"mine", "edited.csv": b"edited"}
    for name, content in kept.items():
        (out / name).write_bytes(content)
    outcome = run("second", table("mine"))
    after = contents(out)
    assert kept.items() <= after.items()
    assert set(after) - set(kept) == {
        "report.html",
        "result.json",
        "results.xlsx",
        "mine-2.csv",
        ".ndtstats-files.json",
    }
    assert "mine.csv as mine-2.csv" in outcome.stdout


def test_an_input_is_never_overwritten(run, out):
    run("first", table("data", 1))
    before = contents(out)
    refused = run("", work=never, reads=out / "result.json")
    assert (refused.status, contents(out)) == (2, before)
    assert run("second", table("data", 2), reads=out / "data.csv").status == 0
    assert contents(out)["data.csv"] == before["data.csv"]


def test_an_unusable_folder_is_refused_before_any_work(run, out, tmp_path):
    (tmp_path / "file").write_text("mine")
    out.mkdir()
    (out / "report.html").write_text("mine")
    for folder in (tmp_path / "file", tmp_path / "file" / "below", out):
        outcome = run("", work=never, folder=folder)
        assert outcome.status == 2 and "--out" in outcome.stderr
    assert contents(out) == {"report.html": b"mine"}


def test_a_failed_run_changes_nothing(run, out):
    broken = ("second", table("data", 2), Plot("broken", "", lambda axes: 1 / 0))
    assert run(*broken).status == 1 and not out.exists()
    run("first", table("data"))
    before = contents(out)
    assert (run(*broken).status, contents(out)) == (1, before)


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("moves", range(1, 11))
def test_an_interruption_at_any_move_leaves_the_earlier_results(
    run, out, monkeypatch, moves, killed
):
    run("first", table("old"))
    before, replace, allowed = contents(out), Path.replace, iter(range(moves, -99, -1))

    def interrupted(source, target):
        if next(allowed) == 0:
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", interrupted)
        if killed:  # nothing is put back, until the next run opens the folder
            patch.setattr(OutputFolder, "_undo", lambda *_: None)
        assert run("second", table("new")).status == 130
    if killed:
        with OutputFolder(out):
            pass
    assert contents(out) == before
    assert json.loads(before["result.json"])["sampling"]["answer"] == "first"


def test_a_workbook_that_the_user_has_saved_is_kept(run, out):
    run("first")
    (out / "results.xlsx").write_bytes(b"with my notes")
    assert "results.xlsx as results-2.xlsx" in run("second").stdout
    assert contents(out)["results.xlsx"] == b"with my notes"
    assert b"results-2.xlsx" in contents(out)["report.html"]
