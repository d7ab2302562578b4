"""The manual's pictures: the app and a report in Chromium, and the tutorials' figures."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from ndtstats.report import plot
from ndtstats.workflow import run_study
from studies.driving import Server, chromium, open_example, settled
from studies.pages import DOCS

STUDIES = DOCS.parent / "studies"
# Each picture's study, and the analysis whose main figure it is.
FIGURES = {
    "simulated-pod": ("vessel/study.toml", "pod"),
    "ranking": ("ranking/study.toml", "sensitivity"),
    "vessel": ("vessel_paper/from_tables.toml", "flaws"),
    "annual-risk": ("risk/one-crack.toml", "risk"),
}


def keep(name, png):
    """With 256 colours a picture looks the same, at a third of the size."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(
        DOCS / "figures" / f"{name}.png", optimize=True
    )


def figures():
    for name, (study, key) in FIGURES.items():
        found = next(each for each in run_study(STUDIES / study).findings if each.key == key)
        png = io.BytesIO()
        plot(found.figure).savefig(png, format="png", dpi=130)
        keep(name, png.getvalue())


def screens(page, server):
    page.goto(server.address)
    # The footer names this machine's folder.
    page.locator("footer").evaluate("footer => footer.remove()")
    keep("app-start", page.screenshot(clip={"x": 0, "y": 0, "width": 1280, "height": 600}))
    open_example(page, "Simulation")
    page.get_by_role("button", name="Run", exact=True).click()
    page.wait_for_selector(".plot img")
    page.locator("""fieldset[data-path='["parameters"]']""").evaluate("box => box.scrollIntoView()")
    settled(page)
    keep("app-simulation", page.screenshot())
    open_example(page, "Signals")
    page.wait_for_selector(".grid")
    keep("app-detection", page.screenshot())

    page.get_by_role("link", name="Make the report").click()
    page.get_by_label("Title", exact=True).fill("Ultrasonic inspection of welds (synthetic data)")
    settled(page)
    report = page.context.new_page()
    report.set_viewport_size({"width": 900, "height": 830})
    report.goto(f"{server.origin}/download/report.html?shown")
    keep("report", report.screenshot())
    report.close()

    rows = (server.folder / "uploads/synthetic-signals.csv").read_text().splitlines()
    cut = [
        f"{row.rpartition(',')[0]},{min(float(row.rpartition(',')[2]), 100)}" for row in rows[2:]
    ]
    (server.folder / "saturated.csv").write_text("\n".join([*rows[:2], *cut]))
    page.get_by_role("link", name="Detection").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload").click()
    chooser.value.set_files(server.folder / "saturated.csv")
    keep("app-warning", page.locator(".caveats li", has_text="saturat").first.screenshot())


def remake():
    figures()
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server, chromium() as browser:
        if browser is None:
            raise SystemExit("The pictures of the app need Chromium on PATH.")
        screens(browser.new_context(viewport={"width": 1280, "height": 720}).new_page(), server)
