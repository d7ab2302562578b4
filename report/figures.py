"""Turns drawing functions into figures, all in one style. Matplotlib's own state is untouched."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ndtstats.errors import InputError
from ndtstats.files import write_atomic
from ndtstats.report import finish, frame, plots
from ndtstats.report.drawing import PALETTE, draw
from ndtstats.report.findings import Plot
from ndtstats.report.opening import main_figure
from ndtstats.text import printable
from ndtstats.workflow import StudyResult

WIDTH = 7.2  # inches: the text width of a printed page
_FORMATS = ("png", "svg", "pdf")
_DPI = 150
_STYLE: Any = {
    "font.size": 9.5,
    "font.family": "DejaVu Sans",
    "text.color": frame.INK,
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.labelcolor": frame.INK,
    "axes.edgecolor": frame.EDGE,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": frame.GRID,
    "grid.linewidth": 0.6,
    "xtick.color": frame.INK,
    "ytick.color": frame.INK,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.borderaxespad": 0.1,
    "legend.columnspacing": 1.2,
    "text.usetex": False,
    "text.parse_math": True,
    "svg.fonttype": "none",  # text stays text, in any script that the reader's browser can show
    "svg.hashsalt": "ndtstats",  # the same figure gives the same bytes
}
# No date, and no web address that would suggest that the file needs the network.
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))
# Matplotlib's settings are global, and the web app draws from several threads.
_DRAWING = threading.RLock()


class _NotebookFigure(Figure):
    """Shows itself in a notebook without pyplot."""

    def _repr_svg_(self) -> str:
        return _saved(self, "svg").decode()


@contextmanager
def _styled() -> Iterator[None]:
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def render_svg(result: object) -> str:
    plot = _main_plot(result)
    with _styled():
        figure, text = Figure((WIDTH, plot.height), dpi=_DPI), io.StringIO()
        figure.set_layout_engine("none")
        frames = frame.lay_out(figure, _draw_alone(plot, figure))
        if frames is None:
            svg = _saved(_own_figure(plot), "svg").decode()
        else:
            canvas: Any = FigureCanvasSVG(figure)
            canvas.print_svg(text, metadata=_NO_METADATA)
            svg = text.getvalue().replace('<g id="figure_1">', f'{frames}<g id="figure_1">', 1)
    # The page's own type is narrower than that by which the text was placed.
    return printable(svg).replace("'DejaVu Sans'", frame.TYPEFACE)


def plot_result(result: object, path: Path | None, axes: Axes | None) -> Figure:
    file_format = None if path is None else path.suffix.lower().lstrip(".")
    if file_format not in (None, *_FORMATS):
        raise InputError(f"Cannot save a figure as {path}. End the name in .png, .svg or .pdf.")
    plot = _main_plot(result)
    figure = _own_figure(plot) if axes is None else _draw_within(plot, axes)
    if path is not None and file_format is not None:
        write_atomic(path, _saved(figure, file_format))
    return figure


def _main_plot(result: object) -> Plot:
    if isinstance(result, StudyResult):
        if (main := main_figure(result)) is None:
            raise InputError("This study has no figure to plot.")
        return main
    if isinstance(result, Plot):
        return result
    # A module of plots registers its drawings when imported; the likeliest is tried first.
    kind, names = type(result), (each.name for each in iter_modules(plots.__path__))
    for name in sorted(names, key=lambda name: name not in kind.__module__):
        if kind.__module__ != "builtins" and draw.dispatch(kind) is draw.dispatch(object):
            import_module(f"{plots.__name__}.{name}")
    return Plot("", "", partial(draw.dispatch(kind), result))


def _own_figure(plot: Plot) -> Figure:
    """Laid out by Matplotlib, so that it follows whatever is added to it."""
    with _styled():
        figure = _NotebookFigure((WIDTH, plot.height), layout="constrained")
        _draw_alone(plot, figure)
    return figure


def _draw_alone(plot: Plot, figure: Figure) -> int:
    """Returns the number of rows in the legend."""
    plot.draw(figure.add_subplot())
    for axes in figure.axes:
        finish.tidy(axes)
    return finish.add_legend(figure)


def _draw_within(plot: Plot, axes: Axes) -> Any:
    """In the style of the user's own figure, whose other axes stay as they are."""
    figure = axes.figure.figure
    others = [each for each in figure.axes if each is not axes]
    plot.draw(axes)
    panels = [each for each in figure.axes if each not in others]
    for each in panels:
        finish.tidy(each)
    if keys := finish.labelled(panels):
        axes.legend(keys.values(), keys, fontsize="small")
    return figure


def _saved(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    with _styled():
        metadata = _NO_METADATA if file_format == "svg" else None
        figure.savefig(buffer, format=file_format, dpi=_DPI, metadata=metadata)
    content = buffer.getvalue()
    return printable(content.decode()).encode() if file_format == "svg" else content
