"""The app as a user meets it, in Chromium. All data are synthetic."""

import re
import tomllib

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect
from scipy import stats

from studies.driving import open_example, settled

expect.set_options(timeout=30_000)
MARKUP = "<img src=x onerror=alert(1)>"
# The signal is 10 x size, with 0.2 of scatter in its logarithm.
SIZES = np.geomspace(0.5, 8, 80).round(3)
SIGNALS = (10 * SIZES * np.exp(0.2 * np.random.default_rng(3).standard_normal(80))).round(2)


def true_a90(threshold):
    return threshold / 10 * np.exp(0.2 * stats.norm.ppf(0.9))


def choose(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
    chooser.value.set_files(path)
    settled(page)


def field(page, label):
    return page.locator(".form").get_by_label(label, exact=True)


def fill(page, **values):
    for label, value in values.items():
        field(page, label.replace("_", " ")).fill(str(value))
    settled(page)


def card(page, label):
    text = page.locator(f".cards div:has(dt:text-is('{label}')) dd").first.inner_text()
    return float(re.match(r"[\d.e-]+", text.replace(",", ""))[0])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def test_from_a_workbook_to_a_report_and_a_study_that_the_command_repeats(
    page, server, command, tmp_path
):
    book = openpyxl.Workbook()
    for row in [("probe", "MHz"), (1, 2.25), (2, 5)]:
        book.active.append(row)
    sheet = book.create_sheet("Trial")
    for row in [
        ("depth (mm)", "amplitude", MARKUP),
        *zip(SIZES, SIGNALS, [MARKUP] * 80, strict=True),
    ]:
        sheet.append(row)
    book.save(tmp_path / "trial.xlsx")
    choose(page, tmp_path / "trial.xlsx")
    expect(page.get_by_role("button", name="Trial")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_label("Role of depth (mm)")).to_have_value("size")
    expect(page.locator(".dots circle")).to_have_count(80)
    expect(page.locator(".grid td").nth(2)).to_have_text(MARKUP)

    fill(page, Threshold=20, Required_size=4)
    assert card(page, "a90") == pytest.approx(true_a90(20), rel=0.06)
    expect(page.locator(".verdict")).to_contain_text("Requirement met")
    page.locator(".threshold .tag").hover(force=True)
    page.mouse.down()
    page.mouse.move(1000, page.locator(".threshold").bounding_box()["y"] - 40, steps=3)
    page.mouse.up()
    settled(page)
    dragged = float(field(page, "Threshold").input_value())
    assert dragged > 30 and card(page, "a90") == pytest.approx(true_a90(dragged), rel=0.08)
    page.get_by_role("slider").press("ArrowDown")
    assert float(field(page, "Threshold").input_value()) < dragged

    page.locator("circle[data-row='2']").click(force=True)
    page.get_by_label("Reason").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("circle.left-out")).to_have_count(1)
    fill(page, Threshold=20)
    page.reload()
    settled(page)
    expect(page.locator("tr.left-out")).to_have_count(1)
    shown = card(page, "a90/95")

    press(page, "Save study")
    page.get_by_role("dialog").get_by_label("Name").fill("trial")
    press(page, "Save")
    expect(page.locator("#notice")).to_contain_text("trial/study.toml")
    repeated = command("run", server.folder / "trial/study.toml", "--json").json
    assert repeated["pod"]["a90_95"] == pytest.approx(shown, rel=0.005)

    page.get_by_role("link", name="Make the report").click()
    field(page, "Author").fill("Inspection department")
    expect(page.frame_locator("iframe").get_by_text("Inspection department").first).to_be_visible()
    report = downloaded(page, "Download the report").read_text("utf-8")
    assert "Inspection department" in report and "&lt;img src=x" in report and MARKUP not in report
    with downloaded(page, "Download the workbook").open("rb") as stream:
        cells = {
            cell for each in openpyxl.load_workbook(stream) for row in each.values for cell in row
        }
    numbers = [cell for cell in cells if isinstance(cell, float)]
    assert pytest.approx(repeated["pod"]["a90_95"], rel=1e-12) in numbers


def test_a_bad_cell_and_a_bad_field_are_shown_where_they_are(page, tmp_path):
    rows = [f"{size},{min(signal, 40)}" for size, signal in zip(SIZES, SIGNALS, strict=True)]
    (tmp_path / "bad.csv").write_text("\n".join(["size,signal", *rows, "9,4o"]))
    choose(page, tmp_path / "bad.csv")
    fill(page, Threshold=20)
    expect(page.locator("td.wrong")).to_have_text("4o")
    expect(page.locator(".problem")).to_contain_text("row 82")

    (tmp_path / "bad.csv").write_text("\n".join(["size,signal", *rows]))
    with page.expect_file_chooser() as chooser:
        press(page, "Upload")
    chooser.value.set_files(tmp_path / "bad.csv")
    page.locator(".caveats").get_by_role("button", name="saturation").click()
    expect(field(page, "Saturation")).to_have_value("40")
    fill(page, Threshold="2,5")
    expect(field(page, "Threshold")).to_have_attribute("aria-invalid", "true")
    page.reload()
    expect(field(page, "Threshold")).to_have_value("2,5")
    expect(page.locator(".fault")).to_contain_text("must be a number")


def test_a_file_that_is_no_table_is_refused_in_words(page, tmp_path):
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 and no more")
    choose(page, tmp_path / "broken.xlsx")
    expect(page.locator(".problem")).to_contain_text("cannot be opened as a workbook")


def test_a_role_is_corrected_by_clicking(page, tmp_path):
    rows = [f"{signal},{size}" for size, signal in zip(SIZES, SIGNALS, strict=True)]
    (tmp_path / "plain.csv").write_text("\n".join(["B,C", *rows]))
    choose(page, tmp_path / "plain.csv")
    page.get_by_label("Role of C").select_option("size")
    settled(page)
    page.get_by_label("Role of B").select_option("signal")
    fill(page, Threshold=20)
    assert card(page, "a90") == pytest.approx(true_a90(20), rel=0.06)


def test_tubes_by_keyboard_alone(page):
    page.get_by_role("link", name="Tubes").press("Enter")
    field(page, "Tubes").focus()
    for count in ("10000", "300", "0"):
        page.keyboard.type(count)
        page.keyboard.press("Tab")
    settled(page)
    expect(page.locator(".answer")).to_contain_text("at most 75 with 90 %")
    expect(page.locator(".plot img")).to_be_visible()


def test_a_curve_carries_on_to_the_tubes(page, server):
    open_example(page, "Hits and misses")
    press(page, "Carry on to Tubes")
    fill(page, Tubes=10_000, Inspected=300, Found=0, Mean=2.0, SD=0.01)
    # The example finds half of its flaws at 2 mm, so about twice the 32 of perfect detection.
    assert 50 < card(page, "Mean left") < 90


def test_the_vessel_and_its_risk(page):
    open_example(page, "Vessel")
    expect(page.locator(".lead")).to_contain_text("20.6")  # recomputed from Celeux and others
    press(page, "Carry on to Failure risk")
    expect(page.get_by_role("heading", name="Failure risk")).to_be_visible()
    settled(page)
    before = page.locator(".answer").inner_text()
    fill(page, Median=6)
    assert page.locator(".answer").inner_text() != before


@pytest.mark.parametrize(("example", "words"), [("Sizing", "within"), ("Ageing", "ageing|age")])
def test_an_analysis_of_a_table(page, example, words):
    open_example(page, example)
    expect(page.locator(".lead")).to_contain_text(re.compile(words))
    expect(page.locator(".grid th.used").first).to_be_visible()
    page.get_by_text("Checks, tables and method").click()
    expect(page.frame_locator("iframe").get_by_role("heading", name="Method")).to_be_visible()


def test_a_simulation_draws_its_laws_as_they_are_typed(page):
    open_example(page, "Simulation")
    gain = page.locator("""fieldset[data-path='["parameters","gain"]']""")
    gain.get_by_label("Law", exact=True).select_option("uniform")
    gain.get_by_label("Min", exact=True).fill("-7")
    gain.get_by_label("Max", exact=True).fill("7")
    expect(gain.get_by_role("img")).to_have_attribute("aria-label", re.compile("from -7.* to 7"))
    press(page, "Run")
    expect(page.locator(".lead")).to_contain_text("a90/95")
    # The echo goes with area: 4 mm x sqrt(0.8), at the gain that nine in ten exceed, and tilt.
    assert card(page, "a90") == pytest.approx(4 * 0.8**0.5 * 10 ** (5.6 / 40), rel=0.12)
    expect(page.locator("article").first).to_contain_text("gain")


SLOW_MODEL = """
import time
from pathlib import Path

def signal(size, gain):
    time.sleep(0.05)
    log = Path(__file__).with_name("calls.txt")
    while log.read_text().count("\\n") >= 10 and log.with_name("hold").exists():
        time.sleep(0.05)
    with log.open("a") as stream:
        stream.write(f"{size}\\n")
    return size * gain
"""
SLOW_STUDY = """
[parameters]
gain = { law = "lognormal", median = 1.0, log_sd = 0.2 }
[model]
python = "model.py:signal"
[sizes]
min = 0.4
max = 4.0
runs = 40
[execution]
workers = 1
[pod]
threshold = 1.0
"""


def test_a_long_run_shows_progress_outlasts_a_reload_stops_and_resumes(page, server):
    folder = server.folder / "slow"
    folder.mkdir()
    files = {"model.py": SLOW_MODEL, "slow.toml": SLOW_STUDY, "calls.txt": "", "hold": ""}
    for name, text in files.items():
        (folder / name).write_text(text)
    page.reload()
    press(page, "slow/slow.toml")
    press(page, "Run")
    expect(page.get_by_role("dialog")).to_contain_text("model.py:signal")
    press(page, "Run this code")
    expect(page.locator("#progress")).to_contain_text(re.compile(r"\b([5-9]|10) of 40"))
    page.reload()
    press(page, "Stop")
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    (folder / "hold").unlink()
    press(page, "Resume")
    expect(page.locator(".lead")).to_contain_text("a90/95")
    calls = (folder / "calls.txt").read_text().split()
    # Quick runs go out in batches, and the one that was cut short is made again.
    assert len(set(calls)) == 40 and all(calls.count(each) == 1 for each in calls[:5])
    # The command finds the same runs.
    assert (folder / "slow.runs.sqlite").exists()
    assert tomllib.loads((folder / "slow.toml").read_text()) == tomllib.loads(SLOW_STUDY)
