"""What all figures share. Each section registers the drawing of its own results."""

from functools import singledispatch
from typing import TYPE_CHECKING

from ndtstats.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, ORANGE, SKY = "#0072B2", "#D55E00", "#E69F00", "#56B4E9"
PALETTE = (BLUE, RED, "#009E73", ORANGE, "#CC79A7", SKY)
GREY = "#666666"


def literal(text: str) -> str:
    """A user's text as Matplotlib must receive it: a pair of $ would start a formula."""
    return text.replace("$", r"\$")


def axis_label(name: str, unit: str | None) -> str:
    return literal(f"{name} ({unit or 'unit not stated'})")


@singledispatch
def draw(result: object, figure: "Figure") -> None:
    """Draw a result's main picture on an empty figure."""
    raise InputError(
        f"There is no plot for {type(result).__name__}. Pass a curve, fit, posterior or study."
    )
