"""Turns drawing functions into figures, all in one style. Matplotlib's own state is untouched."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from inspect import signature
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogFormatterSciNotation

from ndtstats.errors import InputError
from ndtstats.files import write_atomic
from ndtstats.report import plots
from ndtstats.report.drawing import PALETTE, draw
from ndtstats.report.findings import Plot
from ndtstats.text import printable
from ndtstats.workflow.outcome import StudyResult

WIDTH = 7.2  # inches: the text width of a printed page
_FORMATS = ("png", "svg", "pdf")
_MOST_VECTOR_POINTS = 3000
_STYLE: Any = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 10,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "xtick.minor.pad": 5.0,  # labels of major and minor ticks stand in one line
    "ytick.minor.pad": 5.0,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8.5,
    "legend.edgecolor": "#dddddd",
    "text.usetex": False,
    "text.parse_math": True,
    "svg.fonttype": "none",  # text stays text, in any script that the reader's browser can show
    "svg.hashsalt": "ndtstats",  # the same figure gives the same bytes
}


class _NotebookFigure(Figure):
    """Shows itself in a notebook without pyplot."""

    def _repr_svg_(self) -> str:
        return _saved(self, "svg").decode()


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def render_svg(plot: Plot) -> bytes:
    return _saved(_drawn(plot.draw, plot.height), "svg")


def plot_result(result: object, path: Path | None, axes: Axes | None) -> Figure:
    file_format = None if path is None else path.suffix.lower().lstrip(".")
    if file_format not in (None, *_FORMATS):
        raise InputError(f"Cannot save a figure as {path}. End the name in .png, .svg or .pdf.")
    if isinstance(result, StudyResult):
        main = _main_plot(result)
    else:
        _load_drawing(type(result))
        main = Plot("", "", partial(draw.dispatch(type(result)), result))
    figure = _drawn(main.draw, main.height, axes)
    if path is not None and file_format is not None:
        write_atomic(path, _saved(figure, file_format))
    return figure


def _main_plot(result: StudyResult) -> Plot:
    for found in result.answers:
        for block in (*found.curves, *found.data):
            if isinstance(block, Plot):
                return block
    raise InputError("This study has no figure to plot.")


def _load_drawing(kind: type) -> None:
    """Sections register their drawings when imported; stop at the one that knows `kind`."""
    names = (each.name for each in iter_modules(plots.__path__))
    for name in sorted(names, key=lambda name: name not in kind.__module__):
        if draw.dispatch(kind) is draw.dispatch(object):
            import_module(f"{plots.__name__}.{name}")


def _drawn(drawing: Callable[[Any], object], height: float, given: Axes | None = None) -> Figure:
    with _styled():
        figure: Any = _NotebookFigure(figsize=(WIDTH, height), layout="constrained")
        figure = figure if given is None else given.figure.figure
        if "figure" in signature(drawing).parameters:
            drawing(figure)
        else:
            drawing(first := given or figure.add_subplot())
            if not first.get_legend() and first.get_legend_handles_labels()[0]:
                first.legend()
        for axes in figure.axes:
            _label_logs_plainly(axes.xaxis)
            _label_logs_plainly(axes.yaxis)
            # A million markers as vectors would make a file that no browser opens.
            for line in axes.lines:
                line.set_rasterized(np.size(line.get_xdata()) > _MOST_VECTOR_POINTS)
            for group in axes.collections:
                points = max(len(np.asarray(group.get_offsets())), len(group.get_paths()))
                group.set_rasterized(group.get_rasterized() or points > _MOST_VECTOR_POINTS)
    return figure


def _label_logs_plainly(axis: Axis) -> None:
    """0.2, 0.5, 1 read better than powers of ten, and need no slow formula typesetting."""
    if not isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
        return

    def minor(value: float, _: int) -> str:
        low, high = sorted(axis.get_view_interval())
        leading = f"{value:e}"[0]
        shown = high < 4 * low or (high < 300 * low and leading in "25")
        return f"{value:g}" if shown else ""

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if isinstance(axis.get_minor_formatter(), LogFormatterSciNotation):
        axis.set_minor_formatter(FuncFormatter(minor))


def _saved(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    # No date, and no web address that would suggest that the file needs the network.
    metadata = (
        dict.fromkeys(("Date", "Creator", "Format", "Type")) if file_format == "svg" else None
    )
    with _styled():
        figure.savefig(buffer, format=file_format, dpi=150, metadata=metadata)
    content = buffer.getvalue()
    return printable(content.decode()).encode() if file_format == "svg" else content
