"""Whether a solver was given the values that the design holds, or coarser ones, or others."""

from typing import Any

import numpy as np

from ndtstats.arguments import Bools, Floats
from ndtstats.errors import InputError
from ndtstats.results import Caveat
from ndtstats.uncertainty.describe.parameters import Parameters
from ndtstats.uncertainty.models.base import Model

# Shifts: as a share of the law for an uncertain parameter, and otherwise of the value itself.
HARMLESS = 0.001
COARSE = 0.02
RUINOUS = 0.25
_MOST_ROWS = 500


def shifts(parameters: Parameters, name: str, size: Floats, meant: Floats, used: Floats) -> Floats:
    from scipy.special import ndtr

    described = parameters.described.get(name)
    if described and described.by_size:
        before, after = (ndtr(described.by_size.scores(size, each)) for each in (meant, used))
    elif name in parameters.laws and (law := parameters.laws[name]).isContinuous():
        before, after = (np.ravel(law.computeCDF(each[:, None])) for each in (meant, used))
        # Past a bound the probability stands still, however wrong the value.
        spread = np.ptp([law.computeQuantile(level)[0] for level in (0.001, 0.999)])
        return np.maximum(np.abs(after - before), np.abs(used - meant) / spread * (after % 1 == 0))
    else:
        return np.abs(used - meant) / np.maximum(np.maximum(np.abs(meant), np.abs(used)), 1e-300)
    return np.abs(after - before)


def is_rounding(meant: Floats, used: Floats) -> Bools:
    """Whether each of `used` is its value of `meant` to some number of digits."""
    with np.errstate(divide="ignore"):
        first = np.nan_to_num(np.floor(np.log10(np.abs(meant))), neginf=0)
    steps = 10.0 ** (first[:, None] - np.arange(-1, 9))
    rounded = np.round(meant[:, None] / steps) * steps
    return np.isclose(rounded, used[:, None], rtol=1e-6, atol=0).any(axis=1) | (used == 0)


def rounding_caveat(culprit: str, name: str, meant: float, used: float, remedy: str) -> Caveat:
    return Caveat(
        f"{culprit} rounds {name} coarsely: {meant:.6g} becomes {used:.6g}. The solver then sees "
        f"other values than the analysis does, which can bias the POD. {remedy}",
        "unsafe",
    )


def format_doubts(
    model: Model, parameters: Parameters, size: Floats, inputs: dict[str, Any]
) -> dict[str, Caveat]:
    """By name, a warning of each input that a program's format rounds coarsely."""
    doubts = {}
    rows = slice(None, None, -(-len(size) // _MOST_ROWS))
    for name, values in {"size": size, **inputs}.items():
        listed = values[rows].tolist() if isinstance(values, np.ndarray) else [values]
        if not (versions := model.as_written(name, listed)):
            continue
        meant = np.array(listed, float)
        moved = {k: shifts(parameters, name, size[rows], meant, v) for k, v in versions.items()}
        # The finest is judged, since a coarser one may only be a title.
        place = min(moved, key=lambda key: moved[key].max())
        row = moved[place].argmax()
        if moved[place][row] > COARSE:
            remedy = f"Give it more digits, as in {{{{{name}:.6g}}}}."
            doubts[name] = rounding_caveat(place, name, meant[row], versions[place][row], remedy)
            if np.mean(moved[place] > RUINOUS) > 0.25 and len(meant) > 9:
                raise InputError(doubts[name])
    return doubts
