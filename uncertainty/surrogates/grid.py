"""Sizes at which to compute a POD curve: evenly spread, and closer together where it changes."""

from collections.abc import Callable

import numpy as np

from ndtstats.arguments import Floats, as_vector
from ndtstats.errors import InputError

_HALVINGS = 7


def check_size_range(size_range: tuple[float, float]) -> tuple[float, float]:
    smallest, largest = as_vector("size_range", size_range, length=2)
    if not 0 <= smallest < largest:
        raise InputError(
            f"size_range must be (smallest, largest), from 0 up; received {tuple(size_range)}."
        )
    return float(smallest), float(largest)


def size_between(size_range: tuple[float, float], share: Floats) -> Floats:
    """Shares of the range from 0 to 1, on a log scale unless the range starts at 0."""
    smallest, largest = size_range
    size = smallest * (largest / smallest) ** share if smallest else largest * share
    return np.where(share >= 1, largest, np.minimum(size, largest))


def refined_grid(
    pod: Callable[[Floats], Floats],
    size_range: tuple[float, float],
    *,
    start: int = 21,
    step: float = 0.05,
) -> tuple[Floats, Floats]:
    """Sizes and their POD, which changes by about `step` at most on the arcsine scale."""
    sizes = size_between(size_range, np.linspace(0, 1, start))
    values = pod(sizes)
    for _ in range(_HALVINGS):
        steep = np.abs(np.diff(np.arcsin(np.sqrt(np.clip(values, 0, 1))))) > step
        if not steep.any() or len(sizes) > 10 * start:
            break
        middles = (sizes[:-1] + sizes[1:])[steep] / 2
        order = np.argsort(np.r_[sizes, middles])
        sizes, values = np.r_[sizes, middles][order], np.r_[values, pod(middles)][order]
    return sizes, values
