"""Figures: the quick frame stands where Matplotlib draws the data, and `ax=` is respected."""

import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from ndtstats import InputError
from ndtstats.report import plot, to_svg
from ndtstats.report.drawing import panels
from ndtstats.report.findings import Plot

SVG = "{http://www.w3.org/2000/svg}"


def figure_of(draw):
    return Plot("", "", draw)


def texts(root):
    return {"".join(each.itertext()): each for each in root.iter(f"{SVG}text")}


@pytest.mark.parametrize(
    ("scale", "limits", "value", "label"),
    [
        ("linear", (-3, 47), 20, "20"),
        ("linear", (47, -3), 40, "40"),
        ("linear", (0, 4.2e-7), 2e-7, "2×10−7"),
        ("log", (0.3, 60), 2, "2"),
        ("log", (1e-9, 2), 1e-4, "10−4"),
        ("log", (11, 19), 16, "16"),
        ("symlog", (0, 500), 100, "100"),
    ],
)
@pytest.mark.parametrize("along", "xy")
def test_a_label_stands_at_the_point_that_has_its_value(scale, limits, value, label, along):
    def draw(axes):
        last = panels(axes, 3, across=2)[-1]
        last.plot(*[value, 0.5][:: 1 if along == "x" else -1], "o")
        last.set(**{f"{along}scale": scale, f"{along}lim": limits})

    root = ElementTree.fromstring(to_svg(Plot("", "", draw, height=6)))
    (point,) = root.iter(f"{SVG}use")
    baseline = 3 * (along == "y")
    place = float(texts(root)[label].get(along)) - baseline
    assert place == pytest.approx(float(point.get(along)), abs=0.1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("values", [[], [np.nan], [0.0], [3, 3], [1e-300, 1e-290], [1e-200, 1e99]])
def test_any_values_can_be_framed(scale, values):
    def draw(axes):
        axes.set_yscale(scale)
        axes.plot(values)

    assert not re.search(r"\b(nan|inf)\b", to_svg(figure_of(draw)))


def test_one_legend_serves_all_panels_and_long_names_stay_inside():
    def draw(axes):
        for panel in panels(axes, 2, share="y"):
            panel.plot([0, 1], label="estimate")
        axes.set_yticks([0], ["a very long name " * 20])

    svg = to_svg(figure_of(draw))
    assert svg.count(">estimate<") == 1 and "…" in svg
    assert all(0 < float(x) < 7.2 * 72 for x in re.findall(r'<text x="(\S+)"', svg))


def test_a_figure_that_is_no_plain_grid_is_laid_out_by_matplotlib():
    def draw(axes):
        axes.figure.colorbar(axes.pcolormesh(np.eye(3)), ax=axes, label="POD")

    label = texts(ElementTree.fromstring(to_svg(figure_of(draw))))["POD"]
    assert (float(label.get("x")), float(label.get("y"))) == pytest.approx((515, 125), abs=12)


@pytest.mark.parametrize("in_grid", [True, False])
def test_panels_divide_the_place_of_the_given_axes(in_grid):
    figure, settings = Figure(), dict(matplotlib.rcParams)
    other = figure.add_subplot(1, 2, 1)
    given = figure.add_subplot(1, 2, 2) if in_grid else figure.add_axes((0.6, 0.2, 0.3, 0.5))
    place = given.get_position().frozen()
    other.semilogy([1, 1000], label="mine")
    ticks = other.yaxis.get_major_formatter()

    def draw(axes):
        panels(axes, 2)[1].plot([0, 1], label="ours")

    assert plot(figure_of(draw), ax=given) is figure
    left, right = (axes.get_position() for axes in figure.axes[1:])
    assert (left.x0, left.y0, right.x1, right.y1) == pytest.approx(place.extents)
    assert [text.get_text() for text in given.get_legend().texts] == ["ours"]
    assert other.yaxis.get_major_formatter() is ticks and not other.get_legend()
    assert dict(matplotlib.rcParams) == settings


def test_figures_are_saved_by_their_ending(tmp_path):
    line = figure_of(lambda axes: axes.plot([0, 1], label="line"))
    for ending, start in {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}.items():
        plot(line, tmp_path / f"a.{ending}")
        assert (tmp_path / f"a.{ending}").read_bytes().startswith(start)
    with pytest.raises(InputError, match="End the name"):
        plot(line, tmp_path / "a.doc")
    with pytest.raises(InputError, match="no plot for int"):
        plot(3)
