"""What a run writes: whole sets of files, in which users' text stays text."""

import csv
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from ndtstats.report.drawing import axis_label
from ndtstats.report.findings import Attachment, Facts, Findings, Plot, Table
from ndtstats.report.folder import OutputFolder
from ndtstats.results import Check

NAME = "=<b id=x>[red]$a^{b$ 深さ\x1b[2J"
SHOWN = NAME.replace("\x1b", "\\x1b")


def picture(figure):
    axes = figure.subplots()
    axes.semilogx(np.arange(1, 5001), np.arange(5000), "o")
    axes.set_xlabel(axis_label(NAME, "mm"))


def findings(answer, *blocks, **parts):
    return Findings(
        key="sampling",
        title="Analysis",
        answer=answer,
        result={"answer": answer},
        curves=blocks,
        **parts,
    )


def table(name, value=1):
    return Table(name, "A table", {"value": [value]})


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(command, monkeypatch, out):
    """Runs the real command round a section that finds what it is told to."""

    def run(found, reads=None, folder=out):
        def prepare(study, context):
            if reads:
                context.input_file(str(reads))
            return found if callable(found) else lambda: found

        monkeypatch.setattr("ndtstats.workflow.sections.sampling.prepare", prepare)
        return command("sampling", "--tubes", 9, "--inspected", 3, "--found", 0, "--out", folder)

    return run


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def never():
    pytest.fail("work began")


@pytest.fixture
def full_report(run):
    columns = {NAME: [NAME, "-1.5", "a;@b", None] * 25, "size": np.r_[-0.5, np.nan, np.ones(98)]}
    found = findings(
        f"The answer for {NAME}.",
        Plot("curve", NAME, picture),
        headline=[(NAME, NAME)],
        warnings=[f"A caveat on {NAME}"],
        data=[Facts(NAME, [(NAME, NAME)]), Table("rows", NAME, columns)],
        checks=[Check("Linearity", False, NAME, "Try another scale.", 0.001)],
        method=[NAME, Attachment("../notes.txt", NAME, "notes")],
    )
    return run(found)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text(full_report, out):
    assert full_report.stdout.startswith(f"Analysis: The answer for {SHOWN}.\n")
    assert "\x1b" not in full_report.stdout
    page = Page((out / "report.html").read_text("utf-8"))
    assert f"The answer for {SHOWN}." in page.text
    assert "b" not in [tag for tag, _ in page.tags]
    assert f"{SHOWN} (mm)" in ElementTree.parse(out / "figures/curve.svg").getroot().itertext()
    with (out / "rows.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.reader(stream))
    assert rows[:4] == [
        [f"'{SHOWN}", "size"],
        [f"'{SHOWN}", "-0.5"],
        ["-1.5", ""],
        ["a;'@b", "1.0"],
    ]
    assert len(rows) == 101
    assert (out / "_notes.txt").read_text() == "notes"


def test_the_report_is_ordered_self_contained_and_short(full_report, out):
    page = Page((out / "report.html").read_text("utf-8"))
    sections = [attributes["id"] for tag, attributes in page.tags if tag == "section"]
    assert sections == ["answer", "data", "curves", "checks", "method", "provenance"]
    links = [found[key] for _, found in page.tags for key in ("src", "href") if key in found]
    assert all(link.startswith(("#", "data:")) for link in links)
    opening = page.text[: page.text.index("of 100 rows. All are in rows.csv")]
    assert "A caveat on" in opening and "1 failed (Linearity)" in opening
    assert (out / "figures/curve.svg").stat().st_size < 100_000


def test_the_report_opens_and_prints_in_a_browser(full_report, out, tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        pytest.skip("no Chromium on PATH")
    alone = Path(shutil.copy(out / "report.html", tmp_path))
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    options += [f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr", "--dump-dom"]
    options += [f"--print-to-pdf={tmp_path / 'report.pdf'}", alone.as_uri()]
    shown = subprocess.run([browser, *options], capture_output=True, encoding="utf-8", timeout=120)
    assert f"The answer for {SHOWN}." in Page(shown.stdout).text
    assert "CONSOLE" not in shown.stderr
    # The figure's dense points are a bitmap, which reaches the PDF only if the SVG was drawn.
    widths = re.findall(rb"/Subtype /Image\s+/Width (\d+)", (tmp_path / "report.pdf").read_bytes())
    assert max(map(int, widths)) > 500


def test_stale_files_go_and_others_stay(run, out):
    run(findings("first", table("old"), table("edited"), Plot("old", "", lambda figure: None)))
    kept = {"runs.sqlite": b"store", "mine.csv": b"mine", "edited.csv": b"edited"}
    for name, content in kept.items():
        (out / name).write_bytes(content)
    outcome = run(findings("second", table("mine")))
    after = contents(out)
    assert kept.items() <= after.items()
    assert set(after) - set(kept) == {
        "report.html",
        "result.json",
        "mine-2.csv",
        ".ndtstats-files.json",
    }
    assert "mine.csv as mine-2.csv" in outcome.stdout


def test_an_input_is_never_overwritten(run, out):
    run(findings("first", table("data", 1)))
    before = contents(out)
    refused = run(never, reads=out / "result.json")
    assert (refused.status, contents(out)) == (2, before)
    assert run(findings("second", table("data", 2)), reads=out / "data.csv").status == 0
    assert contents(out)["data.csv"] == before["data.csv"]


def test_an_unusable_folder_is_refused_before_any_work(run, out, tmp_path):
    (tmp_path / "file").write_text("mine")
    out.mkdir()
    (out / "report.html").write_text("mine")
    for folder in (tmp_path / "file", tmp_path / "file" / "below", out):
        outcome = run(never, folder=folder)
        assert outcome.status == 2 and "--out" in outcome.stderr
    assert contents(out) == {"report.html": b"mine"}


def test_a_failed_run_changes_nothing(run, out):
    broken = findings("second", table("data", 2), Plot("broken", "", lambda figure: 1 / 0))
    assert run(broken).status == 1 and not out.exists()
    run(findings("first", table("data")))
    before = contents(out)
    assert (run(broken).status, contents(out)) == (1, before)


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("moves", range(1, 9))
def test_an_interruption_at_any_move_leaves_the_earlier_results(
    run, out, monkeypatch, moves, killed
):
    run(findings("first", table("old")))
    before, replace, allowed = contents(out), Path.replace, iter(range(moves, -99, -1))

    def interrupted(source, target):
        if next(allowed) == 0:
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", interrupted)
        if killed:  # nothing is put back, until the next run opens the folder
            patch.setattr(OutputFolder, "_undo", lambda *_: None)
        assert run(findings("second", table("new"))).status == 130
    if killed:
        with OutputFolder(out):
            pass
    assert contents(out) == before
    assert json.loads(before["result.json"])["sampling"] == {"answer": "first"}
