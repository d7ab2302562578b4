"""What every drawing gets at the end: plain ticks and one legend."""

import math
from collections.abc import Sequence
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullLocator,
)

_LEGEND_KEY = 36.0  # points
_MOST_VECTOR_POINTS = 3000
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class _RoundLogs(LogLocator):
    """Round values on a logarithmic axis, as many as there is room to label."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        room = int(np.clip(axis.get_tick_space(), 3, 10))
        if high < 5 * low:
            return MaxNLocator(min(room, 6), steps=[1, 2, 5, 10]).tick_values(low, high)
        powers = np.arange(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
        for leading in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3)) if high < 1000 * low else ():
            ticks = np.outer(10.0**powers, leading).ravel()
            if len(ticks := ticks[(low <= ticks) & (ticks <= high)]) <= room:
                return ticks
        return 10.0 ** powers[powers % math.ceil(len(powers) / room) == 0]


def plainly(value: float, _: int = 0) -> str:
    """0.2 and 50 read better than powers of ten, and need no slow formula typesetting."""
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:,g}"
    leading, power = f"{value:e}".split("e")
    return f"{float(leading):g}×".removeprefix("1×") + "10" + str(int(power)).translate(_RAISED)


def tidy(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
            axis.set_major_formatter(FuncFormatter(plainly))
            axis.set_minor_locator(NullLocator())
            if type(axis.get_major_locator()) is LogLocator:
                axis.set_major_locator(_RoundLogs())
    # A million markers as vectors would make a file that no browser opens.
    for line in axes.lines:
        line.set_rasterized(np.size(line.get_xdata()) > _MOST_VECTOR_POINTS)
    for group in axes.collections:
        points = max(len(np.asarray(group.get_offsets())), len(group.get_paths()))
        group.set_rasterized(group.get_rasterized() or points > _MOST_VECTOR_POINTS)


def labelled(panels: Sequence[Axes]) -> dict[str, Any]:
    """What a legend should show of the panels that have none of their own."""
    keys: dict[str, Any] = {}
    for axes in panels:
        if axes.get_legend() is None:
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
                keys.setdefault(label, handle)
    return keys


def add_legend(figure: Figure) -> int:
    """Under the figure, where it covers no data. Returns its number of rows."""
    if not (keys := labelled(figure.axes)):
        return 0
    widths, room = [_LEGEND_KEY + text_width(label) for label in keys], 72 * figure.get_figwidth()
    for rows in range(1, len(keys) + 1):
        across = math.ceil(len(keys) / rows)
        if sum(map(max, np.array_split(widths, across))) <= room:
            break
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=across)
    return rows


def text_width(text: str) -> float:
    """In points, by counting letters, which is much quicker than setting the type."""

    def letter(each: str) -> float:
        wide = each in "MWmw%" or east_asian_width(each) in "WF"
        return 3.0 if each in " .,:;iljft()/" else 9.0 if wide else 5.5

    return max(sum(map(letter, line)) for line in text.split("\n"))
