"""The runs of a signal model: each design point with its signal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ndtstats.arguments import Bools, Floats, as_floats, require_all
from ndtstats.errors import InputError
from ndtstats.results import Result
from ndtstats.units import quantity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Runs(Result):
    """Row i is a run at `size[i]`, with the parameters `names` at `values[i]`.

    Every run asked for has a row, in the order asked. `failed` marks those that gave no finite
    signal, and `failures` maps their rows to the reason. Their `signal` tells the study's rule:

    - "stop": no run has failed, or there would be no Runs. Every signal is finite.
    - "miss": the signal is -inf. So `signal >= threshold` is False, and a fit must take it as
      left-censored. Means and variances of the signal must leave these rows out, and say so.
    - "exclude": the signal is NaN. `counted()` gives the runs without these rows.

    Under the last two, `warnings` says how many runs failed and what they count as.
    """

    size: Floats
    values: Floats
    names: tuple[str, ...]
    signal: Floats
    failures: Mapping[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.size)

    @property
    def failed(self) -> Bools:
        return ~np.isfinite(self.signal)

    def counted(self) -> "Runs":
        """The runs that count in a POD curve: all but the failed ones that the rule excludes."""
        kept = ~np.isnan(self.signal)
        if kept.all():
            return self
        # One rule holds for all, so no failed run is left.
        size, values, signal = self.size[kept], self.values[kept], self.signal[kept]
        return replace(self, size=size, values=values, signal=signal, failures={})

    def title(self) -> str:
        return "Simulated runs"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("runs", f"{len(self):,}"),
            ("failed", f"{np.count_nonzero(self.failed):,}"),
            ("sizes", f"{quantity(self.size.min())} to {quantity(self.size.max())}"),
            ("parameters", ", ".join(self.names)),
        ]


def as_values(values: ArrayLike, sizes: int, names: Sequence[str]) -> Floats:
    """A table of parameter values, with a row for each of `sizes`, or any number for one size."""
    table = as_floats("values", values)
    if table.shape[1:] != (len(names),) or sizes not in (1, len(table)):
        raise InputError(
            f"values must have one row per size ({sizes}) and one column per parameter "
            f"({len(names)}); received shape {table.shape}."
        )
    require_all("values", table, np.isfinite(table), "a finite number")
    return table


def join_runs(parts: Sequence[Runs]) -> Runs:
    """The rows of all parts in order, with a warning that counts the failures of the whole."""
    starts = np.cumsum([0, *map(len, parts)]).tolist()
    signal = np.concatenate([part.signal for part in parts])
    return Runs(
        size=np.concatenate([part.size for part in parts]),
        values=np.concatenate([part.values for part in parts]),
        names=parts[0].names,
        signal=signal,
        failures={
            start + row: reason
            for start, part in zip(starts, parts, strict=False)
            for row, reason in part.failures.items()
        },
        warnings=failure_warnings(signal),
    )


def failure_warnings(signal: Floats) -> tuple[str, ...]:
    failed = np.count_nonzero(~np.isfinite(signal))
    if not failed:
        return ()
    rule = (
        "are left out. If runs fail more often where the signal is weak, the POD is too high: "
        "look at where they lie, or count them as misses"
        if np.isnan(signal).any()
        else "count as misses, which can only understate detection. Mend them to gain it back"
    )
    return (f"{failed:,} of {len(signal):,} runs failed and {rule}.",)
