"""The report: what comes first, that users' text stays text, and how it prints."""

import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from ndtstats import Caveat, Check, InputError
from ndtstats.report import to_html
from ndtstats.report.drawing import axis_label
from ndtstats.report.excerpt import excerpt
from ndtstats.report.findings import Attachment, Facts, Plot, Table, Verdict
from ndtstats.workflow import run_study

NAME = '=<b id=x>[red]$a^{b$ 深さ"</style>\x1b[2J'
SHOWN = NAME.replace("\x1b", "\\x1b")
ABOUT = ("title", "author", "procedure", "equipment", "specimens", "design")
CAVEATS = [
    Caveat("Read as Latin-1.", "note"),
    "Few flaws, e.g. 20. Add some.",
    Caveat("Panels differ by 1.5 dB. Group them.", "unsafe"),
    "Second caution.",
    "Third caution.",
]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.sections, self.section = [], "", {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self.section = dict(attributes)["id"] if tag == "section" else self.section

    def handle_data(self, data):
        self.text += data
        self.sections[self.section] = self.sections.get(self.section, "") + data


def picture(label, height=3.6):
    def draw(axes):
        axes.semilogx(np.arange(1, 5001), np.arange(5000), "o", label=label.replace("$", ""))
        axes.set_xlabel(axis_label(label, "mm"))

    return Plot("curve", f"Caption of {label}.", draw, height)


def test_users_text_stays_text(write, out):
    write(
        f"The answer for {NAME}.",
        picture(NAME),
        verdict=Verdict(None, NAME),
        headline=[(NAME, NAME), (NAME[:12], NAME[:12])],
        warnings=[f"A caveat on {NAME}"],
        data=[Facts(NAME, [(NAME, NAME)]), Table("rows", NAME, {NAME: [NAME]})],
        checks=[Check(NAME, False, NAME, "Try another scale.", 0.001)],
        method=[NAME, Attachment("../notes.txt", NAME, "notes")],
        about={key: f"{key}: {NAME}" for key in ABOUT},
    )
    page = Page((out / "report.html").read_text("utf-8"))
    assert all(f"{start} {SHOWN}" in page.text for start in ["for", *(f"{k}:" for k in ABOUT)])
    assert "b" not in [tag for tag, _ in page.tags]
    assert f"{SHOWN} (mm)" in ElementTree.parse(out / "figures/curve.svg").getroot().itertext()
    assert (out / "figures/curve.svg").stat().st_size < 100_000
    assert (out / "_notes.txt").read_text() == "notes"
    links = [found[key] for _, found in page.tags for key in ("src", "href") if key in found]
    assert {link[1:] for link in links if not link.startswith("data:")} <= set(page.sections)


def test_the_opening_has_the_verdict_and_the_worst_caveats_and_the_chapter_has_all(write):
    result = write(
        "The answer.",
        verdict=Verdict(False, "2 mm is over 1 mm."),
        warnings=CAVEATS,
        checks=[Check("linearity", False, "It bends."), Check("normality", True, "Fine.")],
    )
    sections = Page(to_html(result)).sections
    assert re.search(
        r"(?s)The answer\..*Requirement not met 2 mm.*optimistic Panels differ by 1\.5 dB\.\s+"
        r"Caution Few flaws, e\.g\. 20\.\s+Caution Second caution\.\s+The .* 1 more\. "
        r"Checks: 1 passed, 1 failed \(linearity\)",
        sections["answer"],
    )
    assert "Latin-1" not in sections["answer"]
    places = [sections["sampling"].index(CAVEATS[n]) for n in (2, 1, 3, 4, 0)]
    assert places == sorted(places)


def test_each_analysis_has_one_chapter_which_can_stand_alone(root):
    pod = {"table": root / "studies/inspection/synthetic.csv", "threshold": 20}
    result = run_study({"pod": pod, "sampling": {"tubes": 900, "inspected": 300, "found": 1}})
    page = Page(to_html(result))
    assert list(page.sections)[1:] == ["answer", "pod", "sampling", "provenance", "sign-off"]
    assert result.findings[0].figure.caption in page.sections["answer"]
    assert result.findings[0].result["a90_95"] == result["pod"]["a90_95"]
    chapter = Page(to_html(result, "sampling"))
    assert chapter.tags[0] == ("div", {"class": "ndt-report"})
    assert result.findings[1].answer in chapter.sections["sampling"]
    with pytest.raises(InputError, match="pod, sampling"):
        to_html(result, "flaws")


def test_a_curve_that_was_only_given_does_not_lead(root):
    result = run_study(root / "studies/tubes/study.toml")
    opening = Page(to_html(result)).sections["answer"]
    assert opening.split()[:2] == ["Tube", "sampling"]
    assert result.findings[-1].figure.caption in opening


def test_long_tables_are_cut_unless_they_must_be_listed_whole(write, out):
    rows = {"reason": [f"reason {n}." for n in range(100)]}
    write("", Table("long", "", {"n": range(100)}), Table("excluded", "", rows, whole=True))
    text = Page((out / "report.html").read_text("utf-8")).text
    assert "15 of 100 rows. All are in long.csv" in text and "reason 99." in text


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0.5, 0.95, 12.75], ["0.50", "0.95", "12.75"]),
        ([1.23456789, 2.0, 0.0, 1234.5678, 1.234567e-6], ["1.23", "2.00", "0", "1235", "1.23e-06"]),
        ([0.99961234, 0.99999123, 1.0], ["0.9996", "> 0.9999", "1.00"]),
        ([2024, 1234567, None, np.nan, np.inf], ["2024", "1,234,567", "–", "–", "∞"]),
        (np.array([True, False]), ["yes", "no"]),
    ],
)
def test_tables_show_three_digits_but_keep_typed_numbers(values, shown):
    assert [cell for (cell,) in excerpt(Table("", "", {"x": values})).rows] == shown


@pytest.fixture
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not (chromium and shutil.which("pdftotext")):
        pytest.skip("Chromium and pdftotext are not both on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--no-sandbox"]).new_page()


def test_the_first_screen_and_page_hold_the_answer_and_print_cuts_nothing(write, out, browser):
    def table(number, rows):
        texts = [f"first{number}x", *["W" * 40] * (rows - 2), f"last{number}x"]
        numbers = {f"Heading number {n}": np.full(rows, -1.23456e-7) for n in range(8)}
        return Table(f"t{number}", "A table", {"name": texts, **(numbers if rows < 9 else {})})

    blocks = [picture("lead")]
    for number, rows in enumerate((30, 5, 40, 22)):
        blocks += [table(number, rows), picture(f"figure{number}x", 2 + 1.5 * number)]
    write(
        "The answer, " + "at length " * 23,
        *blocks,
        verdict=Verdict(True, "With a sentence of reasons. " * 3),
        headline=[(f"label {n}", "1.23 mm" * (1 + n % 2)) for n in range(6)],
        warnings=[f"{'A long caveat ' * 10}number{n}x." for n in range(5)],
    )
    complaints = []
    browser.on("console", complaints.append)
    browser.set_viewport_size({"width": 1366, "height": 680})
    browser.goto((out / "report.html").as_uri())
    boxes = [each.bounding_box() for each in browser.locator("#answer :is(img, p, li)").all()]
    assert max(box["y"] + box["height"] for box in boxes) < 680
    cards = [each.bounding_box() for each in browser.locator(".cards div").all()]
    assert len(cards) == 6 and np.ptp([(c["width"], c["height"]) for c in cards], axis=0).max() < 1
    for paper in ("A4", "Letter"):
        pdf = browser.pdf(format=paper)
        text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True).stdout
        pages = ["".join(page.split()) for page in text.decode().split("\f")]
        assert all(each in pages[0] for each in ("Theanswer", "Requirementmet", "lead(mm)", "r2x"))
        for n in range(4):
            assert any(f"first{n}x" in page and f"last{n}x" in page for page in pages)
            assert any(f"figure{n}x(mm)" in page and f"offigure{n}x" in page for page in pages)
    browser.emulate_media(media="print")
    browser.set_viewport_size({"width": 672, "height": 900})  # A4 within its margins
    assert browser.evaluate("document.documentElement.scrollWidth") <= 672
    assert not complaints
