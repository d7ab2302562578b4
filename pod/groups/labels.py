"""From the labels that a user gives to each result's group."""

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Ints
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod.observations import Observations

_BLANKS = ("", "nan", "None", "<NA>", "NaT")


def numbered(labels: ArrayLike, data: Observations) -> tuple[list[str], Ints]:
    """The groups in order of appearance, and the number of each result's group."""
    texts = np.char.strip(np.asarray(labels, dtype=object).astype(str).ravel())
    places = _places(len(texts), data)
    if len(blank := np.flatnonzero(np.isin(texts, _BLANKS))):
        raise InputError(f"group[{blank[0]}] is empty. Give each row the label of its group.")
    names, first, numbers = np.unique(texts, return_index=True, return_inverse=True)
    if len(names) == 1:
        raise NoEstimateError(
            f"All rows are in one group, {str(names[0])!r}, so they cannot show how groups differ. "
            "Add groups; or leave out `group`, for a curve that holds for this one only."
        )
    if len(names) == len(places) == data.flaw_count:
        raise NoEstimateError(
            "Each row has a group of its own, so the rows are independent. Leave out `group`, or "
            "name a column whose labels repeat."
        )
    order = np.argsort(first)
    return names[order].tolist(), np.argsort(order)[numbers][places]


def _places(count: int, data: Observations) -> Ints:
    """Each result's label. Where repeats are columns, labels may be of the rows or the columns."""
    results = np.arange(len(data.size))
    if count == len(results):
        return results
    if count > 1 and data.flaw is not None and not len(results) % count:
        if not np.diff(data.flaw.reshape(count, -1)).any():
            return results // (len(results) // count)
        if not np.diff(data.flaw.reshape(-1, count)).any():
            return results % count
    raise InputError(f"group must hold a label for each size; received {count:,}.")
