"""Places a figure's panels, and writes their grids, ticks and labels as SVG.

Matplotlib spends three quarters of its time on these, as it makes five objects for each tick and
draws them all three times to find the margins. It is left to draw the data.
"""

import re
import textwrap
from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ndtstats.report.finish import plainly, text_width

INK, EDGE, GRID = "#30363d", "#8a929a", "#e4e7ea"
TYPEFACE = "Helvetica, Arial, sans-serif"
_LINE, _GAP = 12.0, 5.0  # points
_POWER = re.compile("(?<=10)[⁻⁰¹²³⁴-⁹]+$")
_RAISED = '<tspan dy="-3.5" font-size="7">{}</tspan>'


class _Ruler(NamedTuple):
    """One axis. `places` run from 0 to 1 along it."""

    places: list[float]
    labels: list[str]
    name: str
    grid: bool


def lay_out(figure: Figure, legend_rows: int) -> str | None:
    """The SVG to go under the data. None, with nothing done, unless it is a grid of panels."""
    places: list[Any] = [axes.get_subplotspec() for axes in figure.axes]
    grids = {place and place.get_gridspec() for place in places}
    if len(grids) != 1 or None in grids:
        return None
    if any(place.num1 != place.num2 for place in places):  # as beside a colour bar
        return None
    if not all(axes.axison and axes.get_aspect() == "auto" for axes in figure.axes):
        return None
    rows, columns = places[0].get_gridspec().get_geometry()
    width, height = 72 * figure.get_size_inches()
    left, below, above = np.zeros(columns), np.zeros(rows), np.zeros(rows)
    panels = []
    for axes, place in zip(figure.axes, places, strict=True):
        # The number of ticks follows from the size, so that is first set roughly.
        wide, high = width / columns - 45, max(0.9 * height / rows - 30, 10)
        axes.set_position((0, 0, wide / width, high / height))
        row, column = place.rowspan.start, place.colspan.start
        x, y = _ruler(axes.xaxis, wide + 25), _ruler(axes.yaxis, high + 15)
        left[column] = max(left[column], _widest(y.labels) + _tallest([y.name]) + 3 * _GAP)
        below[row] = max(below[row], _tallest(x.labels) + _tallest([x.name]) + 2 * _GAP)
        above[row] = max(above[row], _tallest([axes.get_title()]) + 1.5 * _GAP)
        panels.append((axes, row, column, x, y))
    gutter = np.minimum(np.arange(columns), 1) * 1.5 * _GAP
    wide = (width - (left + gutter).sum() - 2.5 * _GAP) / columns
    high = (height - 1.25 * _LINE * legend_rows - below.sum() - above.sum()) / rows
    parts = [f'<rect width="100%" height="100%" fill="#fff"/><g font-size="9" fill="{INK}" ']
    parts.append(f'font-family="{TYPEFACE}" text-anchor="middle">')
    for axes, row, column, x, y in panels:
        start = (left + gutter)[: column + 1].sum() + column * wide
        top = above[: row + 1].sum() + below[:row].sum() + row * high
        axes.set_position((start / width, 1 - (top + high) / height, wide / width, high / height))
        axes.set_axis_off()
        parts += _frame(x, y, (start, top, wide, high), left[column])
    figure.patch.set_visible(False)
    return "".join([*parts, "</g>\n"])


def _ruler(axis: Axis, room: float) -> _Ruler:
    ticks, formatter = np.asarray(axis.get_majorticklocs()), axis.get_major_formatter()
    labels = formatter.format_ticks(list(ticks))
    if formatter.get_offset():
        labels = [plainly(tick) for tick in ticks]
    scale, first = axis.get_transform(), axis.majorTicks[0]
    low, high = scale.transform(axis.get_view_interval())
    places = (scale.transform(ticks) - low) / (high - low)
    seen = np.flatnonzero(np.abs(places - 0.5) <= 0.5 + 1e-9)
    return _Ruler(
        places=places[seen].tolist(),
        labels=[_fitted(labels[n], 150) if first.label1.get_visible() else "" for n in seen],
        name=_fitted(axis.get_label_text(), room),
        grid=first.gridline.get_visible(),
    )


def _fitted(text: str, room: float) -> str:
    """Text that is too long takes a second line, and is cut if it needs a third."""
    if text_width(text) <= room:
        return text
    letters = max(int(len(text) * room / text_width(text.replace("\n", " "))), 4)
    return textwrap.fill(text, letters, max_lines=2, placeholder="…")


def _frame(x: _Ruler, y: _Ruler, box: tuple[float, ...], margin: float) -> Iterator[str]:
    left, top, wide, high = box
    bottom = top + high
    across = [left + wide * place for place in x.places]
    up = [bottom - high * place for place in y.places]
    grid = [f"M{at:.1f} {top:.1f}v{high:.1f}" for at in across if x.grid]
    grid += [f"M{left:.1f} {at:.1f}h{wide:.1f}" for at in up if y.grid]
    edge = [f"M{left:.1f} {top:.1f}v{high:.1f}h{wide:.1f}"]
    edge += [f"M{at:.1f} {bottom:.1f}v3" for at in across]
    edge += [f"M{left:.1f} {at:.1f}h-3" for at in up]
    for colour, path in ((GRID, grid), (EDGE, edge)):
        yield f'<path d="{"".join(path)}" fill="none" stroke="{colour}" stroke-width="0.7"/>'
    for at, label in zip(across, x.labels, strict=True):
        yield from _text(label, at, bottom + _LINE + 1)
    for at, label in zip(up, y.labels, strict=True):
        raised = _LINE * label.count("\n") / 2
        yield from _text(label, left - _GAP - 1, at + 3 - raised, 'text-anchor="end"')
    name = 'font-size="9.5"'
    yield from _text(x.name, left + wide / 2, bottom + _tallest(x.labels) + _LINE + 3, name)
    turned = f'{name} transform="rotate(-90)"'
    yield from _text(y.name, -top - high / 2, left - margin + _LINE + 2, turned)


def _text(text: str, x: float, y: float, style: str = "") -> Iterator[str]:
    for number, line in enumerate(text.replace(r"\$", "$").split("\n") if text else ()):
        # Few typefaces have all the raised digits.
        shown = _POWER.sub(lambda power: _RAISED.format(normalize("NFKC", power[0])), escape(line))
        yield f'<text x="{x:.1f}" y="{y + number * _LINE:.1f}" {style}>{shown}</text>'


def _widest(texts: list[str]) -> float:
    return max(map(text_width, texts), default=0)


def _tallest(texts: list[str]) -> float:
    return _LINE * max((text.count("\n") + 1 for text in texts if text), default=0)
