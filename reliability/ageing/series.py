"""Rows that follow the same units from one inspection to the next."""

import numpy as np

from ndtstats.arguments import Bools, Floats, Ints


def grouped(*keys: np.ndarray) -> tuple[Ints, Ints]:
    """Number the distinct rows of `keys`, in sorted order; and give a row of each number."""
    order = np.lexsort(keys[::-1])
    new: Bools = np.ones(len(order), dtype=bool)
    new[1:] = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(new) - 1
    return number, order[new]


def visits(series: Ints, moment: Floats) -> Ints:
    """Each row's rank among the moments of its series."""
    number, row = grouped(series, moment)
    return (np.arange(len(row)) - np.searchsorted(series[row], series[row]))[number]


def previous(series: Ints, moment: Floats, values: Floats) -> Floats:
    """For each row, the value at the moment before it in its series, or 0."""
    number, row = grouped(series, moment)
    return np.where(np.diff(series[row], prepend=-1) == 0, np.roll(values[row], 1), 0.0)[number]


def is_one_cohort(series: Ints, time: Floats, units: Floats, leaving: Floats) -> bool | None:
    """Whether each row's units are those that the row before left. None if they only may be."""
    order = np.lexsort((time, series))
    followed = np.diff(series[order]) == 0
    before, after = order[:-1][followed], order[1:][followed]
    spare = units[before] - leaving[before] - units[after]
    if (time[before] == time[after]).any() or (spare < 0).any() or not leaving[before].any():
        return False
    if np.mean(spare[leaving[before] > 0] == 0) >= 0.5:
        return True
    # Two or three rows fall by chance too often.
    return None if len(before) > 2 else False
