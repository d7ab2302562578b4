"""The scales on which a surrogate sees its inputs and the signal."""

from dataclasses import dataclass

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError

SIGNAL_SCALES = ("auto", "log", "linear")


class InputScale:
    """Size and parameters with mean 0 and variance 1, after a log where that evens them out."""

    def __init__(self, sizes: Floats, values: Floats, lowest: Floats, kinds: list[int]) -> None:
        """`sizes` and `values` are typical draws. `lowest` holds the least value of each column,
        and `kinds` the number of categories of each parameter: 0 for a quantity."""
        self._kinds = kinds
        typical = np.column_stack([sizes, values])
        self._logged = np.array(
            [
                least >= 0 and column.min() > 0 and _is_evened_by_log(column)
                for least, column in zip(lowest, typical.T, strict=True)
            ]
        )
        self._logged[0] = lowest[0] > 0
        self._logged[1:] &= np.equal(kinds, 0)
        # A law that starts at 0 may come far closer to it than any typical draw.
        self._pad = np.where(lowest > 0, 0, typical.min(axis=0))[self._logged]
        evened = self._evened(typical)
        self._centre = evened.mean(axis=0)
        self._width = np.where(np.ptp(evened, axis=0) > 0, evened.std(axis=0), 1.0)

    def __call__(self, size: Floats | float, values: Floats) -> Floats:
        table = np.column_stack([np.broadcast_to(size, len(values)), values])
        return (self._evened(table) - self._centre) / self._width

    def _evened(self, table: Floats) -> Floats:
        table[:, self._logged] = np.log(np.maximum(table[:, self._logged] + self._pad, 1e-300))
        # Categories have no order, so each but the first gets a column of its own.
        columns = [
            column[:, None] == np.arange(1, count) if count else column
            for column, count in zip(table.T, [0, *self._kinds], strict=True)
        ]
        return np.column_stack(columns)


def _is_evened_by_log(column: Floats) -> bool:
    def skewness(values: Floats) -> float:
        return abs(float(np.mean(((values - values.mean()) / values.std()) ** 3)))

    return bool(np.ptp(np.log(column)) > 0) and skewness(np.log(column)) < skewness(column) - 0.3


@dataclass(frozen=True)
class SignalScale:
    """The signal, or the log of the signal plus `pad`, standardised over the runs."""

    pad: float | None
    centre: float
    width: float

    @classmethod
    def of(cls, signal: Floats, pad: float | None) -> "SignalScale":
        scaled = cls(pad, 0.0, 1.0).forward(signal)
        return cls(pad, float(scaled.mean()), float(scaled.std()))

    @property
    def name(self) -> str:
        return "linear" if self.pad is None else "shifted log" if self.pad else "log"

    def forward(self, signal: Floats | float) -> Floats:
        scaled = np.asarray(signal) if self.pad is None else np.log(signal + self.pad)
        return (scaled - self.centre) / self.width

    def back(self, scaled: Floats) -> Floats:
        plain = self.centre + self.width * scaled
        return plain if self.pad is None else np.exp(np.minimum(plain, 150)) - self.pad


def candidate_scales(choice: str, signal: Floats, threshold: float | None) -> list[SignalScale]:
    least = min(signal.min(), np.inf if threshold is None else threshold)
    if choice == "log" and least <= 0:
        raise InputError(
            f"A log scale needs signals and a threshold above 0, and one is {least:g}. "
            'Set signal_scale to "auto" or "linear".'
        )
    pads: list[float | None] = [] if choice == "log" else [None]
    if choice != "linear" and least > 0:
        pads.append(0.0)
    # A log turns the nulls of an echo into spikes; a shift flattens what is far under threshold.
    if choice == "auto" and least >= 0 and threshold:
        pads.append(threshold / 2)
    return [SignalScale.of(signal, pad) for pad in pads]
