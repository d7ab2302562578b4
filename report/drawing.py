"""What all figures share. Each section registers the drawing of its own results."""

from functools import singledispatch
from typing import TYPE_CHECKING

from ndtstats.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.gridspec import SubplotSpec

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, ORANGE, SKY = "#0072B2", "#D55E00", "#E69F00", "#56B4E9"
PALETTE = (BLUE, RED, "#009E73", ORANGE, "#CC79A7", SKY)
GREY = "#666666"


def literal(text: str) -> str:
    """A user's text as Matplotlib must receive it: a pair of $ would start a formula."""
    return text.replace("$", r"\$")


def axis_label(name: str, unit: str | None) -> str:
    return literal(f"{name} ({unit or 'unit not stated'})")


def panels(axes: "Axes", count: int, *, across: int | None = None, share: str = "") -> list["Axes"]:
    """Split the place of `axes` into panels, row by row. `share` is "x", "y" or "xy"."""
    across = across or count
    place = axes.get_subplotspec() or _place_of(axes)
    grid = place.subgridspec(-(-count // across), across)
    axes.set_subplotspec(grid[0])
    shared = {f"share{name}": axes for name in share}
    others = [axes.figure.add_subplot(grid[n], **shared) for n in range(1, count)]
    for number, panel in enumerate([axes, *others]):
        if "y" in share and number % across:
            panel.tick_params(labelleft=False)
        if "x" in share and number + across < count:
            panel.tick_params(labelbottom=False)
    return [axes, *others]


def _place_of(axes: "Axes") -> "SubplotSpec":
    left, bottom, right, top = axes.get_position().extents
    return axes.figure.add_gridspec(left=left, bottom=bottom, right=right, top=top)[0]


@singledispatch
def draw(result: object, axes: "Axes") -> None:
    """Draw a result's main picture."""
    raise InputError(
        f"There is no plot for {type(result).__name__}. Pass the result of a fit or an analysis."
    )
